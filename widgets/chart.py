"""A chart on screen, with a cursor on its bars."""

from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.widget import Widget

from mzidtui.charts.data import Chart
from mzidtui.charts.terminal import Drawing, draw_chart
from mzidtui.support.text import printable


class ChartView(Widget, can_focus=True):
    """Draws `chart` under its title. Below it are the bar at the cursor and the note."""

    DEFAULT_CSS = """
    ChartView {
        height: 1fr;
        padding: 0 1;
        border: round $border-blurred;
        border-title-color: $foreground;
        &:focus { border: round $border; border-title-style: bold; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,h,up,k", "move(-1)", show=False),
        Binding("right,l,down,j", "move(1)", "Bar", key_display="← →", tooltip="Go to another bar"),
        Binding("home,g", "move(-100000)", "First bar", show=False),
        Binding("end,G", "move(100000)", "Last bar", show=False),
        Binding("enter", "choose", "List rows", tooltip="List the rows behind this bar"),
    ]

    @dataclass
    class BarChosen(Message):
        """Enter on a bar: `where` selects its rows in `chart.table`."""

        chart: Chart
        where: str

    def __init__(self, chart: Chart | None = None) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self.cursor = 0
        self._reason = ""
        self._drawing: Drawing | None = None
        self.show(chart)

    def show(self, chart: Chart | None) -> None:
        self.chart, self.cursor, self._drawing = chart, 0, None
        self.border_title = Text(printable(chart.title)) if chart else None
        self.refresh()
        if self.is_mounted:
            self.refresh_bindings()

    def explain(self, title: str, reason: str) -> None:
        """Say why there is no chart."""
        self.show(None)
        self.border_title, self._reason = Text(printable(title)), reason

    def render(self) -> Text:
        if self.chart is None:
            return Text(printable(f"\n{self._reason}", lines=True), "dim", justify="center")
        width, height = self.content_size
        cursor = self.cursor if self.has_focus and self.chart.bar_count else None
        colour = not self.app.no_color
        note = Text(printable(self.chart.note), "dim").wrap(self.app.console, max(width, 1))
        below = list(note)[:2] if self.chart.note else []
        has_reading = self.chart.has_bars or self.chart.is_of_samples
        if self.chart.kind == "profile":
            # It is drawn below a table, so the reading and the note share a line.
            has_reading = cursor is not None
            below = [] if has_reading else below[:1] or [Text()]
        height -= len(below) + has_reading
        self._drawing = draw_chart(self.chart, width, height, cursor=cursor, colour=colour)
        shown = self._drawing.chart
        self.cursor = max(min(self.cursor, shown.bar_count - 1), 0)
        if has_reading:
            below.insert(0, Text() if cursor is None else self._reading(shown))
            below[0].truncate(width, overflow="ellipsis")
        return Text("\n", no_wrap=True).join([self._drawing.text, *below])

    def _reading(self, chart: Chart) -> Text:
        if chart.is_of_samples:
            name = printable(chart.short_categories(self.size.width // 2)[self.cursor])
            return Text.assemble((name, "bold"), "  ", printable(chart.reading(self.cursor)))
        label = chart.bar_label(self.cursor)
        if chart.kind == "bars":  # a long name must leave room for the values
            label = chart.short_categories(self.size.width // 2)[self.cursor]
        reading = Text.assemble((printable(label), "bold"))
        heights = chart.heights(self.cursor)
        for series, height, colour in zip(chart.series, heights, chart.colours(), strict=True):
            value = f"{height:,.0f}" if height == int(height) else f"{height:,.6g}"
            reading.append(f"   {printable(series.name)} ", colour).append(value)
        return reading

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "choose":
            return bool(self.chart and self.chart.bar_count and self.chart.bar_filter(0))
        return action != "move" or bool(self.chart and self.chart.bar_count)

    def action_move(self, step: int) -> None:
        if self._drawing:
            self.cursor = max(min(self.cursor + step, self._drawing.chart.bar_count - 1), 0)
            self.refresh()

    def action_choose(self) -> None:
        if self._drawing:
            chart = self._drawing.chart
            self.post_message(self.BarChosen(chart, chart.bar_filter(self.cursor)))

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if self._drawing and offset is not None:
            along = offset.y if self._drawing.sideways else offset.x
            for bar, place in self._drawing.places.items():
                if along in place:
                    self.action_move(bar - self.cursor)
