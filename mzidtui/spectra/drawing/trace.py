"""A chromatogram in a terminal, with the times of identifications marked."""

from collections.abc import Sequence

import numpy as np

from mzidtui.charts import palette
from mzidtui.charts.axes import Axis, number_text
from mzidtui.charts.cells import Cells
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.peaks.spectrum import Chromatogram, Floats

GUTTER = 9
_RISING = " ▁▂▃▄▅▆▇█"
_GREY = palette.GREY


def draw_trace(
    trace: Chromatogram,
    identified: Sequence[float],
    window: Window,
    cursor: float,
    width: int,
    height: int,
) -> Cells:
    """Times are in seconds. The top row is left for a title.

    Under the axis, a bar counts the identifications in each column.
    """
    cells = Cells(width, height)
    columns, rows = width - GUTTER, height - 4
    if columns < 10 or rows < 2:
        return cells
    levels = column_levels(trace.seconds, trace.intensity, window, columns)
    tallest = max(float(levels.max()), 0) or 1
    counts = np.histogram(identified, np.linspace(window.low, window.high, columns + 1))[0]
    draw_time_axis(cells, range(1, rows + 1), window)
    cells.write(0, 1, f"{number_text(float(f'{tallest:.2g}'))}┤".rjust(GUTTER), _GREY)
    for column, (level, count) in enumerate(zip(levels.tolist(), counts.tolist(), strict=True)):
        eighths = round(max(level, 0) / tallest * (rows - 1) * 8)
        colour = palette.colour("identified" if count else "unidentified")
        draw_bar(cells, GUTTER + column, rows - 1, eighths, colour)
        if count:
            bar = _RISING[-(-count * 8 // int(counts.max()))]
            cells.put(GUTTER + column, rows + 2, bar, palette.colour("identified"))
    if len(identified):
        cells.write(GUTTER - 6, rows + 2, "IDs", palette.colour("identified"))
    at = window.column(min(max(cursor, window.low), window.high), columns)
    cells.put(GUTTER + at, rows, "▲", "bold")
    reading = f"▲ {cursor / 60:.2f} min  intensity {levels[at]:.3g}"
    end = cells.write(0, rows + 3, reading, "bold")
    if len(identified):
        cells.write(end, rows + 3, f"  {counts[at]} of {len(identified):,} identified spectra here")
    return cells


def draw_bar(cells: Cells, column: int, base: int, eighths: int, colour: str) -> None:
    for step in range(-(-eighths // 8)):
        cells.put(column, base - step, _RISING[min(eighths - step * 8, 8)], colour)


def column_levels(seconds: Floats, intensity: Floats, window: Window, columns: int) -> Floats:
    """A trace's height in each column: its highest point there, or else the line between points."""
    if not len(seconds):
        return np.zeros(columns)
    edges = np.linspace(window.low, window.high, columns + 1)
    order = np.argsort(seconds)
    seconds, intensity = seconds[order], np.nan_to_num(intensity[order], posinf=0)
    levels: Floats = np.interp((edges[1:] + edges[:-1]) / 2, seconds, intensity, left=0, right=0)
    inside = (seconds >= window.low) & (seconds <= window.high)
    places = np.minimum(np.searchsorted(edges, seconds[inside], "right") - 1, columns - 1)
    np.maximum.at(levels, places, intensity[inside])
    return np.maximum(levels, 0)


def draw_time_axis(cells: Cells, rows: range, window: Window, gutter: int = GUTTER) -> None:
    """The axis takes the last of `rows`, and its minutes the row below."""
    columns, axis_row = cells.width - gutter, rows[-1]
    for row in rows[:-1]:
        cells.put(gutter - 1, row, "│", _GREY)
    cells.write(0, axis_row, "0└".rjust(gutter) + "─" * columns, _GREY)
    free = cells.write(gutter - 6, axis_row + 1, "min", _GREY) + 1
    for tick in Axis(window.low / 60, window.high / 60).ticks(max(columns // 8, 3)):
        column, label = gutter + window.column(tick * 60, columns), f"{tick:.6g}"
        if free <= column - len(label) // 2 <= cells.width - len(label):
            cells.put(column, axis_row, "┬", _GREY)
            free = cells.write(column - len(label) // 2, axis_row + 1, label, _GREY) + 1
