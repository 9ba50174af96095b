import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from mzidtui.charts.axes import Axis, number_text
from mzidtui.charts.data import Chart, Series
from mzidtui.charts.svg import chart_svg
from mzidtui.charts.terminal import draw_chart

BARS = Chart("t", "bars", [Series("n", [80, 40, 1])], categories=["a", "b", "c"])


def column_of(drawing, bar):
    lines = drawing.text.plain.splitlines()
    return "".join(line[drawing.places[bar].start] for line in lines[1:-3]).strip()


def test_bars_are_to_scale_and_the_smallest_stays_visible():
    drawing = draw_chart(BARS, 40, 9)
    assert [column_of(drawing, bar) for bar in range(3)] == ["█████", "▄██", "▁"]


def test_series_differ_without_colour():
    chart = Chart("t", "bars", [Series("target", [2]), Series("decoy", [2])], categories=["a"])
    drawing = draw_chart(chart, 40, 8, colour=False)
    assert column_of(drawing, 0) == "▒▒██"
    assert "█ target  ▒ decoy" in drawing.text.plain


def test_a_crowded_legend_still_names_every_series():
    series = [Series(name, [1]) for name in ("identified target", "unidentified", "decoy")]
    chart = Chart("t", "bars", series, y_label="relative frequency", categories=["a"])
    legend = draw_chart(chart, 40, 8).text.plain.split("\n")[0]
    assert legend.count("■") == 3 and legend.endswith("decoy")


def test_long_names_lie_sideways_and_follow_the_cursor():
    names = [f"a long modification {n}" for n in range(30)]
    chart = Chart("t", "bars", [Series("n", list(range(30)))], categories=names)
    drawing = draw_chart(chart, 80, 12, cursor=29)
    assert drawing.sideways and names[29] in drawing.text.plain and 0 not in drawing.places


def test_merged_bins_keep_their_total_and_their_filters():
    chart = Chart("t", "histogram", [Series("n", [1] * 10)], edges=range(11), column="x").fitted(4)
    assert chart.series[0].y == [3, 3, 3, 1]
    assert chart.bar_filter(1) == "x >= 3.0 and x < 6.0"
    assert chart.bar_filter(3) == "x >= 9.0 and x <= 10.0"


def test_a_line_runs_from_corner_to_corner():
    lines = draw_chart(Chart("t", "lines", [Series("s", [0, 9], [0, 9])]), 30, 10).text.plain.split(
        "\n"
    )
    assert lines[1][-1] != " " and lines[6][2] != " " and lines[1][2] == lines[6][-1] == " "


@pytest.mark.parametrize(
    ("axis", "ticks"),
    [
        (Axis(0, 0.3), [0, 0.1, 0.2, 0.3]),
        (Axis.around([0, 2]), [0, 1, 2]),
        (Axis(1e-12, 1, log=True), [1e-10, 1e-5, 1]),
    ],
)
def test_ticks_are_round(axis, ticks):
    assert axis.ticks(4) == pytest.approx(ticks, rel=1e-9, abs=0)


def test_numbers_are_short():
    assert [*map(number_text, (0, 1e-12, 0.05, 1200, 2.5e6))] == [
        "0",
        "1e-12",
        "0.05",
        "1,200",
        "2.5M",
    ]


def test_svg_keeps_markup_as_text_and_bars_to_scale():
    nasty = "<script>&\x1b"
    chart = Chart(nasty, "bars", [Series(nasty, [80, 40])], nasty, nasty, categories=[nasty, "b"])
    root = etree.fromstring(chart_svg(chart))
    assert not root.findall(".//{*}script") and root[0].text == "<script>&\\x1b"
    tall, short = (float(bar.get("height")) for bar in root.findall("{*}rect"))
    assert tall == pytest.approx(2 * short)


@given(
    st.lists(st.tuples(st.floats(), st.floats()), max_size=6),
    st.sampled_from(["bars", "histogram", "lines", "scatter"]),
    st.sampled_from(["stacked", "overlaid", "grouped"]),
    st.booleans(),
    st.integers(16, 90),
    st.integers(5, 20),
)
def test_any_values_fit_any_size(points, kind, layout, log, width, height):
    x, y = [x for x, _ in points], [y for _, y in points]
    chart = Chart(
        "t",
        kind,
        [Series("one", y, x), Series("two", x, y)],
        categories=[str(n) for n in range(len(y))],
        edges=[math.exp(n) for n in range(len(y) + 1)],
        layout=layout,
        log_x=log,
        log_y=log,
    )
    lines = draw_chart(chart, width, height, cursor=3).text.plain.split("\n")
    assert len(lines) <= height and max(map(len, lines)) <= width
    assert "nan" not in etree.tostring(etree.fromstring(chart_svg(chart))).decode()
