import subprocess
import sys

import pytest

import mzidtui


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


def test_every_public_name_exists():
    assert all(getattr(mzidtui, name) for name in mzidtui.__all__)


def test_help_imports_nothing_heavy():
    code = "import sys; from mzidtui.cli.main import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"textual", "duckdb", "pyarrow", "numpy", "lxml"} & set(loaded.stdout.split())
