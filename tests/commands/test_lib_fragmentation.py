import gzip
import re
from xml.etree import ElementTree

import pytest
from pyteomics import mass

from mzidtui.cli.main import run
from tests.corpus import CORPUS, needs_corpus

TANDEM = CORPUS / "pairs/55merge/55merge_tandem.xml.gz"
pytestmark = needs_corpus


def convert(source, output):
    return run(["lib", "Tandem2mzid", str(source), str(output), "-outputFragmentation", "true"])


def test_ions_are_matched_to_the_spectra_that_tandem_keeps(tmp_path):
    assert convert(TANDEM, tmp_path / "t.mzid") == 0
    root = ElementTree.parse(tmp_path / "t.mzid").getroot()
    unmodified = {
        peptide.get("id"): peptide.findtext("{*}PeptideSequence")
        for peptide in root.findall(".//{*}Peptide")
        if peptide.find("{*}Modification") is None
    }
    items, checked = root.findall(".//{*}SpectrumIdentificationItem"), 0
    assert all(item.find(".//{*}IonType") is not None for item in items)
    for item in (item for item in items if item.get("peptide_ref") in unmodified):
        sequence = unmodified[item.get("peptide_ref")]
        for ions in item.findall(".//{*}IonType"):
            series = re.fullmatch(r"frag: (.) ion", ions.find("{*}cvParam").get("name"))[1]
            mzs = ions.find("{*}FragmentArray").get("values").split()
            for number, mz in zip(map(int, ions.get("index").split()), mzs, strict=True):
                part = sequence[:number] if series == "b" else sequence[-number:]
                expected = mass.fast_mass(part, series, int(ions.get("charge")))
                assert float(mz) == pytest.approx(expected, abs=0.81)
                checked += 1
    assert checked > 500


@pytest.mark.exhaustive
def test_the_flag_is_refused_by_name_without_spectra(tmp_path, capsys):
    text = gzip.decompress(TANDEM.read_bytes()).replace(b"tandem mass spectrum", b"other")
    (tmp_path / "t.xml").write_bytes(text)
    assert convert(tmp_path / "t.xml", tmp_path / "t.mzid") == 2
    assert "-outputFragmentation true needs spectra" in capsys.readouterr().err
    assert not (tmp_path / "t.mzid").exists()
