"""The dialog in which a note is written."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input

from mzidtui.model.verdicts import LONGEST_NOTE, plain_note
from mzidtui.support.text import printable
from mzidtui.widgets.dialog import Dialog


class NoteDialog(Dialog[str]):
    """Gives the note, or "" to remove it."""

    DEFAULT_CSS = """
    NoteDialog { align: center bottom; background: transparent; }
    NoteDialog > #frame { width: 100%; }
    NoteDialog > #frame KeyHints { margin-top: 0; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "keep", "Keep the note", priority=True),
        Binding("up", "earlier(1)", "Earlier notes", key_display="↑"),
        Binding("down", "earlier(-1)", show=False),
    ]

    def __init__(self, title: str, note: str, history: list[str]) -> None:
        """`history` is newest first, and gains this note."""
        super().__init__(title)
        self._history, self._offered, self._at = history, [note, *history], 0
        self._field = Input(
            printable(note), max_length=LONGEST_NOTE, compact=True, select_on_focus=False
        )

    def compose_body(self) -> ComposeResult:
        yield self._field

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "earlier" or bool(self._history)

    def action_earlier(self, step: int) -> None:
        self._at = min(max(self._at + step, 0), len(self._offered) - 1)
        self._field.value = printable(self._offered[self._at])
        self._field.cursor_position = len(self._field.value)

    def action_keep(self) -> None:
        if note := plain_note(self._field.value):
            self._history[:] = dict.fromkeys([note, *self._history])
        self.dismiss(note)
