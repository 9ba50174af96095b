import math

from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from mzidtui.charts.data import Chart, Series
from mzidtui.charts.svg import chart_svg
from mzidtui.charts.terminal import draw_chart

NAN = math.nan


def chart_of(kind, rows, groups=()):
    names = [f"<s{n}>" for n in range(len(rows[0]))]
    series = [Series(str(n), row) for n, row in enumerate(rows)]
    return Chart("t", kind, series, y_label="y", categories=names, groups=groups)


def test_a_profile_puts_higher_values_higher_and_marks_the_missing():
    chart = chart_of("profile", [[20, NAN, 24], [20, 20, 24]], ["cold", "cold", "hot"])
    drawing = draw_chart(chart, 40, 10)
    lines = drawing.text.plain.split("\n")
    middles = [place[len(place) // 2 - 1] for place in drawing.places.values()]
    first, second, third = ("".join(line[at] for line in lines[1:8]) for at in middles)
    assert (third.index("●"), first.index("●"), second.index("×")) == (0, 5, 6)
    assert lines[-1].split() == ["cold", "hot"]


def test_a_heat_map_prints_its_values_and_a_block_hides_no_low_one():
    rows = [[NAN, 0.99, 0.5], [0.99, NAN, 0.6], [0.5, 0.6, NAN]]
    chart = chart_of("heat_map", rows)
    assert draw_chart(chart, 40, 8).text.plain.split("\n")[3].split()[:3] == [
        "<s2>",
        "0.500",
        "0.600",
    ]
    assert chart.blocks(2)[0] == [0.99, 0.5]
    assert chart.reading(2) == "median 0.550, best 0.600 with <s1>"


@given(
    st.lists(st.one_of(st.just(NAN), st.floats(-1, 40)), min_size=1, max_size=100),
    st.sampled_from(["profile", "boxes", "heat_map"]),
    st.booleans(),
    st.integers(16, 90),
    st.integers(5, 20),
)
def test_any_samples_fit_any_size(values, kind, plain, width, height):
    count = {"profile": 2, "boxes": 5, "heat_map": len(values)}[kind]
    groups = ["" if plain else "ab"[n % 2] for n in range(len(values))]
    chart = chart_of(kind, [[value + n for value in values] for n in range(count)], groups)
    drawing = draw_chart(chart, width, height, cursor=len(values) - 1, colour=not plain)
    lines = drawing.text.plain.split("\n")
    assert len(lines) <= height and max(map(len, lines)) <= width
    assert len(values) - 1 in drawing.places
    assert "nan" not in etree.tostring(etree.fromstring(chart_svg(chart))).decode()
