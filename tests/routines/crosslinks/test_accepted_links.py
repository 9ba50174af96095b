"""Announced counts equal the rows that pass, after any later step and after reopening."""

import pytest

import mzidtui
from mzidtui.support.errors import UsageError
from tests.routines.crosslinks.test_crosslink_fdr import linked

# Five residue pairs with four matches each, then a decoy pair, then three pairs with one match.
SOUND = [(100 - n, "A:1", f"A:{20 + 10 * (n % 5)}") for n in range(20)]
POOR = [(60, "A:1", "a:50"), *((50 - n, "A:1", f"A:{100 + 10 * n}") for n in range(3))]
LINEAR = [*((90 - n, "B:70") for n in range(6)), (5, "b:70")]
WORST = [(10 - n, "A:1", f"a:{200 + 10 * n}") for n in range(5)]
SEARCH = linked(*SOUND, *POOR, *LINEAR, *WORST)
LEVELS = ("crosslinks", "residue_pairs", "protein_pairs")


def passing(results):
    rows = [len(results.table(name, "pass_threshold and not is_decoy")) for name in LEVELS]
    data = results.report("qc").data
    assert [data[name] for name in LEVELS] == rows
    assert not len(results.table("residue_pairs", "pass_threshold and is_decoy"))
    return rows


def test_a_pair_needs_its_own_q_value_whatever_the_level(opened):
    results = opened(SEARCH)
    for level, expected in (("match", [23, 5, 0]), ("residue-pair", [20, 5, 0])):
        filtered = results.apply("crosslink-fdr", fdr=0.2, level=level)
        assert [filtered.steps[-1].counts[name]["targets"] for name in LEVELS] == expected
        assert passing(filtered) == expected
    # The one protein pair cannot show an FDR below 1, and takes all its matches with it.
    assert passing(results.apply("crosslink-fdr", fdr=0.2, level="protein-pair")) == [0, 0, 0]


@pytest.mark.parametrize("where", ["", "pass_threshold and not is_decoy"])
def test_a_saved_file_keeps_the_verdicts_even_without_its_decoys(opened, tmp_path, where):
    filtered = opened(SEARCH).apply("crosslink-fdr", fdr=0.2)
    filtered.save(tmp_path / "out.mzid", where=where, drop=["cross-links"])
    with mzidtui.open(tmp_path / "out.mzid", jobs=1) as saved:
        assert passing(saved) == [23, 5, 0]
        assert saved.table("residue_pairs")["q_value"].to_pylist()[:5] == [0.2] * 5


def test_the_limit_of_pairs_stands_after_later_steps(opened):
    filtered = opened(SEARCH).apply("crosslink-fdr", fdr=0.2, level="residue-pair")
    assert passing(filtered.threshold(score="q_value", value=0.5)) == [20, 5, 0]
    # Four pairs are left, which cannot show an FDR of 20%.
    assert passing(filtered.threshold("score", 97)) == [0, 0, 0]
    # With two decoys for each target, all eight pairs have q = 2 / 16.
    assert passing(filtered.fdr(decoy_ratio=2)) == [23, 8, 0]


def test_the_decoy_ratio_is_inherited(opened):
    results = opened(SEARCH).fdr(decoy_ratio=2).apply("crosslink-fdr", fdr=0.2)
    assert passing(results) == [23, 8, 0]


def test_tied_matches_of_a_precursor_count_once(opened):
    text = linked(*SOUND, (100, "A:1", "A:300"), *WORST)
    tied = text.replace('spectrumID="index=20"', 'spectrumID="index=0"')
    assert tied != text
    assert passing(opened(tied).apply("crosslink-fdr", fdr=0.2))[0] == 20


@pytest.mark.parametrize(
    ("matches", "cause"),
    [
        ([*SOUND, *((n, "a:1", "b:1") for n in range(12))], "12 pairs of two decoys but 0"),
        ([(99, "b:70"), *SOUND[2:], *SOUND[2:]], "no decoys among its pairs"),
    ],
)
def test_decoys_that_no_search_gives_are_refused(opened, matches, cause):
    with pytest.raises(UsageError, match=cause):
        opened(linked(*matches)).apply("crosslink-fdr")
