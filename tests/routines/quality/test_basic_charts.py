import pytest

import mzidtui
from mzidtui.routines.quality import basic_charts as basic
from mzidtui.routines.quality import error_rates
from mzidtui.routines.quality.counts import counts
from mzidtui.routines.quality.value_counts import value_counts
from mzidtui.support.errors import UsageError
from tests.app.searches import COUNT, ranked_search
from tests.documents import document, psm, result, term, written


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    with mzidtui.open(written(tmp_path_factory.mktemp("charts"), ranked_search())) as results:
        yield results


def assert_bars_select_their_rows(results, chart):
    for bar in range(chart.bar_count):
        assert results.view("psms", chart.bar_filter(bar)).count() == sum(chart.heights(bar))


@pytest.mark.parametrize("make", [basic.scores, basic.precursor_error, basic.charge])
def test_bars_hold_the_rows_that_they_list(ranked, make):
    chart = make(ranked, "").fitted(7)
    assert {series.name: sum(series.y) for series in chart.series} == {"target": 375, "decoy": 75}
    assert_bars_select_their_rows(ranked, chart)


def test_expectation_values_get_a_log_axis_that_keeps_zeros(opened):
    values = (0, 1e-30, 1e-10, 0.1, 3, "NaN")
    psms = (psm(f"S{n}", "P", [], term("MS:1001330", value)) for n, value in enumerate(values))
    results = opened(document(results="".join(result(n, one) for n, one in enumerate(psms))))
    chart = basic.scores(results, "").fitted(6)
    assert chart.log_x and sum(chart.series[0].y) == 5 and chart.heights(0) == [2]
    assert_bars_select_their_rows(results, chart)


def test_a_chart_without_data_says_why(ranked):
    with pytest.raises(UsageError, match="No PSM that matches the filter has a charge"):
        basic.charge(ranked, "charge = 9")


def test_error_rate_plots(ranked):
    fdr = error_rates.fdr_by_score(ranked, "").series[0]
    assert dict(zip(fdr.x, fdr.y, strict=True))[700] == pytest.approx(2 / 300)
    true = error_rates.true_by_false(ranked, "not is_decoy")
    assert (true.series[0].x[-1], true.series[0].y[-1]) == (75, 300) and "filter" in true.note
    assert error_rates.true_by_q_value(ranked, "").note.endswith("targets with q ≤ 0.01: 302.")


def test_counts(small):
    assert dict(counts(small, "")[0]) == {
        "PSMs": "5, including 1 decoy",
        "Peptides": "4, including 1 decoy",
        "Proteins": "4, including 1 decoy",
        "Groups": "1, including 0 decoys",
    }
    assert dict(counts(small, "is_decoy")[0])["Groups"] == "0, including 0 decoys"


@pytest.mark.parametrize("column", ["proteins", "is_decoy", "q_value", "score", "error_ppm"])
def test_value_counts_cover_every_row(ranked, column):
    chart = value_counts(ranked.view("psms"), column).fitted(5)
    assert sum(chart.series[0].y) == COUNT
    assert_bars_select_their_rows(ranked, chart)
