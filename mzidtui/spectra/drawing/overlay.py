"""Traces as lines over each other, in a terminal. A braille cell has 2 by 4 dots."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.peaks.spectrum import Floats

GUTTER = 6
_BLANK = 0x2800
_DOTS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])


class Line(NamedTuple):
    label: str
    colour: str
    intensity: Floats
    height: float
    """Where its label goes."""


def height_text(value: float) -> str:
    """At most five characters."""
    if value < 1e4:
        return f"{value:.0f}" if value >= 10 else f"{value:.2f}"
    mantissa, exponent = f"{value:.{1 if value < 9.9e9 else 0}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def draw_lines(
    cells: Cells, rows: range, seconds: Floats, lines: Sequence[Line], window: Window, top: float
) -> None:
    """Fill `rows`, right of the gutter. `top` is the intensity at their upper edge."""
    columns, levels = cells.width - GUTTER, len(rows) * 4
    if not len(seconds) or not top:
        return
    edges = np.linspace(window.low, window.high, columns * 2 + 1)
    is_measured = (edges[1:] >= seconds[0]) & (edges[:-1] <= seconds[-1])
    level = np.arange(levels)[::-1, None]
    dots, owners = np.zeros((len(rows), columns), int), np.zeros((len(rows), columns), int)
    # The first line is drawn last, and so gives a shared cell its colour.
    for place, line in list(enumerate(lines))[::-1]:
        ends = np.interp(edges, seconds, line.intensity)
        lows, highs = np.minimum(ends[:-1], ends[1:]), np.maximum(ends[:-1], ends[1:])
        np.maximum.at(highs, edges[1:-1].searchsorted(seconds), line.intensity)
        low, high = (np.rint(np.minimum(one / top, 1) * (levels - 1)) for one in (lows, highs))
        is_on = (level >= np.minimum(low + 1, high)) & (level <= high) & (highs > 0) & is_measured
        own = (is_on.reshape(len(rows), 4, columns, 2) * _DOTS[:, None]).sum(axis=(1, 3))
        dots, owners = dots | own, np.where(own, place, owners)
    for row, column in np.argwhere(dots).tolist():
        symbol, colour = chr(_BLANK + dots[row, column]), lines[owners[row, column]].colour
        cells.put(GUTTER + column, rows[row], symbol, colour)


def draw_labels(cells: Cells, rows: range, left: int, lines: Sequence[Line], top: float) -> None:
    """Highest first and each near its height, so that they can be matched without colour."""
    row = -1
    ordered = sorted(lines, key=lambda line: -line.height)[: len(rows)]
    for place, line in enumerate(ordered):
        wanted = int((1 - line.height / (top or 1)) * len(rows))
        row = min(max(wanted, row + 1), len(rows) - len(ordered) + place)
        cells.write(left, rows[row], line.label, line.colour if line.height else palette.GREY)
