"""A chromatogram in a terminal, with the times of identifications marked."""

from collections.abc import Sequence

import numpy as np

from mzidtui.charts import palette
from mzidtui.charts.axes import Axis, number_text
from mzidtui.charts.cells import Cells
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.peaks.spectrum import Chromatogram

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
    edges = np.linspace(window.low, window.high, columns + 1)
    order = np.argsort(trace.seconds)
    seconds, intensity = trace.seconds[order], np.nan_to_num(trace.intensity[order], posinf=0)
    levels = np.interp((edges[1:] + edges[:-1]) / 2, seconds, intensity, left=0, right=0)
    inside = (seconds >= window.low) & (seconds <= window.high)
    places = np.minimum(np.searchsorted(edges, seconds[inside], "right") - 1, columns - 1)
    np.maximum.at(levels, places, intensity[inside])
    tallest = max(float(levels.max()), 0) or 1
    counts = np.histogram(identified, edges)[0]
    for row in range(1, rows):
        cells.put(GUTTER - 1, row, "│", _GREY)
    cells.write(0, 1, f"{number_text(float(f'{tallest:.2g}'))}┤".rjust(GUTTER), _GREY)
    cells.write(0, rows, "0└".rjust(GUTTER) + "─" * columns, _GREY)
    for column, (level, count) in enumerate(zip(levels.tolist(), counts.tolist(), strict=True)):
        eighths = round(max(level, 0) / tallest * (rows - 1) * 8)
        colour = palette.colour("identified" if count else "unidentified")
        for step in range(-(-eighths // 8)):
            cells.put(GUTTER + column, rows - 1 - step, _RISING[min(eighths - step * 8, 8)], colour)
        if count:
            bar = _RISING[-(-count * 8 // int(counts.max()))]
            cells.put(GUTTER + column, rows + 2, bar, palette.colour("identified"))
    free = cells.write(GUTTER - 6, rows + 1, "min", _GREY) + 1
    for tick in Axis(window.low / 60, window.high / 60).ticks(columns // 8):
        column, label = GUTTER + window.column(tick * 60, columns), number_text(tick)
        if free <= column - len(label) // 2 <= width - len(label):
            cells.put(column, rows, "┬", _GREY)
            free = cells.write(column - len(label) // 2, rows + 1, label, _GREY) + 1
    if len(identified):
        cells.write(GUTTER - 6, rows + 2, "IDs", palette.colour("identified"))
    at = window.column(min(max(cursor, window.low), window.high), columns)
    cells.put(GUTTER + at, rows, "▲", "bold")
    reading = f"▲ {cursor / 60:.2f} min  intensity {levels[at]:.3g}"
    end = cells.write(0, rows + 3, reading, "bold")
    if len(identified):
        cells.write(end, rows + 3, f"  {counts[at]} of {len(identified):,} identified spectra here")
    return cells
