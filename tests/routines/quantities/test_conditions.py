import math
from statistics import mean, median, stdev

import numpy as np
import pytest

import mzidtui
from mzidtui.routines.quantities import sample_charts
from mzidtui.routines.quantities.summary import quantity_summary
from mzidtui.support.errors import InputError, MzidtuiError, UsageError

LFQ = """peptide,charge,proteins,q_value,score,spectral_angle,a.mzML,b.mzML,c.mzML,d.mzML
AAAK,2,P1,0,1,1,10,30,100,0
CCCK,2,P1,0,1,1,20,40,200,600
DDDK,3,P2,0,1,1,0,0,400,800
EEEK,2,CON__P3,0,1,1,9000,9000,9000,9000
"""
PLAIN = "run,condition\nc.raw,hot\nd.raw,hot\nA,control\nb,control"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    path = tmp_path_factory.mktemp("lfq") / "lfq.tsv"
    path.write_text(LFQ.replace(",", "\t"))
    with mzidtui.open(path, jobs=1) as opened:
        yield opened


@pytest.fixture
def designed(results, tmp_path):
    def apply(text=PLAIN):
        (tmp_path / "design.csv").write_text(text)
        return results.apply("design", design=tmp_path / "design.csv")

    return apply


def test_conditions_have_means_counts_cvs_and_ratios_without_the_missing(designed):
    table = designed().table("peptide_quantities").to_pydict()
    assert table["control"][:3] == [20, 30, None]
    assert table["hot / control"][:3] == [5, pytest.approx(400 / 30), None]
    assert (table["hot n"][:3], table["control missing"][:3]) == ([1, 2, 2], [0, 0, 2])
    assert table["hot CV %"][:2] == [None, pytest.approx(100 * stdev([200, 600]) / 400)]


def test_fractions_are_summed_and_technical_replicates_averaged(designed):
    header = "run,condition,replicate,technical replicate,fraction\n"
    row = designed(header + "a,x,1,1,1\nb,x,1,1,2\nc,x,1,2,1\nd,x,2,1,1").quantities()[1]
    assert (row["x"], row["x n"]) == (mean([mean([20 + 40, 200]), 600]), 2)


def test_runs_unmatched_on_either_side_are_named(designed):
    step = designed("run,condition\na,x\nb,x\nc,y\ne,y").steps[-1]
    assert (step.counts["not_in_design"], step.counts["not_in_results"]) == (["d"], ["e"])
    with pytest.raises(InputError, match=r"It has: q\. The results have: a, b, c, d"):
        designed("run,condition\nq,x")
    with pytest.raises(InputError, match="line 2 puts it in x and line 3 in y"):
        designed("run,condition\na,x\na,y")


def test_normalising_makes_the_medians_of_unflagged_rows_equal_once(results):
    scaled = results.apply("normalise")
    rows = scaled.quantities(layout="matrix")
    medians = [median(row[name] for row in rows if row[name]) for name in "abcd"]
    assert medians == pytest.approx([median([15, 35, 200, 700])] * 4)
    assert rows[0]["d"] is None and rows[1]["a"] / rows[0]["a"] == pytest.approx(2)
    with pytest.raises(UsageError, match="already normalised"):
        scaled.apply("normalise")


def test_msstats_gets_a_row_for_each_precursor_and_run(results, designed):
    rows = designed().quantities(layout="msstats")
    assert len(rows) == 12
    assert rows[3] == {
        "ProteinName": "P1",
        "PeptideSequence": "AAAK",
        "PrecursorCharge": 2,
        "FragmentIon": "NA",
        "ProductCharge": "NA",
        "IsotopeLabelType": "L",
        "Condition": "hot",
        "BioReplicate": "d",
        "Run": "d",
        "Fraction": "1",
        "Intensity": None,
    }
    assert [row["Intensity"] for row in rows[4:8]] == [20, 40, 200, 600]
    with pytest.raises(UsageError, match="--design"):
        results.quantities(layout="msstats")


def test_no_output_replaces_the_design(designed, tmp_path):
    with pytest.raises(MzidtuiError, match="input"):
        designed().quantities(output=tmp_path / "design.csv", force=True)
    assert (tmp_path / "design.csv").read_text() == PLAIN


def test_stats_leave_out_flagged_rows_and_missing_values(designed):
    data = designed()
    boxes = sample_charts.abundance_by_sample(data, "")
    assert boxes.values_at(2)[2] == math.log2(200)
    assert boxes.groups == ["control", "control", "hot", "hot"]
    missing = sample_charts.missing_by_sample(data, "")
    assert [sum(missing.heights(n)) for n in range(4)] == pytest.approx(
        [100 / 3, 100 / 3, 0, 100 / 3]
    )
    lines = dict(quantity_summary(data, "")[0])
    assert lines["Missing"] == "25.0% of the values; 1 peptide in every sample"
    assert lines["Left out"] == "contaminant: 1"


def test_correlations_use_the_values_that_each_pair_shares():
    random = np.random.default_rng(1)
    values = random.normal(25, 2, 40) + random.normal(0, 1, (5, 40))
    values[random.random(values.shape) < 0.3] = np.nan
    values[4, 2:] = np.nan
    found = sample_charts.correlations(values)
    for a in range(4):
        for b in range(4):
            both = ~np.isnan(values[a] + values[b])
            assert found[a, b] == pytest.approx(np.corrcoef(values[a, both], values[b, both])[0, 1])
    assert np.isnan(found[4]).all()
