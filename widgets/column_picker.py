"""The dialog in which columns are shown and hidden."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import SelectionList

from mzidtui.support.text import printable
from mzidtui.widgets.column_layout import ColumnLayout
from mzidtui.widgets.dialog import Dialog


class ColumnPicker(Dialog[set[str]]):
    """Gives the names to hide."""

    DEFAULT_CSS = """
    ColumnPicker > #frame { width: 60; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "toggle_column", "Show or hide", priority=True),
        Binding("a", "toggle_all", "All or none"),
        Binding("enter", "apply", "Apply", priority=True),
        Binding("j", "app.simulate_key('down')", show=False),
        Binding("k", "app.simulate_key('up')", show=False),
    ]

    def __init__(self, columns: ColumnLayout) -> None:
        super().__init__("Columns")
        self._names = columns.names
        self._list = SelectionList(
            *((Text(printable(name)), name, name not in columns.hidden) for name in self._names),
            compact=True,
        )

    def compose_body(self) -> ComposeResult:
        yield self._list

    def action_toggle_column(self) -> None:
        self._list.action_select()

    def action_toggle_all(self) -> None:
        everything = len(self._list.selected) == len(self._names)
        self._list.deselect_all() if everything else self._list.select_all()

    def action_apply(self) -> None:
        self.dismiss(set(self._names) - set(self._list.selected))
