"""A dialog whose list narrows as the user types."""

from collections.abc import Iterable
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widgets import Input, OptionList

from mzidtui.widgets.dialog import Answer, Dialog
from mzidtui.widgets.line import spread

_FRAME_CELLS, _CHROME_CELLS = 96, 6


class SearchList(Dialog[Answer]):
    """A subclass lists in `on_input_changed`, and acts on a line in `action_choose`."""

    DEFAULT_CSS = """
    SearchList {
        & > #frame { height: 28; }
        & Input { margin-bottom: 1; }
        & OptionList {
            height: 1fr;
            max-height: 100%;
            & > .option-list--option-highlighted { background: $primary 40%; }
        }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Choose", priority=True),
        Binding("down,ctrl+n", "list('cursor_down')", "Move", key_display="↑ ↓"),
        Binding("up,ctrl+p", "list('cursor_up')", show=False),
        Binding("pagedown", "list('page_down')", show=False),
        Binding("pageup", "list('page_up')", show=False),
    ]

    def __init__(self, title: str, placeholder: str) -> None:
        super().__init__(title)
        self.field = Input(placeholder=placeholder, compact=True)
        self.list = OptionList(compact=True)
        self.list.can_focus = False

    def show_lines(self, lines: Iterable[tuple[Text, Text]], highlighted: int = 0) -> None:
        width = min(self.app.size.width, _FRAME_CELLS) - _CHROME_CELLS
        self.list.set_options([spread(left, right, width) for left, right in lines])
        self.list.highlighted = highlighted if self.list.option_count else None

    async def action_list(self, move: str) -> None:
        await self.list.run_action(move)

    def action_choose(self) -> None:
        raise NotImplementedError

    def on_option_list_option_selected(self) -> None:
        self.action_choose()
