"""Charts with a place for each sample, as text: profiles, box plots and heat maps."""

import math
from itertools import groupby

from mzidtui.charts import palette
from mzidtui.charts.axes import number_text
from mzidtui.charts.cells import Cells
from mzidtui.charts.data import Chart
from mzidtui.charts.heat import heat

_FRAME, _CURSOR = palette.GREY, "bold reverse"
_WIDEST_SLOT = 14
_SHADES = "·░▒▓█"


def paint(
    chart: Chart, cells: Cells, cursor: int | None, colour: bool
) -> tuple[dict[int, range], bool]:
    """Returns the columns of each sample in view, or its rows, and whether they are rows."""
    if chart.kind == "heat_map":
        return _heat_map(chart, cells, cursor, colour), True
    if chart.kind == "boxes" and chart.bar_count <= cells.height - 4:
        return _sideways_boxes(chart, cells, cursor), True
    return _Upright(chart, cells, cursor).paint(), False


def _legend(chart: Chart, cells: Cells, start: int) -> None:
    colours = {n: c for n, c in zip(chart.groups, chart.group_colours(), strict=False) if n}
    if sum(len(name) + 4 for name in colours) <= cells.width - start:
        column = cells.width - sum(len(name) + 4 for name in colours)
        for name, colour in colours.items():
            cells.put(column + 2, 0, "■", colour)
            column = cells.write(column + 4, 0, name)


