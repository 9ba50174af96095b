import subprocess
import sys
from pathlib import Path

import pytest

import mzidtui
from tests.api import public_interface


def test_records_resolve_their_references(small):
    psm = small.psm("S2")
    assert psm.peptide.proforma == "M[Oxidation]KAAAKCCCR"
    assert [(m.location, m.accession) for m in psm.peptide.modifications] == [(1, "UNIMOD:35")]
    assert [protein.accession for protein in small.psm("S1").proteins] == ["sp|ALBU", "sp|B"]
    assert psm.scores == {"Mascot:score": 70, "charge": 7}
    assert [rival.id for rival in psm.rivals] == ["S3"]
    assert psm.spectrum is None
    assert [h.protein.accession for h in small.protein_group("G").hypotheses] == ["sp|B", "sp|ALBU"]


@pytest.mark.parametrize(
    ("id", "tag"),
    [
        ("SIP", "SpectrumIdentificationProtocol"),
        ("S3", "SpectrumIdentificationItem"),
        ("HA", "ProteinDetectionHypothesis"),
        ("E2", "PeptideEvidence"),
    ],
)
def test_any_element_by_id(small, id, tag):
    element = small.element(id)
    assert (element.get("id"), element.tag.rpartition("}")[2]) == (id, tag)


def test_an_unknown_id_is_a_lookup_error(small):
    with pytest.raises(LookupError, match="has no PSM 'nope'"):
        small.psm("nope")


def test_closed_results_say_so(small_file):
    with mzidtui.open(small_file) as results:
        pass
    with pytest.raises(mzidtui.UsageError, match="closed"):
        results.table("psms")


def test_the_public_interface_is_as_pinned():
    """After the first release a line may be added to that file, but none changed or removed."""
    pinned = Path(public_interface.__file__).with_suffix(".txt").read_text("utf-8")
    assert list(public_interface.lines()) == pinned.splitlines(), public_interface.__doc__


def test_records_have_the_attributes_that_the_manual_names(small):
    psm, group = small.psm("S2"), small.protein_group("G")
    records = {
        "PSM": psm,
        "Peptide": psm.peptide,
        "Protein": psm.proteins[0],
        "Evidence": psm.evidence[0],
        "Group": group,
        "Hypothesis": group.hypotheses[0],
    }
    assert records.keys() == public_interface.record_attributes().keys()
    for kind, names in public_interface.record_attributes().items():
        assert [name for name in names if not hasattr(records[kind], name)] == []


def test_scripts_are_warned_as_the_command_line_is(tmp_path, caplog):
    builder = mzidtui.Builder("Mascot")
    for number, (name, score) in enumerate({"A": 9, "B": 8, "DECOY_A": 7}.items()):
        builder.add_protein(name, is_decoy=name == "DECOY_A")
        details = {"charge": 2, "exp_mz": 400, "scores": {"Mascot:score": score}}
        builder.add_psm("run.mgf", number, "PEPTIDE" + "K" * number, proteins=name, **details)
    with builder.results() as results:
        results.filter()
        assert "An FDR of 1% needs 100 target" in caplog.text
        filtered = results.filter(plus_one=False).save(tmp_path / "passing.mztab")
        assert "Left out 1 PSM" in caplog.text
        filtered.save(tmp_path / "all.mztab", all=True)
    assert (tmp_path / "all.mztab").read_text().count("\nPSM\t") == 3


@pytest.mark.parametrize("wrong", [{"charge": 2.5}, {"rank": "first"}, {"rt_seconds": "1 min"}])
def test_the_builder_refuses_what_is_no_number_of_its_kind(wrong):
    with pytest.raises(mzidtui.UsageError, match=f"{next(iter(wrong))} must be a"):
        mzidtui.Builder("x").add_psm("run", "1", "PEK", **{"charge": 2, "exp_mz": 1} | wrong)


def test_help_imports_nothing_heavy():
    code = "import sys; from mzidtui.cli.main import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"textual", "duckdb", "pyarrow", "numpy", "lxml"} & set(loaded.stdout.split())
