"""Charts as text. plotext draws lines and points; bars are blocks, exact to an eighth of a cell."""

from dataclasses import dataclass, field
from typing import Any

from rich.text import Text

from mzidtui.charts import palette, sample_plots
from mzidtui.charts.axes import Axis, number_text
from mzidtui.charts.cells import Cells
from mzidtui.charts.data import Chart

_RISING = " ▁▂▃▄▅▆▇█"
_WIDENING = " ▏▎▍▌▋▊▉█"
_FRAME = palette.GREY
_WIDEST_SLOT = 12


@dataclass
class Drawing:
    """`chart` is what was drawn: a histogram may have fewer bins than it came with.

    `places` gives the columns (rows, if `sideways`) of each bar in view.
    """

    text: Text
    chart: Chart
    places: dict[int, range] = field(default_factory=dict)
    sideways: bool = False


def blank_figure(width: int, height: int) -> Any:
    """A plotext figure that shares no state with any other."""
    import plotext

    terminal = type(plotext.terminal)()
    terminal.limit(False, False)
    figure = terminal._master
    figure.plot_size(width, height)
    figure.theme("colorless")
    return figure


def draw_chart(
    chart: Chart, width: int, height: int, *, cursor: int | None = None, colour: bool = True
) -> Drawing:
    """`chart` in `width` by `height` cells, without its title and note."""
    if chart.is_empty or width < 16 or height < 5:
        return Drawing(Text("No data" if chart.is_empty else "Too small", _FRAME), chart)
    if chart.is_of_samples:
        cells = Cells(width, height)
        cursor = None if cursor is None else min(cursor, chart.bar_count - 1)
        places, sideways = sample_plots.paint(chart, cells, cursor, colour)
        return Drawing(cells.text(), chart, places, sideways)
    chart = chart.fitted((width - 9) // _lanes(chart))
    return _Painter(chart, Cells(width, height), cursor, colour).paint()


def _lanes(chart: Chart) -> int:
    return len(chart.series) if chart.layout == "grouped" else 1


class _Painter:
    def __init__(self, chart: Chart, cells: Cells, cursor: int | None, colour: bool) -> None:
        self.chart, self.cells, self.colour = chart, cells, colour
        self.cursor = None if cursor is None else min(cursor, chart.bar_count - 1)
        self.colours = chart.colours()
        self.values = chart.y_axis()
        self.places: dict[int, range] = {}
        # Row 0 holds the legend; the last three hold the axis, its ticks and its name.
        self.base = cells.height - 3
        self.rows = self.base - 1
        self.ticks = self.values.ticks(max(self.rows // 2, 2))
        self.left = max((len(number_text(tick)) for tick in self.ticks), default=0) + 1
        self.columns = cells.width - self.left

    def paint(self) -> Drawing:
        chart = self.chart
        longest = max(map(len, chart.categories), default=0)
        sideways = chart.kind == "bars" and max(longest, _lanes(chart)) >= min(
            self.columns // chart.bar_count, _WIDEST_SLOT
        )
        self._legend(chart.x_label if sideways else chart.y_label)
        if sideways:
            self._sideways_bars()
        else:
            self._frame()
            self._upright_bars() if chart.has_bars else self._points()
        name = chart.y_label if sideways else chart.x_label
        start = self.left + max(self.columns - len(name), 0) // 2
        self.cells.write(start, self.cells.height - 1, name, _FRAME)
        return Drawing(self.cells.text(), chart, self.places, sideways)

    def _swatch(self, series: int) -> str:
        if self.colour:
            return "■"
        marks = palette.FILLS if self.chart.has_bars else palette.MARKS
        return marks[series % len(marks)]

    def _legend(self, axis_name: str) -> None:
        names = [series.name for series in self.chart.series] if self.chart.series[1:] else []
        # Every series must be named: the axis's name gives way first, then the longest names.
        most = max(map(len, names), default=0)
        while most > 1 and sum(min(len(name), most) + 4 for name in names) > self.cells.width:
            most -= 1
        column = self.cells.width - sum(min(len(name), most) + 4 for name in names)
        self.cells.write(0, 0, axis_name, _FRAME, column)
        for position, name in enumerate(names):
            self.cells.put(column + 2, 0, self._swatch(position), self.colours[position])
            column = self.cells.write(max(column + 4, 0), 0, name, most=most)

    def _frame(self) -> None:
        for row in range(1, self.base):
            self.cells.put(self.left - 1, row, "│", _FRAME)
        self.cells.write(self.left - 1, self.base, "└" + "─" * self.columns, _FRAME)
        # Bars rise from the axis line; points sit in the middle of their cells.
        steps, lowest = (self.rows, 0) if self.chart.has_bars else (self.rows - 1, 1)
        for tick in self.ticks:
            row = self.base - lowest - round(self.values.fraction(tick) * steps)
            label = number_text(tick).rjust(self.left - 1) + ("┤" if row < self.base else "┼")
            self.cells.write(0, row, label, _FRAME)

    def _x_ticks(self, axis: Axis, columns: int) -> None:
        free = 0
        for tick in axis.ticks(columns // 8):
            label = number_text(tick)
            column = self.left + min(int(axis.fraction(tick) * columns), columns - 1)
            start = min(column - len(label) // 2, self.cells.width - len(label))
            if start >= free:
                self.cells.put(column, self.base, "┬", _FRAME)
                free = self.cells.write(start, self.base + 1, label, _FRAME) + 1

    def _bar_cells(self, bar: int, lane: int, length: int, blocks: str) -> list[tuple[str, str]]:
        """A bar's characters and styles, from the low end of the axis."""
        eighths: list[int | None] = [None] * (length * 8)
        spans = self.chart.spans(bar)
        for series, start, end in [spans[lane]] if _lanes(self.chart) > 1 else spans:
            low, high = sorted(round(self.values.fraction(v) * length * 8) for v in (start, end))
            if start != end:
                # The smallest count stays visible.
                low = min(low, length * 8 - 1)
                high = max(high, low + 1)
                eighths[low:high] = [series] * (high - low)
        return [self._cell(eighths[at : at + 8], blocks) for at in range(0, length * 8, 8)]

    def _cell(self, eighths: list[int | None], blocks: str) -> tuple[str, str]:
        first, last = eighths[0], eighths[-1]
        present = [series for series in eighths if series is not None]
        if not present:
            return " ", ""
        if not self.colour:
            most = max(present, key=present.count)
            return (blocks[len(present)] if most == 0 else self._swatch(most)), ""
        if first is None:
            return blocks[-1], self.colours[present[0]]
        if last is None or last == first:
            return blocks[len(present)], self.colours[max(present, key=present.count)]
        return blocks[eighths.count(first)], f"{self.colours[first]} on {self.colours[last]}"

    def _upright_bars(self) -> None:
        chart, lanes = self.chart, _lanes(self.chart)
        slot = self.columns / chart.bar_count
        if chart.kind == "bars":
            slot = min(int(slot), _WIDEST_SLOT)
            lane_width = max(int(slot * 0.8) // lanes, 1)
        else:
            # Bars of one width, unless that would waste much of the room.
            slot = int(slot) if int(slot) > 0.7 * slot else slot
            self._x_ticks(chart.x_axis(), round(slot * chart.bar_count))
        for bar in range(chart.bar_count):
            place = range(self.left + int(bar * slot), self.left + int((bar + 1) * slot))
            if chart.kind == "bars":
                start = place.start + (len(place) - lane_width * lanes + 1) // 2
                place = range(start, start + lane_width * lanes)
                label = chart.categories[bar]
                style = "bold reverse" if bar == self.cursor else ""
                self.cells.write(
                    start + (len(place) - len(label)) // 2, self.base + 1, label, style
                )
            self.places[bar] = place
            drawn = [self._bar_cells(bar, lane, self.rows, _RISING) for lane in range(lanes)]
            for offset, column in enumerate(place):
                for level, cell in enumerate(drawn[offset * lanes // len(place)]):
                    self.cells.put(column, self.base - 1 - level, *cell)
                if bar == self.cursor:
                    self.cells.put(column, self.base, "▲", "bold")

    def _sideways_bars(self) -> None:
        chart, lanes = self.chart, _lanes(self.chart)
        names = chart.short_categories(self.cells.width // 3)
        self.left = min(max(map(len, names)), self.cells.width // 3) + 2
        self.columns = self.cells.width - self.left
        self.cells.write(self.left - 1, self.base, "└" + "─" * self.columns, _FRAME)
        self._x_ticks(self.values, self.columns)
        slot = lanes + (chart.bar_count * (lanes + 1) <= self.rows)
        fitting = max(self.rows // slot, 1)
        first = max((self.cursor or 0) - fitting + 1, 0)
        shown = range(first, min(first + fitting, chart.bar_count))
        for row in range(1, self.base):
            self.cells.put(self.left - 1, row, "│", _FRAME)
        for bar in shown:
            top = 1 + (bar - first) * slot
            self.places[bar] = range(top, min(top + lanes, self.base))
            style = "bold reverse" if bar == self.cursor else ""
            self.cells.write(0, top, names[bar], style, self.left - 2)
            for lane, row in enumerate(self.places[bar]):
                for offset, cell in enumerate(self._bar_cells(bar, lane, self.columns, _WIDENING)):
                    self.cells.put(self.left + offset, row, *cell)
        if hidden := chart.bar_count - len(shown):
            self.cells.write(0, self.cells.height - 1, f"{hidden} more", _FRAME)

    def _points(self) -> None:
        import plotext

        chart, across = self.chart, self.chart.x_axis()
        self._x_ticks(across, self.columns)
        for position, series in enumerate(chart.series):
            # plotext aborts the process on values far off its axes, so it only sees fractions.
            points = [
                (round(across.fraction(x), 3), round(self.values.fraction(y), 3))
                for x, y in chart.points(series)
            ]
            if not points:
                continue
            if chart.kind == "scatter":
                points = list(set(points))
            figure = blank_figure(self.columns, self.rows)
            figure.axes(False)
            for name in "xy":
                figure.ruler(name).lim(0, 1)
                figure.ruler(name).frequency(0)
            symbol = "braille" if self.colour or len(chart.series) == 1 else self._swatch(position)
            signal = figure.signal(
                *map(list, zip(*points, strict=True)), marker=plotext.marker(symbol)
            )
            figure.draw(signal.lines() if chart.kind == "lines" else signal)
            lines = Text.from_ansi(figure.build().string()).plain.splitlines()
            for row, line in enumerate(lines[: self.rows], 1):
                for column, character in enumerate(line, self.left):
                    if character not in " \u2800":
                        self.cells.put(column, row, character, self.colours[position])