def _name_samples(chart: Chart, cells: Cells, rows: dict[int, int], cursor: int | None) -> int:
    """In the colours of their conditions. Returns the column at which the plot can start."""
    names, colours = chart.short_categories(most := cells.width // 3), chart.group_colours()
    most = min(most, max(map(len, names)))
    for sample, row in rows.items():
        style = _CURSOR if sample == cursor else colours[sample] if any(chart.groups) else ""
        cells.write(0, row, names[sample], style, most)
    return most + 1


def _box(chart: Chart, sample: int, steps: int, marks: str) -> dict[int, str]:
    """The character at each step of the axis. `marks` are a whisker, the box and the median."""
    values, axis = chart.values_at(sample), chart.y_axis()
    if any(map(math.isnan, values)):
        return {0: "×"}
    low, first, median, third, high = (round(axis.fraction(one) * steps) for one in values)
    whiskers = dict.fromkeys(range(low, high + 1), marks[0])
    return whiskers | dict.fromkeys(range(first, third + 1), marks[1]) | {median: marks[2]}


def _sideways_boxes(chart: Chart, cells: Cells, cursor: int | None) -> dict[int, range]:
    base, axis, colours = cells.height - 3, chart.y_axis(), chart.group_colours()
    slot = 2 if 2 * chart.bar_count <= base else 1
    rows = {sample: 1 + sample * slot for sample in range(chart.bar_count)}
    base = max(rows.values()) + 1
    left = _name_samples(chart, cells, rows, cursor) + 1
    steps, free = cells.width - left - 1, 0
    _legend(chart, cells, 0)
    cells.write(left - 1, base, "└" + "─" * (steps + 1), _FRAME)
    for row in range(1, base):
        cells.put(left - 1, row, "│", _FRAME)
    for tick in axis.ticks(steps // 8):
        column, label = left + round(axis.fraction(tick) * steps), number_text(tick)
        if (start := min(column - len(label) // 2, cells.width - len(label))) >= free:
            cells.put(column, base, "┬", _FRAME)
            free = cells.write(start, base + 1, label, _FRAME) + 1
    cells.write(left + max(steps - len(chart.y_label), 0) // 2, base + 2, chart.y_label, _FRAME)
    for sample, row in rows.items():
        for step, mark in _box(chart, sample, steps, "─▒█").items():
            cells.put(left + step, row, mark, colours[sample])
    return {sample: range(row, row + 1) for sample, row in rows.items()}


class _Upright:
    """Below the axis are the samples' names, if they fit, and their conditions."""

    def __init__(self, chart: Chart, cells: Cells, cursor: int | None) -> None:
        self.chart, self.cells, self.cursor = chart, cells, cursor
        self.axis, self.colours = chart.y_axis(), chart.group_colours()
        self.ticks = self.axis.ticks(min(max((cells.height - 4) * 2 // 3, 3), 7))
        self.left = max((len(number_text(tick)) for tick in self.ticks), default=0) + 1
        columns = cells.width - self.left
        self.slot = min(max(columns // chart.bar_count, 1), _WIDEST_SLOT)
        first = max((cursor or 0) - columns + 1, 0)
        shown = range(first, min(first + columns, chart.bar_count))
        starts = {sample: self.left + (sample - first) * self.slot for sample in shown}
        self.places = {sample: range(at, at + self.slot) for sample, at in starts.items()}
        self.names = [
            name if len(name) < self.slot else name[: max(self.slot - 2, 0)] + "…"
            for name in chart.short_categories(self.slot - 1)
        ]
        self.has_names = len(set(self.names)) == len(self.names)
        self.base = cells.height - 1 - max(self.has_names + any(chart.groups), 1)

    def paint(self) -> dict[int, range]:
        chart, cells = self.chart, self.cells
        self._frame()
        for sample, place in self.places.items():
            middle, colour = place[(self.slot - 1) // 2], self.colours[sample]
            if sample == self.cursor:
                cells.put(middle, self.base, "▲", "bold")
            if chart.kind == "boxes":
                for step, mark in _box(chart, sample, self.base - 2, "│▒█").items():
                    cells.put(middle, self.base - 1 - step, mark, colour)
                continue
            value, mean = chart.values_at(sample)
            if not math.isnan(mean):
                cells.write(place.start, self._row(mean), "┄" * self.slot, colour)
            if math.isnan(value):
                cells.put(middle, self.base, "×", _CURSOR if sample == self.cursor else palette.RED)
            else:
                cells.put(middle, self._row(value), "●", colour)
        self._names()
        return self.places

    def _row(self, value: float) -> int:
        return self.base - 1 - round(self.axis.fraction(value) * (self.base - 2))

    def _frame(self) -> None:
        chart, cells = self.chart, self.cells
        cells.write(0, 0, chart.y_label, _FRAME)
        keys = {
            "┄ mean": chart.kind == "profile" and any(chart.groups),
            "× missing": any(map(math.isnan, chart.series[0].y)),
            f"{chart.bar_count - len(self.places)} more": len(self.places) < chart.bar_count,
        }
        key = "  ".join(text for text, applies in keys.items() if applies)
        cells.write(max(cells.width - len(key), len(chart.y_label) + 2), 0, key, _FRAME)
        for row in range(1, self.base):
            cells.put(self.left - 1, row, "│", _FRAME)
        cells.write(self.left - 1, self.base, "└" + "─" * self.slot * len(self.places), _FRAME)
        for tick in self.ticks:
            cells.write(0, self._row(tick), number_text(tick).rjust(self.left - 1) + "┤", _FRAME)

    def _names(self) -> None:
        def centred(text: str, start: int, width: int, row: int, style: str) -> None:
            self.cells.write(start + max(width - len(text), 0) // 2, row, text, style, width)

        chart, last = self.chart, self.cells.height - 1
        for sample, place in self.places.items() if self.has_names else ():
            style = _CURSOR if sample == self.cursor else ""
            centred(self.names[sample], place.start, self.slot, self.base + 1, style)
        if any(chart.groups):
            for name, members in groupby(self.places, key=chart.groups.__getitem__):
                first, *rest = members
                width = self.slot * (1 + len(rest))
                centred(
                    name, self.places[first].start, max(width - 1, 1), last, self.colours[first]
                )
        elif not self.has_names:
            width = self.slot * len(self.places)
            centred(f"{chart.bar_count:,} samples", self.left, width, last, _FRAME)


def _heat_map(chart: Chart, cells: Cells, cursor: int | None, colour: bool) -> dict[int, range]:
    """The columns are in the order of the rows. With many samples, a line holds two rows."""
    axis, count, lines = chart.y_axis(), chart.bar_count, cells.height - 2
    per_line = 2 if colour and count > lines else 1
    grid = chart.blocks(min(lines * per_line, cells.width * 2 // 3 - 2))
    size = len(grid)
    line_of = {sample: 1 + sample * size // count // per_line for sample in range(count)}
    # A line is named after its first sample, or after the one at the cursor.
    named = {line: sample for sample, line in reversed(line_of.items())}
    named |= {} if cursor is None else {line_of[cursor]: cursor}
    left = _name_samples(chart, cells, {sample: line for line, sample in named.items()}, cursor)
    width = max(min((cells.width - left) // size, 7 if size == count <= lines else 2), 1)

    def shade(value: float) -> str:
        return palette.GREY if math.isnan(value) else heat(axis.fraction(value))

    for line in range(math.ceil(size / per_line)):
        upper, *lower = grid[line * per_line : (line + 1) * per_line]
        for place, value in enumerate(upper):
            text, style = (
                "▀" * width,
                shade(value) + "".join(f" on {shade(r[place])}" for r in lower),
            )
            if per_line == 1 and math.isnan(value):
                text, style = ("╲" if place == line else "×").center(width), _FRAME
            elif per_line == 1 and width >= 4:
                text = f"{value:.{3 if width > 5 else 2}f}"
                text = (text if len(text) < width else text.replace("0.", ".")).center(width)
                style = f"{'#000000' if axis.fraction(value) > 0.4 else '#ffffff'} on {style}"
            elif per_line == 1:
                step = round(axis.fraction(value) * (len(_SHADES) - 1))
                text = ("█" if colour else _SHADES[step]) * width
            cells.write(left + place * width, 1 + line, text, style)
    colours, bottom = chart.group_colours(), max(named) + 1
    for place in range(size) if any(chart.groups) else ():
        cells.write(left + place * width, bottom, "▔" * width, colours[place * count // size])
    column = cells.write(0, 0, f"{chart.y_label} {axis.low:.3f} ", _FRAME)
    for step, mark in enumerate(_SHADES):
        style = heat(step / (len(_SHADES) - 1))
        column = cells.write(column, 0, "█" if colour else mark, style)
    _legend(chart, cells, cells.write(column, 0, f" {axis.high:.3f}", _FRAME))
    return {sample: range(line, line + 1) for line, sample in named.items()}
