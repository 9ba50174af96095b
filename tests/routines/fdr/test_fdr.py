import dataclasses

import pytest

from mzidtui.routines.common.decoys import find_decoys, target_names
from mzidtui.routines.fdr.curve import fdr_curve
from mzidtui.support.errors import MissingOptionError, UsageError
from tests.routines.integrity import column, notes
from tests.routines.searches import EXPECT, OMSSA, Hit, sequence_of

SCORES = [0.0001, 0.001, 0.002, 0.004, 0.01, 0.02, 0.05]
EXAMPLE = [
    Hit(place, sequence_of(place), f"{'DECOY_' * (place in (3, 5))}P{place}", score)
    for place, score in enumerate(SCORES)
]
Q_VALUES = [1 / 3, 1 / 3, 1 / 3, 0.5, 0.5, 0.6, 0.6]


def renamed(hits, tag):
    return [dataclasses.replace(h, proteins=h.proteins.replace("DECOY_", tag)) for h in hits]


def test_worked_example_and_its_curve(search):
    results = search(EXAMPLE)
    assert column(results.fdr(), "q_value") == Q_VALUES
    assert column(results.fdr(plus_one=False), "q_value") == [0, 0, 0, 0.25, 0.25, 0.4, 0.4]
    assert column(results, "q_value") == [None] * 7
    curve = fdr_curve(results.dataset)
    assert (curve.scores.tolist(), curve.q_values.tolist()) == (SCORES, Q_VALUES)
    assert curve.decoys.tolist() == [0, 0, 0, 1, 1, 2, 2]


def test_only_a_spectrums_best_psm_competes(search):
    extra = [Hit(0, "AAAK", "DECOY_X", 0.0002, exp_mz=500), Hit(9, "CCCK", "P1", None)]
    results = search([dataclasses.replace(hit, exp_mz=500) for hit in EXAMPLE] + extra)
    best = results.fdr()
    assert column(best, "q_value") == [*Q_VALUES, None, None]
    assert "Skipped 1 PSM without" in notes(best)
    assert column(results.fdr(all_ranks=True), "q_value")[7] == 2 / 3


def test_tied_psms_count_once_and_one_side_wins(search):
    ties = [
        Hit(spectrum, sequence_of(100 + 3 * spectrum + place), protein, 1.0)
        for spectrum in range(10, 50)
        for place, protein in enumerate(["A", "B", "DECOY_C"])
    ]
    found = search(EXAMPLE + ties).fdr()
    counts = found.steps[-1].counts
    assert counts["targets"] + counts["decoys"] == 47
    assert 5 < counts["decoys"] - 2 < 25
    rated = found.table("psms", "q_value is not null and score = 1").to_pylist()
    assert len({(row["spectrum_id"], row["is_decoy"]) for row in rated}) == 40
    assert counts["psms_ambiguous"] == sum(not row["is_decoy"] for row in rated)


def test_a_psm_shared_with_a_target_is_a_target_unless_told(search):
    results = search([*EXAMPLE, Hit(9, "AAAK", "DECOY_X P1", 1.0)])
    assert results.fdr().steps[-1].counts["decoys"] == 2
    assert results.fdr(decoy_rule="any").steps[-1].counts["decoys"] == 3


def test_peptides_are_told_apart_by_content(search):
    forms = [
        Hit(10, "AMK", "P1", 1e-5),
        Hit(11, "AMK", "P1", 0.9),
        Hit(12, "AMK", "P1", 0.9, charge=3),
        Hit(13, "AMK", "P1", 0.9, oxidised=2),
    ]
    results = search(EXAMPLE + forms)
    for key, expected in {"sequence": 4, "modifications": 3, "charge": 2}.items():
        q_values = column(results.fdr(level="peptide", peptide_key=key), "MS:1001868")
        assert q_values[7:].count(min(q_values)) == expected


def test_usual_tags_are_recognised_named_and_paired(search):
    tags = ["DECOY_{}", "rev_{}", "REV__{}", "XXX_{}", "Rnd1{}", "###REV###{}", "{}_REVERSED"]
    decoys = [tag.format("P12345") for tag in tags]
    targets = ["P12345", "REV_HV1H2", "revertase"]
    hits = [Hit(n, sequence_of(n), name, n + 1.0) for n, name in enumerate(targets + decoys)]
    results = search(hits, flag_decoys=False)
    found = results.fdr()
    expected = [False] * 3 + [True] * 7
    assert column(found, "is_decoy") == column(found, "is_decoy", "proteins") == expected
    assert found.dataset.value("SELECT count(*) FROM evidence WHERE is_decoy") == 7
    assert "recognised by" in notes(found)
    names = target_names(results.dataset, find_decoys(results.dataset), [0, *range(3, 10)])
    assert set(names) == {"P12345"}


