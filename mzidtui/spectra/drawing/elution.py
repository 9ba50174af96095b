"""Extracted ion chromatograms, in a terminal and in a figure."""

from collections.abc import Sequence

import numpy as np

from mzidtui.charts import palette
from mzidtui.charts.axes import Axis, number_text
from mzidtui.charts.cells import Cells
from mzidtui.spectra.drawing import svg
from mzidtui.spectra.drawing.trace import GUTTER, column_levels, draw_bar, draw_time_axis
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.ms1.traces import Traces
from mzidtui.support.text import counted

OWN_MARK, OTHER_MARK = "▲", "•"
_DASHES = ("", "7 3", "2 3", "9 3 2 3", "4 4", "1 2")
_FIGURE_HEIGHT = 210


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
    seconds = time_window(traces, own)
    window = Window(seconds.low / 60, seconds.high / 60)
    legend, base = sheet.y + 26, sheet.y + 56 + _FIGURE_HEIGHT
    tallest = max(float(one.intensity.max(initial=0)) for one in traces.traces) or 1
    slot = min((svg.RIGHT - svg.LEFT) / (len(traces.traces) + 1), 150)
    for place, one in enumerate(traces.traces):
        colour, dashes = palette.colour("", place), _DASHES[place % len(_DASHES)]
        pen = f' stroke-dasharray="{dashes}"' if dashes else ""
        ys = base - one.intensity / tallest * _FIGURE_HEIGHT
        xs = (svg.x_of(window, time / 60) for time in traces.seconds)
        if points := "L".join(f"{x:.1f} {y:.1f}" for x, y in zip(xs, ys, strict=True)):
            sheet.path(f"M{points}", colour, 1.6, pen)
        left = svg.LEFT + place * slot
        sheet.path(f"M{left:.1f} {legend - 4:.1f}h22", colour, 1.6, pen)
        sheet.text(left + 27, legend, svg.safe(f"{one.label} {one.mz:.4f}"), "start")
    ink = svg.INK
    for time in {*identified, own}:
        x, top = svg.x_of(window, time / 60), base - _FIGURE_HEIGHT - 6
        if window.holds(time / 60):
            sheet.path(f"M{x:.1f} {base:.1f}V{top:.1f}", ink, 1.2 if time == own else 0.5)
            if time == own:
                sheet.text(x, top - 4, "this PSM", fill=ink, more=' font-size="10"')
    if set(identified) - {own}:
        sheet.text(svg.RIGHT, legend, "thin lines: its other PSMs", "end", ink)
    sheet.path(f"M{svg.LEFT} {base:.1f}v{-_FIGURE_HEIGHT}")
    for tick in Axis(0, tallest).ticks(4):
        y = base - tick / tallest * _FIGURE_HEIGHT
        sheet.path(f"M{svg.LEFT} {y:.1f}h-5")
        sheet.text(svg.LEFT - 7, y + 4, number_text(tick), "end", more=' font-size="10"')
    sheet.turned(base - _FIGURE_HEIGHT / 2, "Intensity")
    sheet.y = base
    sheet.x_axis(window, "Retention time (min)")
