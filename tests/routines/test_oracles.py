"""The values that mzidLibrary itself wrote into the HUPO-PSI example files."""

import functools
import itertools
import math
from collections import Counter

import numpy as np
import pytest

import mzidtui
from mzidtui.dataset import derived
from mzidtui.routines.combine.step import combined_fdr_scores
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.fdr.target_decoy import Estimator, error_rates
from tests.corpus import CORPUS, needs_corpus

pytestmark = needs_corpus

ROSETTA = "mzidLib_Rosetta2a_Ecoli_spectra_msgfplus_fdr_threshold_groups"
TANDEM = "mzidLib_peaklist2a_plus_ecoli_versus_unimod_full_xtandem_fdr_threshold_groups"
MASCOT = "mzidLib_rosetta_2a_uniprot_proteogrouped"
LIBRARY_COUNTING = {"all_ranks": True, "decoy_rule": "any", "plus_one": False}


@functools.cache
def example(name):
    return mzidtui.open(CORPUS / "mzid/1.2" / f"{name}.mzid.gz", jobs=1)


def values(results, accession):
    return results.table("psms", columns=[accession]).column(0).to_numpy()


def agreeing(ours, theirs):
    return int(np.isclose(ours, theirs, rtol=1e-9, atol=0).sum())


@pytest.mark.parametrize("ties", ["row-by-row", "shared"])
def test_psm_rates(ties):
    theirs = example(ROSETTA)
    ours = theirs.fdr(score="MS:1002052", ties=ties, **LIBRARY_COUNTING)
    # The last six FDRScores lean on rows that were since deleted.
    expected = {"MS:1002354": 1203, "MS:1002355": 1197}
    assert {a: agreeing(values(ours, a), values(theirs, a)) for a in expected} == expected
    if ties == "row-by-row":
        assert agreeing(values(ours, "mzidtui:PSM FDR"), values(theirs, "MS:1002351")) == 1203


def grouping(results):
    """Each protein's facts, with other proteins named by their ids and not their groups'."""
    rows = results.dataset.dicts(f"""
        SELECT d.id, role, group_key, is_representative, s_ms_1002235 AS score,
            s_ms_1001097 AS sequences, g.* EXCLUDE (id),
            (SELECT list((name, value)) FROM params WHERE owner = 'hypotheses'
                AND owner_key = h.key AND name IN ('unique peptides', 'razor peptides')) AS lists,
            (SELECT value FROM params WHERE owner = 'groups' AND owner_key = g.key
                AND accession = 'MS:1002407') AS cluster
        FROM {derived.members(results.dataset)} JOIN hypotheses AS h USING (key, group_key)
        JOIN proteins AS d ON d.key = h.protein_key JOIN groups AS g ON g.key = group_key""")
    leaders = {row["group_key"]: row["id"] for row in rows if row["is_representative"]}
    clusters = {}
    for row in rows:
        row["leader"] = leaders[row["group_key"]]
        row["lists"] = {name: set(text.split("; ")) for name, text in row["lists"] or ()}
        row["cluster"] = clusters.setdefault(row.get("s_ms_1002407", row["cluster"]), set())
        row["cluster"].add(row["id"])
    return {row["id"]: row for row in rows}


@pytest.mark.parametrize(
    ("name", "score", "all_psms", "sizes"),
    [
        (ROSETTA, "MS:1002355", True, (319, 347, 314)),
        (TANDEM, "MS:1001874", True, (4, 43, None)),
        (MASCOT, "MS:1001172", False, (2, 12, None)),
    ],
)
def test_proteogrouper(name, score, all_psms, sizes):
    grouped = example(name).group(score=score, log=True, all_psms=all_psms, repeats_are_razor=True)
    counts = grouped.steps[-1].counts
    assert (counts["groups"], counts["hypotheses"], sizes[2] and counts["clusters"]) == sizes
    ours, theirs = grouping(grouped), grouping(example(name))
    for fact in ("leader", "role", "lists", "sequences", "cluster"):
        assert {k: row[fact] for k, row in ours.items()} == {k: r[fact] for k, r in theirs.items()}
    # That file's scores were made from another term, and most are infinite.
    for fact in ("score", "s_ms_1002236") if name != ROSETTA else ():
        for key, row in theirs.items():
            assert ours[key][fact] == pytest.approx(row[fact], rel=1e-9)


def peptide_rows(results):
    return results.dataset.arrow("""
        SELECT any_value(id) AS id, min(s_ms_1002356) AS score, min(s_ms_1002359) AS fdr,
            min(s_ms_1001868) AS q, min(s_ms_1002360) AS fdr_score
        FROM (SELECT peptide_key, COLUMNS('^s_') FROM psms) JOIN peptides ON key = peptide_key
        GROUP BY peptide_key ORDER BY peptide_key""")


