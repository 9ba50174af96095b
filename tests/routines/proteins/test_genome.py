import mzidtui
from mzidtui.routines.proteins.genome import find_reading
from tests import plain_xml
from tests.corpus import CORPUS, needs_corpus


def test_a_peptide_is_found_on_either_strand():
    assert find_reading("GATGAAATGGC", "MKW") == (2, 2, 10, "ATG AAA TGG")
    assert find_reading("CCATTTCATGG", "MKW") == (-3, 1, 9, "ATG AAA TGG")
    assert find_reading("GATGAAATGGC", "MKF") is None


@needs_corpus
def test_frames_are_those_that_mascot_states():
    name = "mzid/1.1/Mascot_NA_example.mzid"
    stated = [int(one.get("frame")) for one in plain_xml.tree(name).iter("PeptideEvidence")]
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        rows = results.table("frames").to_pylist()
    # Mascot numbers a reverse frame after the forward frame that has the same codons.
    assert [(-1) ** (r["frame"] < 0) * ((r["first_base"] - 1) % 3 + 1) for r in rows] == stated
    assert [row["frame"] for row in rows] == [1, 1, -1, 2]
