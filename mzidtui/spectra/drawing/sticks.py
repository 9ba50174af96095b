"""The stick plot in a terminal. plotext draws the sticks; tips, labels and axes are placed here."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mzidtui.charts import palette
from mzidtui.charts.axes import Axis
from mzidtui.charts.cells import Cells
from mzidtui.charts.terminal import blank_figure
from mzidtui.spectra.annotation.annotation import Annotation
from mzidtui.spectra.annotation.fragments import N_TERMINAL, Ion
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.drawing.wording import short_label

GUTTER = 5
PEAK_ROWS = 8
DECIDING_MARK = "◆"
_GREY = palette.GREY
# Ions of the N-terminus have broken sticks, so that b and y differ without colour.
_THIN, _THICK, _BROKEN = "│", "┃", "╏"
# A stick that ends halfway through a cell, by (direction, matched).
_TIPS = {(-1, False): "╷", (-1, True): "╻", (1, False): "╵", (1, True): "╹"}
# The axis where sticks leave it, by (above, below): 0 none, 1 unmatched, 2 matched.
_FEET = ("─┬┰", "┴┼╁", "┸╀╂")
_UNMATCHED_LABELS_PER_COLUMN = 1 / 25
_ALWAYS_LABELLED = 5


@dataclass(frozen=True)
class Side:
    """One spectrum of a plot. `cursor` and `anchor` are indexes of peaks."""

    annotation: Annotation
    deciding: Collection[Ion] = ()
    cursor: int | None = None
    anchor: int | None = None


def ion_style(ion: Ion) -> str:
    return ("bold " if ion.is_backbone else "") + palette.colour(ion.role)


def draw_sticks(
    cells: Cells, rows: range, window: Window, upper: Side, lower: Side | None, *, root: bool
) -> None:
    """Fill `rows`; the last one takes the m/z ticks. `root` scales intensity by its square root."""
    room = len(rows) - 2
    axis_row = rows.start + (room if lower is None else (room + 1) // 2)
    halves = [_Half(cells, window, upper, axis_row, -1, axis_row - rows.start, root)]
    if lower:
        halves.append(_Half(cells, window, lower, axis_row, 1, rows.stop - 2 - axis_row, root))
    for half in halves:
        half.draw()
    ticks = draw_mz_ticks(cells, rows.stop - 1, window)
    cells.write(0, axis_row, "0".rjust(GUTTER - 1) + ("┤" if lower else "└"), _GREY)
    for column in range(cells.width - GUTTER):
        above, style = halves[0].feet.get(column, (0, _GREY))
        below, lower_style = halves[1].feet.get(column, (0, _GREY)) if lower else (0, _GREY)
        below = below or (column in ticks and not lower)
        foot = _FEET[above][below]
        cells.put(GUTTER + column, axis_row, foot, style if above >= below else lower_style)
    for peak, mark in ((upper.anchor, "△"), (upper.cursor, "▲")):
        if peak is not None and window.holds(mz := float(upper.annotation.spectrum.mz[peak])):
            cells.put(GUTTER + window.column(mz, cells.width - GUTTER), axis_row, mark, "bold")


def draw_mz_ticks(cells: Cells, row: int, window: Window) -> set[int]:
    """Write the tick values, and return their columns."""
    columns = cells.width - GUTTER
    free = cells.write(0, row, "m/z", _GREY) + 1
    placed = set()
    for tick in Axis(window.low, window.high).ticks(columns // 8):
        label, column = f"{tick:.10g}", window.column(tick, columns)
        start = GUTTER + column - len(label) // 2
        if free <= start <= cells.width - len(label):
            free = cells.write(start, row, label, _GREY) + 1
            placed.add(column)
    return placed


class _Half:
    """The sticks on one side of the axis. A level is a number of rows away from it."""

    def __init__(
        self,
        cells: Cells,
        window: Window,
        side: Side,
        axis_row: int,
        direction: int,
        levels: int,
        root: bool,
    ) -> None:
        self.cells, self.side, self.root = cells, side, root
        self.axis_row, self.direction, self.levels = axis_row, direction, max(levels, 1)
        self.columns = cells.width - GUTTER
        # The tallest stick leaves a row for its label, unless it is needed for peaks.
        self.full = self.levels - (self.levels > PEAK_ROWS or (root and self.levels > 1))
        spectrum = side.annotation.spectrum
        heights = window.heights(spectrum) ** (0.5 if root else 1)
        self.half_cells = np.rint(heights * self.full * 2).astype(int)
        view = window.peaks(spectrum)
        peaks = np.arange(view.start, view.stop)
        peaks = peaks[spectrum.intensity[peaks] > 0]
        peaks = peaks[np.argsort(-spectrum.intensity[peaks], kind="stable")]
        columns = (spectrum.mz[peaks] - window.low) / window.span * self.columns
        columns = np.minimum(columns.astype(int), self.columns - 1)
        matched = np.isin(peaks, list(side.annotation.by_peak))
        # Both are (peak, column), the most intense first and one for each column.
        self.matched = _first_of_each_column(peaks[matched], columns[matched])
        self.unmatched = _first_of_each_column(peaks[~matched], columns[~matched])
        self.selected = {
            peak: window.column(float(spectrum.mz[peak]), self.columns)
            for peak in (side.anchor, side.cursor)
            if peak is not None and peak in view
        }
        self.feet: dict[int, tuple[int, str]] = {}
        self.taken = np.zeros((self.levels + 1, self.columns), bool)
        self.lettered = np.zeros_like(self.taken)

    def draw(self) -> None:
        self._scale()
        by_peak = self.side.annotation.by_peak
        self._sticks([(peak, column, _GREY) for peak, column in self.unmatched], thick=False)
        self._sticks(
            [(p, column, palette.colour(by_peak[p][0].ion.role)) for p, column in self.matched],
            thick=True,
        )
        for peak, column in self.selected.items():
            self._sticks([(peak, column, "bold")], thick=True)
        self._labels()

    def _row(self, level: int) -> int:
        return self.axis_row + self.direction * level

    def _scale(self) -> None:
        for level in range(1, self.levels + 1):
            self.cells.put(GUTTER - 1, self._row(level), "│", _GREY)
        for percent in (25, 50, 75, 100) if self.full >= 12 else (50, 100)[self.full < 4 :]:
            level = max(round((percent / 100) ** (0.5 if self.root else 1) * self.full + 0.01), 1)
            self.cells.write(0, self._row(level), f"{percent}%┤".rjust(GUTTER), _GREY)
        if self.root and self.levels > self.full:
            self.cells.put(GUTTER - 2, self._row(self.levels), "√", _GREY)

    def _sticks(self, sticks: list[tuple[int, int, str]], *, thick: bool) -> None:
        styles = {column: style for _, column, style in sticks}
        whole = {column: int(self.half_cells[peak]) // 2 for peak, column, _ in sticks}
        bodies = {column: self._body(peak) if thick else _THIN for peak, column, _ in sticks}
        for level, line in enumerate(_raster(whole, self.columns, _THIN), 1):
            for column, style in styles.items():
                if line[column] != " ":
                    self._put(column, level, bodies[column], style)
        for peak, column, style in sticks:
            self.feet[column] = (1 + thick, style)
            if self.half_cells[peak] % 2:
                level = whole[column] + 1
                hidden = self.taken[min(level + 1, self.levels), column] and level < self.levels
                is_stub = level == 1 and bodies[column] == _BROKEN
                tip = bodies[column] if hidden or is_stub else _TIPS[self.direction, thick]
                self._put(column, level, tip, style)

    def _body(self, peak: int) -> str:
        matches = self.side.annotation.by_peak.get(peak)
        return _BROKEN if matches and matches[0].ion.kind in N_TERMINAL else _THICK

    def _put(self, column: int, level: int, character: str, style: str) -> None:
        self.cells.put(GUTTER + column, self._row(level), character, style)
        self.taken[level, column] = True

    def _labels(self) -> None:
        annotation, deciding = self.side.annotation, self.side.deciding
        wanted = []
        for peak, column in self.matched:
            matches = annotation.by_peak[peak]
            ion = next((match.ion for match in matches if match.ion in deciding), matches[0].ion)
            text = DECIDING_MARK * (ion in deciding) + short_label(ion)
            wanted.append((peak, column, text, ion_style(ion)))
        wanted.sort(key=lambda label: not label[2].startswith(DECIDING_MARK))
        most = int(self.columns * _UNMATCHED_LABELS_PER_COLUMN) * (1 if annotation.chains else 3)
        labelled = {column for _, column in self.matched}
        wanted += [
            (peak, column, f"{annotation.spectrum.mz[peak]:.2f}", _GREY)
            for peak, column in self.unmatched[:most]
            if column not in labelled and self.half_cells[peak] >= self.full / 2
        ]
        for place, (peak, column, text, style) in enumerate(wanted):
            lowest = (int(self.half_cells[peak]) + 1) // 2 + 1
            if not self._place(column, lowest, text, style) and place < _ALWAYS_LABELLED:
                self._place_beside(column, min(lowest - 1, self.levels), text, style)

    def _place_beside(self, column: int, highest: int, text: str, style: str) -> None:
        for level in range(highest, highest // 2, -1):
            for start in (column + 1, column - len(text)):
                if self._write(start, level, text, style):
                    return

    def _write(self, start: int, level: int, text: str, style: str) -> bool:
        """Write a label if there is room for it."""
        end = start + len(text)
        if start < 0 or end > self.columns or self.taken[level, start:end].any():
            return False
        if self.lettered[level, max(start - 1, 0) : end + 1].any():
            return False
        self.cells.write(GUTTER + start, self._row(level), text, style)
        self.lettered[level, start:end] = True
        return True

    def _place(self, column: int, lowest: int, text: str, style: str) -> bool:
        """Over the stick, as low and as central as there is room; a dotted line bridges a gap."""
        size = len(text)
        starts = sorted(
            range(column - size + 1, column + 1), key=lambda s: abs(s + size // 2 - column)
        )
        # A taller unmatched peak may share the column: go just above it, or else beside it.
        lowest += lowest <= self.levels and bool(self.taken[lowest, column])
        if lowest > self.levels:
            lowest, starts = self.levels, [column + 1, column - size]
        elif self.taken[lowest, column]:
            lowest, starts = max(lowest - 2, 1), [column + 1, column - size]
        for level in range(lowest, min(lowest + 2 + self.levels // 5, self.levels + 1)):
            for start in starts:
                if self._write(start, level, text, style):
                    for between in range(lowest, level):
                        self._put(column, between, "┊", style.removeprefix("bold "))
                    return True
            # A label above another stick or label would seem to be theirs.
            if self.taken[level, column] or self.lettered[level, column]:
                break
        return False


def _first_of_each_column(peaks: np.ndarray, columns: np.ndarray) -> list[tuple[int, int]]:
    firsts = np.sort(np.unique(columns, return_index=True)[1])
    return list(zip(peaks[firsts].tolist(), columns[firsts].tolist(), strict=True))


def _raster(heights: dict[int, int], columns: int, symbol: str) -> list[str]:
    """Lines of sticks, lowest first. plotext aborts on wild values, so it is given only cells."""
    import plotext

    tops = {column: height - 1 for column, height in heights.items() if height > 0}
    if not tops:
        return []
    rows = max(*tops.values(), 1) + 1
    figure = blank_figure(columns, rows)
    figure.axes(False)
    for name, last in (("x", columns - 1), ("y", rows - 1)):
        figure.ruler(name).lim(0, last)
        figure.ruler(name).frequency(0)
    signal = figure.signal(list(tops), list(tops.values()), marker=plotext.marker(symbol))
    figure.draw(signal.fillx())
    lines = figure.build().string(colorless=True).split("\n")[:rows]
    return [line.ljust(columns) for line in reversed(lines)]
