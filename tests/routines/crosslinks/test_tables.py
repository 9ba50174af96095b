from collections import Counter

import pytest

import mzidtui
from mzidtui.support.errors import UsageError
from tests import plain_xml
from tests.corpus import CORPUS, needs_corpus
from tests.plain_xml import value, values

XI = "pairs/xifdr_ecoli_dsso/mgf_ecoli_dsso.mzid"
EDC = "mzid/1.3/Xlink_EDC_mzIdentML_1_3_0_draft.mzid"
THRESHOLDS = "mzid/1.3/scores_and_thresholds_1_3_0_draft.mzid"


def table(name, which):
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        return results.table(which).to_pylist()


def ends_in_xml(name):
    """For each pair of two peptides: (sequence, location) of its donor, then of its acceptor."""
    root = plain_xml.tree(name)
    peptides, pairs = plain_xml.by_id(root, "Peptide"), {}
    for result in root.iter("SpectrumIdentificationResult"):
        for item in result.iter("SpectrumIdentificationItem"):
            if pair := value(item, "MS:1002511"):
                pairs.setdefault((result, pair), set()).add(peptides[item.get("peptide_ref")])
    return Counter(
        tuple(
            (peptide.findtext("PeptideSequence"), int(change.get("location")))
            for role in ("MS:1002509", "MS:1002510")
            for peptide in halves
            for change in peptide.iter("Modification")
            if values(change, role)
        )
        for halves in pairs.values()
        if len(halves) == 2
    )


@needs_corpus
@pytest.mark.parametrize(
    "name",
    [
        XI,
        EDC,
        THRESHOLDS,
        pytest.param("mzid/1.2/F002553_samesets.mzid.gz", marks=pytest.mark.exhaustive),
        "mzid/1.2/MzIdentML_XLMS_labelled.mzid",
        pytest.param(
            "mzid/1.2/OpenxQuest_example_added_annotations.mzid", marks=pytest.mark.exhaustive
        ),
        pytest.param(
            "mzid/1.2/xiFDR-CrossLinkExample_single_run.mzid.gz", marks=pytest.mark.exhaustive
        ),
    ],
)
def test_a_pair_is_one_match_with_both_peptides_and_sites(name):
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        rows = results.view("crosslinks", "type = 'cross-link'").page(0, 10**4)
    found = Counter(
        tuple((row[f"_sequence_{end}"], row[f"link_{end}"]) for end in "ab") for row in rows
    )
    assert found == ends_in_xml(name) != Counter()


@needs_corpus
@pytest.mark.parametrize("name", [XI, THRESHOLDS])
def test_residue_pairs_are_where_the_file_itself_says(name):
    root = plain_xml.tree(name)
    proteins, stated = plain_xml.by_id(root, "DBSequence"), {}
    for hypothesis in root.iter("ProteinDetectionHypothesis"):
        for text in values(hypothesis, "MS:1002677"):
            pair, position, fdr, passes = text.split(":")
            ends = stated.setdefault((pair[:-2], float(fdr), passes == "true"), [])
            ends.append((proteins[hypothesis.get("dBSequence_ref")].get("accession"), position))
    found = Counter(
        (
            *sorted((r[f"protein_{e}"], r[f"site_{e}"]) for e in "ab"),
            r["stated_fdr"],
            r["stated_pass"],
        )
        for r in table(name, "residue_pairs")
    )
    assert found == Counter((*sorted(ends), *verdict[1:]) for verdict, ends in stated.items())


@needs_corpus
def test_protein_pairs_add_up_their_matches():
    rows = table(XI, "protein_pairs")
    assert sum(row["matches"] for row in rows) == sum(ends_in_xml(XI).values())
    busiest = max(rows, key=lambda row: row["matches"])
    assert [busiest[name] for name in ("protein_a", "protein_b", "scope")] == [
        "P0A836",
        "P0AGE9",
        "between",
    ]
    assert {row["stated_fdr"] for row in table(THRESHOLDS, "protein_pairs")} == {0.059, 0.03}


@needs_corpus
def test_loop_links_have_one_peptide_and_two_sites():
    items = plain_xml.tree(EDC).iter("SpectrumIdentificationItem")
    loops = [row for row in table(EDC, "crosslinks") if row["type"] == "loop-link"]
    assert [row["ids"] for row in loops] == [i.get("id") for i in items if values(i, "MS:1003329")]
    assert all(row["peptide_b"] is None and row["link_a"] != row["link_b"] for row in loops)


@needs_corpus
def test_the_light_and_heavy_psms_of_a_labelled_link_are_one_match():
    rows = table("mzid/1.2/MzIdentML_XLMS_labelled.mzid", "crosslinks")
    sizes = Counter((row["type"], len(row["ids"].split(";"))) for row in rows)
    assert sizes == {("cross-link", 4): 8, ("mono-link", 2): 2}


@needs_corpus
def test_a_noncovalent_pair_has_no_sites():
    (row,) = table("mzid/1.3/noncovalently_assoc_1_3_0_draft.mzid", "crosslinks")
    assert (row["type"], row["ids"], row["link_a"]) == ("noncovalent", "SII_1_1;SII_1_2", None)
    assert (row["protein_a"], row["protein_b"]) == ("P15640", "P02768-A")


@needs_corpus
def test_an_identification_gathers_its_spectra():
    (row,) = table("mzid/1.3/multiple_spectra_per_id_1_3_0_draft.mzid", "multiple_spectra")
    assert [row[name] for name in ("id", "spectra", "parents", "children", "psms")] == [
        "1234",
        6,
        2,
        4,
        8,
    ]
    assert row["sequences"] == "PEPK;TIDEK"
    assert row["scores"].endswith(" 1E-08")


def test_a_plain_file_has_no_such_table(small):
    with pytest.raises(UsageError, match="no cross-links"):
        small.table("residue_pairs")
