"""Line charts side by side. Each has the same axes, and the first few of the same series."""

from collections.abc import Sequence

from rich.text import Text

from mzidtui.charts import palette
from mzidtui.charts.data import Chart
from mzidtui.charts.svg import chart_svg
from mzidtui.charts.terminal import draw_chart

_GAP, _NARROWEST, _WIDEST = 2, 22, 50
_FIGURE_WIDTH, _FIGURE_HEIGHT = 440, 360


def draw_panels(charts: Sequence[Chart], width: int, height: int, *, colour: bool) -> Text:
    """Under one legend, in as many rows of `height` lines as `width` needs."""
    across = max(min(len(charts), (width + _GAP) // (_NARROWEST + _GAP)), 1)
    each = min((width + _GAP) // across - _GAP, _WIDEST)
    lines = [_legend(max(charts, key=lambda chart: len(chart.series)), colour)]
    for start in range(0, len(charts), across):
        panels = [_panel(chart, each, height, colour) for chart in charts[start : start + across]]
        lines += [Text(" " * _GAP).join(row) for row in zip(*panels, strict=False)]
    return Text("\n").join(lines)


def _legend(chart: Chart, colour: bool) -> Text:
    legend = Text.assemble((f"{chart.y_label}:", palette.GREY))
    for mark, series, style in zip(palette.MARKS, chart.series, chart.colours(), strict=False):
        legend.append(f"  {'■' if colour else mark} ", style).append(series.name)
    return legend


def _panel(chart: Chart, width: int, height: int, colour: bool) -> list[Text]:
    """Its title takes the place of its own legend."""
    drawn = draw_chart(chart, width, height, colour=colour).text.split()
    lines = [Text(chart.title, "bold"), *list(drawn)[1:]]
    for line in lines:
        line.align("left", width)
    return lines


def panels_svg(charts: Sequence[Chart]) -> str:
    width, height = _FIGURE_WIDTH * len(charts), _FIGURE_HEIGHT
    parts = (
        f'<g transform="translate({place * _FIGURE_WIDTH})">'
        f"{chart_svg(chart, _FIGURE_WIDTH, height)}</g>"
        for place, chart in enumerate(charts)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" color="black"><rect width="{width}" height="{height}" fill="white"/>'
        f"{''.join(parts)}</svg>"
    )
