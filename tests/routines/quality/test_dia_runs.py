"""The measures of DIA runs, on an experiment whose faults are planted."""

import random

import pytest
from pytest import approx

from mzidtui.routines.quality.providers import CHART_PROVIDERS
from mzidtui.routines.quality.summary import quality
from mzidtui.support.text import telling_parts
from screenshots.driving import driving
from tests.formats.samples import opened

# Each run's number of precursors, peak width and shift in seconds.
RUNS = {"good": (200, 12, 0), "short": (150, 12, 0), "broad": (200, 30, 0), "late": (200, 12, 240)}
PREFIX = "20260101_Orbitrap_HeLa_200ng_"


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    chance = random.Random(1)
    peptides = ["".join(chance.choices("ADEFGHLNQSTVY", k=9)) + "K" for _ in range(200)]
    lines = ["Run,Modified.Sequence,Precursor.Id,Precursor.Charge,Protein.Group,Q.Value"]
    lines[0] += ",Precursor.Normalised,RT,RT.Start,RT.Stop"
    for run, (count, width, shift) in RUNS.items():
        for at, peptide in enumerate(peptides):
            apex, q_value = 600 + at * 12 + shift, 0.001 if at < count else 0.04
            times = ",".join(str((apex + side * width / 2) / 60) for side in (0, -1, 1))
            lines.append(f"{PREFIX}{run},{peptide},{at},2,P{at // 2},{q_value},{at + 1},{times}")
    with opened(tmp_path_factory.mktemp("dia"), "\n".join(lines) + "\n") as results:
        yield results


def test_each_run(experiment):
    found = experiment.table("runs").to_pydict()
    assert found["psms"] == [200, 150, 200, 200]
    assert found["groups"] == [100, 75, 100, 100]
    assert found["completeness_percent"] == [100, 75, 100, 100]
    assert found["peak_width_seconds"] == approx([12, 12, 30, 12])
    assert found["rt_shift_seconds"] == approx([0, 0, 0, 240])
    assert found["spectra"] == [None] * 4
    assert found["findings"][2:] == ["broad_peaks", "retention_shift"]
    assert not found["findings"][0]


def test_the_summary_and_charts(experiment):
    lines = dict(quality(experiment).lines)
    assert lines["Identified"] == "750 precursors (200 distinct), 200 peptides, 100 groups"
    assert lines["Completeness"] == "93.8%, with 150 precursors in every run"
    listed = {one.name: one for one in CHART_PROVIDERS if one.is_listed(experiment.dataset)}
    assert "fdr_by_score" not in listed
    assert listed["completeness"].chart(experiment, "").series[0].y == [0, 0, 50, 150]
    widths = listed["peak_widths"].chart(experiment, "")
    bars = zip(widths.edges, widths.series[0].y, strict=False)
    assert sum(count for edge, count in bars if 11 < edge < 13) == 550


@pytest.mark.exhaustive
async def test_the_panes_speak_of_precursors_and_runs(experiment):
    async with driving(experiment.paths) as driver:
        await driver.settle()
        assert "4 runs" in driver.text() and "750 precursors" in driver.text()
        assert "800 precursors" in driver.text() and "…good" in driver.text()
        await driver.app.stacks.show("runs")
        await driver.settle()
        assert "Complete %" in driver.text()
        await driver.press("enter")
        assert "Retention time deviation" in driver.text()


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["HeLa_A_rep_01", "HeLa_B_rep_02"], ["…A…01", "…B…02"]),
        (["day 1_blank", "day 1_pool_2"], ["…blank", "…pool_2"]),
        (["a_1_x", "a_1-x"], ["a_1_x", "a_1-x"]),
        (["alone_1"], ["alone_1"]),
    ],
)
def test_long_names_keep_what_tells_them_apart(names, short):
    assert list(telling_parts(names).values()) == short
