import os
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mzidtui
from mzidtui.routines.peptides.site_scores import assess_site, parse_scores
from tests import documents as xml
from tests import plain_xml
from tests.corpus import CORPUS, needs_corpus


@pytest.mark.parametrize(
    ("values", "location", "status", "alternatives"),
    [
        (["1:0.5:2|3:false"], 2, "ambiguous", [3]),
        (["1:9.7e-1:2:true", "1:0.03:5:false"], 2, "localised", [5]),
        (["1:0.6:2:false", "1:0.4:0:false"], 2, "uncertain", [0]),
        (["1:-3:2:false", "1:12:5:true"], 2, "contradicted", [5]),
        (["1:0.9:2:true"], None, "ambiguous", [2]),
        (["S(3): 50.0; S(4): 50.0"], 3, "ambiguous", [4]),
        (["S(3): 100.0; S(7): 100.0; T(8): 0.0"], 3, "localised", [8]),
        (["S(3): 74,9; Y(4): 25,1"], 3, "uncertain", [4]),
    ],
)
def test_verdicts(values, location, status, alternatives):
    (candidates,) = parse_scores(values).values()
    verdict = assess_site(location, candidates, taken=[location, 7])
    assert (verdict.status, list(verdict.alternatives)) == (status, alternatives)


@settings(max_examples=int(os.environ.get("MZIDTUI_FUZZ_ROUNDS", 100)))
@given(
    st.lists(st.sampled_from([*"1:|();, S.", "nan", "true", "e9", "S(2):", "1:0.5:"])).map("".join)
)
def test_fuzz_any_text_gives_finite_scores_or_none(text):
    found = [one for candidates in parse_scores([text]).values() for one in candidates.values()]
    assert all(abs(one.score) < float("inf") for one in found)


def indexed(location, index):
    terms = xml.term("UNIMOD:21") + xml.term("MS:1002504", index)
    return xml.modification(location, 79.966331).replace(xml.term("MS:1001460"), terms)


def test_the_specifications_scores_reach_protein_coordinates(opened):
    fixed = (
        '<ModificationParams><SearchModification fixedMod="true" massDelta="57.021464" '
        f'residues="C">{xml.term("UNIMOD:4")}</SearchModification></ModificationParams>'
    )
    changes = indexed(2, 2), indexed(6, 1), xml.modification(5, 57.021464, "UNIMOD:4")
    changes += (xml.modification(99, 15.994915, "UNIMOD:35"),)  # Outside it, so at no site.
    records = xml.protein("D", sequence="MKASTACYK") + xml.peptide("P", "ASTACYK", *changes)
    scores = (xml.term("MS:1001985", v, "Ascore") for v in ("1:40:6:true", "2:0:2|3:false"))
    psm = xml.psm("S", "P", ["E"], *scores)
    text = xml.document(records + xml.evidence("E", "P", "D", 3, 9), xml.result(0, psm), "", fixed)
    results = opened(text)
    names = ("position", "residue", "status", "site_score", "sequence_window")
    assert [tuple(row.values()) for row in results.table("sites", columns=names).to_pylist()] == [
        (4, "S", "ambiguous", 0, "____MKASTACYK__"),
        (8, "Y", "localised", 40, "MKASTACYK______"),
    ]
    assert results.table("sites")["alternatives"].to_pylist() == ["5", None]
    assert results.table("localisations")["scored_sequence"].to_pylist() == [
        "AS(0)T(0)ACYK",
        "ASTACY(40)K",
    ]


@needs_corpus
def test_phosphors_scores_and_sites_match_the_file():
    name = "mzid/1.1/MzID_PTMS.scored.mzid"
    root, scores, sites = plain_xml.tree(name), {}, set()
    peptides, evidence, proteins = (
        plain_xml.by_id(root, tag) for tag in ("Peptide", "PeptideEvidence", "DBSequence")
    )
    for item in root.iter("SpectrumIdentificationItem"):
        stated = dict(re.findall(r"\((\d+)\): ([\d.]+)", plain_xml.value(item, "MS:1001971") or ""))
        for change in peptides[item.get("peptide_ref")].iter("Modification"):
            if plain_xml.values(change, "UNIMOD:21"):
                at = change.get("location")
                scores[item.get("id"), at] = float(stated[at])
                for one in (
                    evidence[ref.get("peptideEvidence_ref")]
                    for ref in item.iter("PeptideEvidenceRef")
                ):
                    accession = proteins[one.get("dBSequence_ref")].get("accession")
                    sites.add((accession, int(one.get("start")) + int(at) - 1))
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        rows = results.table("localisations").to_pylist()
        table = results.table("sites", "modification = 'Phospho'").to_pylist()
    assert {(row["id"], row["site"][1:]): row["site_score"] for row in rows} == scores
    assert [row["status"] for row in rows if row["id"] == "SII_13_1"] == ["ambiguous", "localised"]
    assert {(row["accession"], row["position"]) for row in table} == sites


@needs_corpus
def test_psms_that_tie_on_a_site_make_it_ambiguous():
    with mzidtui.open(CORPUS / "mzid/1.1/phospho.mzid.gz", jobs=1) as results:
        first, second = results.table("localisations", "id in ('SII_60_1', 'SII_60_2')").to_pylist()
        sites = results.table("sites", f"best_peptide = '{second['proforma']}'").to_pylist()
    assert (first["status"], second["status"]) == ("ambiguous", "ambiguous")
    assert (first["alternatives"], second["alternatives"]) == (second["site"], first["site"])
    assert {s["status"] for s in sites if s["modification"] == "Phospho"} == {"ambiguous"}


@needs_corpus
@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("pepxml/PXD053286-G1_PTMiprophet.slice.pep.xml", r'probability="([\d.]+)"'),
        ("maxquant/test_msms.txt", r"[A-Z]\(([\d.]+)\)"),
    ],
)
def test_probabilities_of_other_formats(name, pattern):
    stated = set(map(float, re.findall(pattern, (CORPUS / name).read_text())))
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        scores = set(results.table("localisations")["site_score"].to_pylist())
    assert set() < scores <= stated