@pytest.mark.exhaustive
def test_peptide_rates_with_shared_ties():
    theirs = example("combined_fdr_1.2")
    ours = theirs.fdr(level="peptide", score="MS:1002356", peptide_key="id", **LIBRARY_COUNTING)
    ours, theirs = peptide_rows(ours), peptide_rows(theirs)
    assert len(ours) == 12024
    for name, tolerance in (("q", 0.0013), ("fdr_score", 0.0009)):
        assert np.abs(ours[name].to_numpy() - theirs[name].to_numpy()).max() <= tolerance
    passing = [int((ours["q"].to_numpy() <= limit).sum()) for limit in (0.005, 0.01, 0.05)]
    assert passing == [1522, 1545, 1858]


def java_7_order(keys):
    """The order in which a Java 7 HashMap gives back keys that were put in this order."""

    def spread(text):
        code = functools.reduce(lambda h, c: (31 * h + ord(c)) & 0xFFFFFFFF, text, 0)
        code ^= (code >> 20) ^ (code >> 12)
        return code ^ (code >> 7) ^ (code >> 4)

    buckets, codes = [[] for _ in range(16)], [spread(key) for key in keys]
    for place, code in enumerate(codes):
        if place >= 0.75 * len(buckets) and buckets[code % len(buckets)]:
            old, buckets = buckets, [[] for _ in range(2 * len(buckets))]
            for moved in (entry for bucket in old for entry in bucket):
                buckets[codes[moved] % len(buckets)].insert(0, moved)
        buckets[code % len(buckets)].insert(0, place)
    return np.array([entry for bucket in buckets for entry in bucket])


@pytest.mark.exhaustive
def test_peptide_rates_in_the_librarys_own_order_of_ties():
    dataset = example("combined_fdr_1.2").dataset
    rows = dataset.arrow(f"""
        SELECT any_value(peptides.id) AS id, min(s_ms_1002356) AS score, min(s_ms_1002359) AS fdr,
            min(s_ms_1001868) AS q, min(s_ms_1002360) AS fdr_score,
            arg_min(d.is_decoy, (s_ms_1002356, p.key)) AS is_decoy
        FROM psms AS p JOIN {Decoys().psms_by_rule("any")} AS d USING (key)
        JOIN peptides ON peptides.key = peptide_key GROUP BY peptide_key ORDER BY min(p.key)""")
    rows = rows.take(java_7_order(rows["id"].to_pylist()))
    is_decoy = np.array(rows["is_decoy"].to_pylist())
    rates = error_rates(rows["score"].to_numpy(), is_decoy, False, Estimator(row_by_row=True))
    ours = {"fdr": rates.fdr, "q": rates.q_values, "fdr_score": rates.fdr_scores}
    agreed = {name: agreeing(ours[name], rows[name].to_numpy()) for name in ours}
    assert agreed == {"fdr": 12024, "q": 12024, "fdr_score": 12012}


@pytest.mark.exhaustive
def test_combined_fdr_scores_within_each_agreement_set():
    """The files keep neither the order of ties nor each engine's score, so agreement is partial.

    The counts turn on that order. File order fits best, and a count made with lxml gives the same.
    """
    agreed, knots, total = Counter(), Counter(), 0
    for name, agreement in itertools.product(
        ("combined_1.2", "combined_fdr_1.2"), ("1", "12", "2")
    ):
        rows = example(name).dataset.arrow(f"""
            SELECT s_ms_1002356 AS stored, d.is_decoy
            FROM psms JOIN {Decoys().psms_by_rule("any")} AS d USING (key)
            JOIN params ON owner = 'psms' AND owner_key = key
            WHERE name = 'search engines identifying PSM' AND value = '{agreement}'
            ORDER BY stored, key""")
        stored, is_decoy = rows["stored"].to_numpy(), np.array(rows["is_decoy"].to_pylist())
        how = Estimator(row_by_row=True, decoys_in_denominator=True)
        _, q = combined_fdr_scores(stored, is_decoy, how)
        rises = np.diff(q, prepend=0) > 0
        agreed[agreement] += agreeing(q[rises], stored[rises])
        knots[agreement] += int(rises.sum())
        next_q = np.append(q[rises], math.inf)[np.cumsum(rises)]
        assert ((stored >= q - 0.0012) & (stored <= next_q + 0.0012)).all()
        total += len(stored)
    assert total == 25338
    assert agreed == {"1": 901, "12": 79, "2": 2318}
    assert knots == {"1": 902, "12": 135, "2": 2364}
