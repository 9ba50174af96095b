"""The dialog in which columns are shown and hidden."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList

from mzidtui.support.text import printable
from mzidtui.widgets.column_layout import ColumnLayout
from mzidtui.widgets.dialog import Dialog


class ColumnPicker(Dialog[set[str]]):
    """Gives the names to hide."""

    DEFAULT_CSS = """
    ColumnPicker > #frame { width: 66; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "toggle_column", "Show or hide"),
        Binding("a", "toggle_all", "All or none"),
        Binding("enter", "apply", "Apply", priority=True),
        Binding("j", "app.simulate_key('down')", show=False),
        Binding("k", "app.simulate_key('up')", show=False),
    ]

    def __init__(self, columns: ColumnLayout) -> None:
        super().__init__("Columns")
        self._columns, self._names, self._hidden = columns, columns.names, columns.hidden
        self._list = OptionList(*map(self._line, self._names), compact=True)

    def compose_body(self) -> ComposeResult:
        yield self._list

    def _line(self, name: str) -> Text:
        hidden = name in self._hidden
        heading, empty = self._columns.headings[name], " (empty)" * (name in self._columns.empty)
        about = printable(name) * (heading != printable(name)) + empty
        line = Text(f"[{' ' if hidden else 'x'}] {heading:22} ", "dim" if hidden else "")
        return line.append(about.strip(), "dim")

    def _hide(self, hidden: set[str]) -> None:
        self._hidden = hidden
        for position, name in enumerate(self._names):
            self._list.replace_option_prompt_at_index(position, self._line(name))

    def on_option_list_option_selected(self) -> None:
        self.action_toggle_column()

    def action_toggle_column(self) -> None:
        if self._list.highlighted is not None:
            self._hide(self._hidden ^ {self._names[self._list.highlighted]})

    def action_toggle_all(self) -> None:
        self._hide(set() if self._hidden else set(self._names))

    def action_apply(self) -> None:
        self.dismiss(self._hidden)
