import dataclasses

import pytest

import mzidtui
from mzidtui.support.errors import MissingOptionError, UsageError
from tests.routines.integrity import column, dangling_keys, notes
from tests.routines.searches import EXPECT, OMSSA, Hit, Simulation, sequence_of

FIRST = [
    Hit(0, "AAAK", "A", 0.01),
    Hit(1, "MCMK", "B", 0.02, oxidised=1),
    Hit(2, "DDDK", "DECOY_D", 0.04),
    Hit(3, "EEEK", "E", 0.08, exp_mz=400),
]
SECOND = [
    Hit(0, "AAAK", "A2", 0.1),
    Hit(1, "MCMK", "B", 0.2, oxidised=3),
    Hit(3, "GGGK", "DECOY_G", 0.4, exp_mz=400),
]
ENGINES = [EXPECT, OMSSA]


def test_worked_example(search):
    results = search(FIRST, SECOND, scores=ENGINES, runs=["C:/a/run.mgf", "/b/run.mzML"])
    combined = results.combine(plus_one=False)
    rows = {row["proforma"]: row for row in combined.table("psms").to_pylist()}
    # The FDRScores are 1/12, 1/6 and 1/8, 1/4. Their set ends in a made-up decoy, with q = 1/2.
    averages = [(1 / 96) ** 0.5, (1 / 24) ** 0.5]
    expected = [0.5 * average / (averages[1] + 0.1) for average in averages]
    assert rows["AAAK"]["score"] == pytest.approx(expected[0])
    for form in ("M[Oxidation]CMK", "MCM[Oxidation]K"):
        assert (rows[form]["score"], rows[form]["rank"]) == (pytest.approx(expected[1]), 1)
    assert (rows["AAAK"]["X!Tandem:expect"], rows["AAAK"]["OMSSA:evalue"]) == (0.01, 0.1)
    assert rows["AAAK"]["proteins"] == "A;A2"
    counts = combined.steps[-1].counts
    assert (counts["agreement"], counts["disputed"]) == ({"1": 2, "12": 2, "2": 1}, 2)
    dataset = combined.dataset
    assert (dataset.count("results"), len(dataset.metadata.runs)) == (4, 1)
    assert dangling_keys(dataset) == []
    # The two engines' answers for one spectrum now compete.
    again = combined.fdr()
    assert again.steps[-1].counts["targets"] + again.steps[-1].counts["decoys"] == 4
    assert "Pooled" not in notes(again)


def agreed(count):
    sound = [Hit(n, sequence_of(n), f"P{n}", 1e-9 * (n + 1), exp_mz=500) for n in range(count)]
    return [*sound, Hit(900, "DDDK", "DECOY_D", 0.5, exp_mz=500)]


def accepted(results):
    return column(results, "sequence", where="pass_threshold and not is_decoy")


def test_each_set_has_one_more_decoy_and_filter_keeps_its_q_values(search):
    lone = [Hit(500 + n, sequence_of(500 + n), "LONE", 1e-8 * (n + 1)) for n in range(5)]
    tie = Hit(504, "IIIK", "LONE", lone[-1].score, exp_mz=1)
    lone[-1] = dataclasses.replace(lone[-1], exp_mz=1)
    combined = search([*agreed(100), *lone, tie], agreed(100), scores=ENGINES).combine()
    for results in (combined, combined.filter()):
        assert column(results, "q_value", where="proteins = 'LONE'") == [0.2] * 6
        assert len(accepted(results)) == 100
    assert combined.steps[-1].summary.endswith("100 PSMs at 1% FDR")


def test_precursors_win_separately_and_the_summary_counts_the_winners(search):
    def others(start, mz):
        return [Hit(n, sequence_of(start + n), "Q", 1e-9 * (n + 1), exp_mz=mz) for n in range(110)]

    # The first engine finds a second precursor in most spectra.
    first = sorted([*agreed(120), *others(1000, 499)], key=lambda hit: hit.spectrum)
    combined = search(first, agreed(120), scores=ENGINES).combine()
    assert len(accepted(combined)) == len(accepted(combined.filter())) == 230
    assert combined.steps[-1].counts["passing"] == {"targets": 230, "decoys": 0}
    # The engines disagree on every precursor, so only half of their matches can win.
    disputing = search(agreed(110), [*others(2000, 500), *agreed(0)], scores=ENGINES).combine()
    assert len(column(disputing, "sequence", where="q_value <= 0.01 and not is_decoy")) == 220
    assert len(accepted(disputing)) == disputing.steps[-1].counts["passing"]["targets"] == 110


def test_the_strictest_limit_of_the_inputs_applies(search, tmp_path):
    paths = [tmp_path / "a.mzid", tmp_path / "b.mzid"]
    noise = [Hit(901 + n, sequence_of(901 + n), "NOISE", 0.6, exp_mz=500) for n in range(2)]
    for path, score, fdr in zip(paths, ENGINES, (0.2, 0.05), strict=True):
        search([*agreed(20), *noise], scores=[score]).filter(fdr).save(path)
    with mzidtui.open(*paths, jobs=1) as results:
        combined = results.combine()
        assert combined.steps[-1].summary.endswith("20 PSMs at 5% FDR")
        assert len(accepted(combined)) == 20
        assert not [text for text in combined.warnings if "separately" in text]


def test_refusals(search):
    with pytest.raises(UsageError, match="two or more"):
        search(FIRST).combine()
    elsewhere = [dataclasses.replace(hit, exp_mz=999) for hit in SECOND]
    with pytest.raises(UsageError, match="another precursor"):
        search(FIRST, elsewhere).combine()
    results = search(FIRST, SECOND[:2], scores=ENGINES)
    with pytest.raises(MissingOptionError, match=r"search4\.mzid has no decoys"):
        results.combine()
    with pytest.raises(MissingOptionError, match="this one has: OMSSA:evalue"):
        results.combine(score="MS:1001330")


@pytest.mark.exhaustive
def test_combining_finds_more_within_a_true_one_percent(search):
    simulation = Simulation(spectra=2000, proteins=1000)
    results = search(simulation.search(0), simulation.search(1), scores=ENGINES).combine()
    accepted = "pass_threshold and not is_decoy"
    columns = (column(results, name, where=accepted) for name in ("spectrum_id", "sequence"))
    found = zip(*columns, strict=True)
    right = [simulation.truth.get(int(spectrum[6:])) == sequence for spectrum, sequence in found]
    assert 1 - sum(right) / len(right) <= 0.01
    alone = search(simulation.search(0)).fdr().steps[-1].counts["at_1_percent"]["targets"]
    assert sum(right) > 1.1 * alone
