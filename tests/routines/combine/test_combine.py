import dataclasses

import pytest

from mzidtui.support.errors import MissingOptionError, UsageError
from tests.routines.integrity import column, dangling_keys, notes
from tests.routines.searches import EXPECT, OMSSA, Hit, Simulation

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
    combined = search(FIRST, SECOND, scores=ENGINES, runs=["C:/a/run.mgf", "/b/run.mzML"]).combine()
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
    accepted = "score <= 0.01 and not is_decoy"
    columns = (column(results, name, where=accepted) for name in ("spectrum_id", "sequence"))
    found = zip(*columns, strict=True)
    right = [simulation.truth.get(int(spectrum[6:])) == sequence for spectrum, sequence in found]
    assert 1 - sum(right) / len(right) <= 0.01
    alone = search(simulation.search(0)).fdr().steps[-1].counts["at_1_percent"]["targets"]
    assert sum(right) > 1.1 * alone
