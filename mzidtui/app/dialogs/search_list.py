"""A dialog whose list narrows as the user types."""

from collections.abc import Iterable
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.strip import Strip
from textual.widgets import Input

from mzidtui.widgets.dialog import Answer, Dialog
from mzidtui.widgets.line import spread
from mzidtui.widgets.textual_patches.surviving import SurvivingWidget


class Lines(SurvivingWidget):
    """A list with a cursor that is cheap to refill at every key, since it needs no new layout."""

    COMPONENT_CLASSES: ClassVar[set[str]] = {"lines--cursor"}
    DEFAULT_CSS = """
    Lines {
        height: 1fr;
        & > .lines--cursor { background: $primary 40%; }
        &:nocolor > .lines--cursor { text-style: reverse; }
    }
    """

    class Clicked(Message):
        pass

    def __init__(self) -> None:
        super().__init__()
        self.cursor: int | None = None
        self._lines: list[tuple[Text, Text]] = []
        self._top = 0

    def show(self, lines: Iterable[tuple[Text, Text]], cursor: int = 0) -> None:
        """Each line is its left and its right end."""
        self._lines = list(lines)
        self.move_to(cursor)

    def move_to(self, position: int) -> None:
        position = max(min(position, len(self._lines) - 1), 0)
        self.cursor = position if self._lines else None
        self._top = min(max(self._top, position - max(self.size.height, 1) + 1), position)
        self.refresh()

    def on_click(self, event: events.Click) -> None:
        if self._top + event.y < len(self._lines):
            self.move_to(self._top + event.y)
            self.post_message(self.Clicked())

    def on_mouse_scroll_down(self) -> None:
        self.move_to((self.cursor or 0) + 1)

    def on_mouse_scroll_up(self) -> None:
        self.move_to((self.cursor or 0) - 1)

    def render_line(self, y: int) -> Strip:
        position, width = self._top + y, self.size.width
        if position >= len(self._lines):
            return Strip.blank(width, self.rich_style)
        current = position == self.cursor
        style = self.get_component_rich_style("lines--cursor") if current else self.rich_style
        line = spread(*self._lines[position], width)
        return Strip(line.render(self.app.console)).apply_style(style)


class SearchList(Dialog[Answer]):
    """A subclass fills `list` in `on_input_changed`, and acts on a line in `action_choose`."""

    DEFAULT_CSS = """
    SearchList > #frame { height: 28; }
    SearchList Input { margin-bottom: 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Choose", priority=True),
        Binding("down,ctrl+n", "move(1)", "Move", key_display="↑ ↓"),
        Binding("up,ctrl+p", "move(-1)", show=False),
        Binding("pagedown", "move(15)", show=False),
        Binding("pageup", "move(-15)", show=False),
    ]

    def __init__(self, title: str, placeholder: str) -> None:
        super().__init__(title)
        self.field = Input(placeholder=placeholder, compact=True)
        self.list = Lines()

    def action_move(self, lines: int) -> None:
        self.list.move_to((self.list.cursor or 0) + lines)

    def action_choose(self) -> None:
        raise NotImplementedError

    def on_lines_clicked(self) -> None:
        self.action_choose()
