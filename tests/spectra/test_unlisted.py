import json

import pytest
from pyteomics import mass

import mzidtui
from mzidtui.cli.main import run
from tests import documents as xml

FIXED = (
    '<ModificationParams><SearchModification fixedMod="true" massDelta="57.021464" residues="C">'
    f"{xml.term('UNIMOD:4', name='Carbamidomethyl')}</SearchModification></ModificationParams>"
)
PLAIN_Y3 = mass.fast_mass("CDK", ion_type="y", charge=1)


@pytest.mark.parametrize(
    ("extra", "y3", "warning"),
    [
        (57.021464, PLAIN_Y3 + 57.021464, "declares Carbamidomethyl on C"),
        (0, PLAIN_Y3, None),
        (57.021464 + 80, PLAIN_Y3 + 57.021464, "+80.00 Da has no site"),
    ],
)
def test_fixed_modifications_are_added_only_if_the_mass_needs_them(
    tmp_path, capsys, extra, y3, warning
):
    mz = mass.fast_mass("AACDK", charge=2) + extra / 2
    peaks = f"{PLAIN_Y3} 10\n{PLAIN_Y3 + 57.021464} 10"
    (tmp_path / "run 1.mgf").write_text(f"BEGIN IONS\nPEPMASS={mz}\nCHARGE=2+\n{peaks}\nEND IONS\n")
    found = xml.result(0, xml.psm("S", "P", mz=(mz, mz)))
    path = xml.written(tmp_path, xml.document(xml.peptide("P", "AACDK"), found, protocol=FIXED))
    assert run(["spectrum", str(path), "S", "--json", "--tolerance", "10ppm"]) == 0
    output = capsys.readouterr()
    (ion,) = json.loads(output.out)["annotations"]
    assert (ion["label"], ion["theoretical_mz"]) == ("y3", pytest.approx(y3, abs=1e-4))
    with mzidtui.open(path) as results:
        said = output.out + "".join(results.warnings)
    assert warning in said if warning else "declares" not in said and "no site" not in said
