"""The field in which a filter is typed, with column completion and earlier filters."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.message import Message
from textual.timer import Timer
from textual.widgets import Input, Label

from mzidtui.support.errors import UsageError
from mzidtui.support.text import one_line
from mzidtui.widgets.headings import as_typed
from mzidtui.widgets.textual_patches.surviving import Surviving

_PAUSE_SECONDS = 0.25
_LAST_WORD = re.compile(r'(?:[^"\']|"[^"]*"|\'[^\']*\')*?("[^"]*|[\w:.-]*)')


def completions(typed: str, columns: Sequence[str]) -> tuple[int, list[str]]:
    """Where the last word of `typed` starts, and the column names that could replace it."""
    if not (found := _LAST_WORD.fullmatch(typed)):
        return len(typed), []
    word = found[1].lstrip('"').lower()
    fitting = [name for name in columns if word in name.lower()]
    fitting.sort(key=lambda name: not name.lower().startswith(word))
    return found.start(1), [as_typed(name) for name in fitting]


class FilterBar(Input, Surviving, can_focus=False):
    DEFAULT_CSS = """
    FilterBar, FilterBar.-textual-compact { width: 1fr; background: transparent; }
    FilterBar:focus { background-tint: transparent; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "submit", "Apply"),
        Binding("tab", "complete", "Complete"),
        Binding("up", "recall(1)", "Earlier"),
        Binding("down", "recall(-1)", "Later filter", show=False),
        Binding("escape", "abandon", "Cancel"),
    ]

    @dataclass
    class Filtered(Message):
        """The text after a pause in typing, or when the user has `finished`."""

        where: str
        finished: bool

    def __init__(self, history: list[str]) -> None:
        """`history` is shared between bars, newest first."""
        super().__init__(
            placeholder="words, a pasted list, or a condition: q_value <= 0.01 and not is_decoy",
            compact=True,
            select_on_focus=False,
        )
        self.history = history
        self.column_names: Sequence[str] = ()
        self._before = self._sent = ""
        self._recalled = -1
        self._cycle: list[str] = []
        self._pause: Timer | None = None

    def line(self) -> Horizontal:
        """The bar after its `/`, to be mounted in its place. It is hidden until `open`."""
        line = Horizontal(Label("/ "), self, classes="filter-line")
        line.display = False
        return line

    @property
    def is_open(self) -> bool:
        return bool(self.parent and self.parent.display)

    @is_open.setter
    def is_open(self, shown: bool) -> None:
        assert self.parent
        self.parent.display = self.can_focus = shown

    def open(self, where: str, column_names: Sequence[str]) -> None:
        self.column_names, self._recalled = column_names, -1
        self._before = self._sent = where
        self._set(where)
        self.is_open = True
        # At once, so that the next letters typed cannot reach the table as commands.
        self.screen.set_focus(self)

    def close(self) -> None:
        """Hide the bar and remember its filter."""
        self.is_open = False
        if where := self._sent:
            self.history[:] = [where, *(old for old in self.history if old != where)]

    @property
    def candidates(self) -> list[str]:
        return completions(self.value[: self.cursor_position], self.column_names)[1]

    def _set(self, text: str) -> None:
        self.value = text
        self.cursor_position = len(text)

    def _send(self, finished: bool = False) -> None:
        if self._pause:
            self._pause.stop()
        if self.is_open and (finished or self.value.strip() != self._sent):
            self._sent = self.value.strip()
            self.post_message(self.Filtered(self._sent, finished))

    def on_paste(self, event: events.Paste) -> None:
        """Textual's field would keep only the first line."""
        event.prevent_default()
        event.stop()
        self.paste(event.text)

    def paste(self, text: str) -> None:
        from mzidtui.dataset.lists import after_pasting

        try:
            listed = after_pasting(self.value if self.selection.is_empty else "", text)
        except UsageError as error:
            self.notify(str(error), severity="error", markup=False)
            return
        if listed:
            self._set(listed)
        else:
            self.replace(one_line(text), *self.selection)

    def on_input_changed(self) -> None:
        if self._pause:
            self._pause.stop()
        self._pause = self.set_timer(_PAUSE_SECONDS, self._send)

    async def action_submit(self) -> None:
        self._send(finished=True)

    def action_abandon(self) -> None:
        self._set(self._before)
        self._send(finished=True)

    def action_complete(self) -> None:
        """Complete the column before the cursor; pressed again, offer the next one."""
        head, tail = self.value[: self.cursor_position], self.value[self.cursor_position :]
        if self._cycle and head == self._cycle[0]:
            self._cycle.append(self._cycle.pop(0))
        else:
            start, names = completions(head, self.column_names)
            self._cycle = [head[:start] + name for name in names]
        if self._cycle:
            self.value = self._cycle[0] + tail
            self.cursor_position = len(self._cycle[0])

    def action_recall(self, step: int) -> None:
        self._recalled = max(min(self._recalled + step, len(self.history) - 1), -1)
        self._set(self.history[self._recalled] if self._recalled >= 0 else self._before)