def test_no_decoys_is_an_error_until_a_pattern_names_them(search):
    results = search(renamed(EXAMPLE, "fake"))
    for options in ({}, {"decoy": "^nothing"}):
        with pytest.raises(MissingOptionError, match="no decoys") as raised:
            results.fdr(**options)
        assert raised.value.option == "decoy"
    with pytest.raises(UsageError, match="all decoys"):
        results.fdr(decoy=".")
    with pytest.raises(UsageError, match="decoy pattern"):
        results.fdr(decoy="(")
    with pytest.raises(UsageError, match="--decoy-ratio"):
        results.fdr(decoy_ratio=0)
    assert column(results.fdr(decoy="^f.ke"), "q_value") == Q_VALUES


def test_decoys_that_all_lose_their_spectrum_give_no_fdr(search):
    with pytest.raises(UsageError, match="1 decoy PSM, but no decoys among its scored best PSMs"):
        search([Hit(0, "AAAK", "A", 0.1), Hit(0, "CCCK", "DECOY_C", 0.2)]).fdr()


def test_numbered_decoy_sets_give_the_ratio(search):
    results = search(renamed(EXAMPLE[:5], "Rnd1") + renamed(EXAMPLE[5:], "Rnd2"))
    assert "Decoy ratio: 2" in notes(results.fdr())
    assert column(results.fdr(), "q_value") == [q / 2 for q in Q_VALUES]
    assert column(results.fdr(decoy_ratio=1), "q_value") == Q_VALUES


def test_an_unknown_direction_is_asked_for(search):
    results = search(EXAMPLE, score="my score")
    with pytest.raises(MissingOptionError, match="--better") as raised:
        results.fdr()
    assert raised.value.option == "better"
    assert column(results.fdr(better="lower"), "q_value") == Q_VALUES


def test_fractions_are_pooled(search):
    pooled = search(EXAMPLE[:4], EXAMPLE[4:], runs=["a.mgf", "b.mgf"]).fdr()
    assert column(pooled, "q_value") == Q_VALUES
    assert "Warning" not in notes(pooled)


def test_files_about_the_same_spectra(search):
    def file(*found):
        return [Hit(place, *hit, exp_mz=500) for place, hit in enumerate(found)]

    targets = file(("AAAK", "A", 0.1), ("CCCK", "C", 0.5))
    for first in ("DECOY_D", "D"):
        results = search(targets, file(("DDDK", first, 0.3), ("EEEK", "DECOY_E", 0.2)))
        assert column(results.fdr(plus_one=False), "q_value") == [0, None, None, 1]
    assert "2 spectra are in several files" in notes(results.fdr())
    told = results.fdr(same_spectra=True, plus_one=False)
    assert column(told, "q_value") == [0, None, None, 1]


def test_different_engines_are_not_pooled(search):
    with pytest.raises(MissingOptionError, match="use combine"):
        search(EXAMPLE, EXAMPLE, scores=[EXPECT, OMSSA]).fdr()


def test_the_halves_of_a_pair_are_one_match(search):
    sides = [("A", "B"), ("A", "C"), ("A", "DECOY_B"), ("B", "C")]
    hits = [
        Hit(
            spectrum,
            sequence_of(2 * spectrum + half),
            pair[half],
            spectrum + 1.0 + half / 2,
            pair=1,
        )
        for spectrum, pair in enumerate(sides)
        for half in (0, 1)
    ]
    results = search(hits)
    for all_ranks in (False, True):
        found = results.fdr(all_ranks=all_ranks)
        assert column(found, "q_value") == [1 / 2] * 4 + [2 / 3] * 4
        assert (found.steps[-1].counts["targets"], found.steps[-1].counts["decoys"]) == (3, 1)
    assert column(results.threshold("score", 2.2), "pass_threshold") == [True] * 2 + [False] * 6
    for refused in (results.filter, lambda: results.fdr(level="peptide")):
        with pytest.raises(UsageError, match="crosslink-fdr"):
            refused()


def test_picked_competition_drops_the_worse_of_a_target_and_its_decoy(search):
    names = ["A", "DECOY_A", "B", "DECOY_C", "C", "D"]
    hits = [Hit(n, sequence_of(n), name, 10.0 ** (n - 9)) for n, name in enumerate(names)]
    grouped = search(hits).group()
    plain, picked = (grouped.fdr(level="group", picked=picked) for picked in (False, True))
    assert column(plain, "q_value", "groups") == [0, 0.5, 0.5, 0.5, 0.5, 0.5]
    assert column(picked, "q_value", "groups") == [0, None, 0, 1 / 3, None, 1 / 3]
