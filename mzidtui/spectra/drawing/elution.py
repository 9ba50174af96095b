"""Extracted ion chromatograms, in a terminal and in a figure."""

from collections.abc import Mapping, Sequence

import numpy as np

from mzidtui.charts import palette
from mzidtui.charts.axes import Axis, number_text
from mzidtui.charts.cells import Cells
from mzidtui.spectra.drawing import svg
from mzidtui.spectra.drawing.trace import GUTTER, column_levels, draw_bar, draw_time_axis
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.precursors.traces import Traces
from mzidtui.support.text import counted

OWN_MARK, OTHER_MARK = "▲", "•"
_DASHES = ("", "7 3", "2 3", "9 3 2 3", "4 4", "1 2")
_FIGURE_HEIGHT, _LEGEND_COLUMNS = 210, 6
_SMALL = ' font-size="10"'


def time_window(traces: Traces, own: float) -> Window:
    low, high = min(traces.seconds.min(initial=own), own), max(traces.seconds.max(initial=own), own)
    margin = max((high - low) * 0.01, 0.5)
    return Window(float(low - margin), float(high + margin))


def draw_elution(
    cells: Cells, rows: range, traces: Traces, own: float, identified: Sequence[float]
) -> None:
    """A legend, a lane for each trace on one scale, and the time axis. `own` is the PSM's time.

    Where there are more traces than rows, the last are left out.
    """
    traces, columns = traces.drawn(), cells.width - GUTTER
    window, axis_row = time_window(traces, own), rows.stop - 2
    shown = traces.traces[: len(rows) - 3]
    height = (len(rows) - 3) // len(shown)
    top = axis_row - height * len(shown)
    levels = [column_levels(traces.seconds, one.intensity, window, columns) for one in shown]
    tallest = float(np.max(levels))
    draw_time_axis(cells, range(top, axis_row + 1), window)
    for place, one in enumerate(shown):
        base, colour = top + (place + 1) * height - 1, palette.colour("", place)
        cells.write(0, base, one.label.rjust(GUTTER - 2), colour, GUTTER - 2)
        cells.write(GUTTER - 1, base, "┤", palette.GREY)
        for column, level in enumerate(levels[place].tolist()):
            eighths = round(level / (tallest or 1) * (height * 8 - 1))
            draw_bar(cells, GUTTER + column, base, eighths, colour)
    for seconds, mark in (*((one, OTHER_MARK) for one in identified), (own, OWN_MARK)):
        if window.holds(seconds):
            column = GUTTER + window.column(seconds, columns)
            cells.put(column, axis_row, mark, f"bold {palette.colour('identified')}")
    others = len(set(identified) - {own})
    marks = f"{OWN_MARK} this PSM" + f"  {OTHER_MARK} {counted(others, 'other')}" * bool(others)
    scale = f"  highest {number_text(float(f'{tallest:.2g}'))}"
    end = cells.write(0, top - 1, "Chromatogram", "bold")
    end = cells.write(end, top - 1, scale if tallest else f"  no peak within ±{traces.tolerance}")
    cells.write(end, top - 1, f"  {shown[0].label} = m/z {shown[0].mz:.4f}", palette.GREY)
    cells.write(cells.width - len(marks), top - 1, marks, palette.colour("identified"))


def elution_figure(
    sheet: svg.Sheet, traces: Traces, own: float, identified: Sequence[float]
) -> None:
    traces = traces.drawn()
    if set(identified) - {own}:
        sheet.text(svg.RIGHT, sheet.y + 26, "thin lines: its other PSMs", "end")
    marks = {**dict.fromkeys(identified, ""), own: "this PSM"}
    traces_figure(sheet, traces, time_window(traces, own), marks, "Intensity", _FIGURE_HEIGHT)


def traces_figure(
    sheet: svg.Sheet,
    traces: Traces,
    seconds: Window,
    marks: Mapping[float, str],
    name: str,
    height: int,
    bounds: tuple[float, float] | None = None,
    scale: float | None = None,
) -> None:
    """The traces overlaid, under their legend. `marks` has times, with a label or a thin line."""
    window, legend = Window(seconds.low / 60, seconds.high / 60), sheet.y + 26
    base = legend + 30 + (len(traces.traces) - 1) // _LEGEND_COLUMNS * 16 + height
    tallest = scale or max(float(one.intensity.max(initial=0)) for one in traces.traces) or 1
    if bounds:
        left, right = (min(max(svg.x_of(seconds, one), svg.LEFT), svg.RIGHT) for one in bounds)
        sheet.shade(left, right, base - height - 6, base)
        sheet.text(left + 4, base - height + 6, "peak bounds", "start", svg.FAINT, _SMALL)
    for place, one in enumerate(traces.traces):
        colour, dashes = palette.trace_colour(place), _DASHES[place % len(_DASHES)]
        pen = f' stroke-dasharray="{dashes}"' if dashes else ""
        ys = base - one.intensity / tallest * height
        xs = (svg.x_of(seconds, time) for time in traces.seconds)
        if points := "L".join(f"{x:.1f} {y:.1f}" for x, y in zip(xs, ys, strict=True)):
            sheet.path(f"M{points}", colour, 1.6, pen)
        row, column = divmod(place, _LEGEND_COLUMNS)
        left, y = svg.LEFT + column * (svg.RIGHT - svg.LEFT) / _LEGEND_COLUMNS, legend + row * 16
        sheet.path(f"M{left:.1f} {y - 4:.1f}h22", colour, 1.6, pen)
        sheet.text(left + 27, y, svg.safe(f"{one.label} {one.mz:.4f}"), "start")
    for time, label in marks.items():
        x, top = svg.x_of(seconds, time), base - height - 6
        if seconds.holds(time):
            sheet.path(f"M{x:.1f} {base:.1f}V{top:.1f}", svg.INK, 1.2 if label else 0.5)
            if label:
                sheet.text(x, top - 4, label, more=_SMALL)
    sheet.path(f"M{svg.LEFT} {base:.1f}v{-height}")
    for tick in Axis(0, tallest).ticks(4):
        y = base - tick / tallest * height
        sheet.path(f"M{svg.LEFT} {y:.1f}h-5")
        sheet.text(svg.LEFT - 7, y + 4, number_text(tick), "end", more=_SMALL)
    sheet.turned(base - height / 2, name)
    sheet.y = base
    sheet.x_axis(window, "Retention time (min)")
