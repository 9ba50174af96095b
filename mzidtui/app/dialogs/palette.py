"""The command palette: everything that can be done from here, found by typing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import Static

from mzidtui.app.dialogs.search_list import SearchList

_NAME_CELLS = 16


@dataclass(frozen=True)
class PaletteItem:
    name: str
    help: str
    run: Callable[[], Any]
    keys: str = ""
    # For a command that takes the rest of what was typed, as in `sql SELECT ...`.
    with_text: Callable[[str], Any] | None = None


def ranked(entries: Sequence[PaletteItem], typed: str) -> list[PaletteItem]:
    """The entries that hold every word typed; an exact name or key first, then by name."""
    name, _, rest = typed.strip().partition(" ")
    for entry in entries:
        if entry.with_text and rest and entry.name == name.lower():
            return [PaletteItem(entry.name, rest, partial(entry.with_text, rest))]
    typed = typed.strip().lower()
    if not typed:
        return list(entries)
    found = [
        entry
        for entry in entries
        if all(word in f"{entry.name} {entry.help}".lower() for word in typed.split())
        or typed == entry.keys
    ]
    return sorted(
        found,
        key=lambda entry: (
            typed not in (entry.name.lower(), entry.keys),
            not entry.name.lower().startswith(typed),
            typed not in entry.name.lower(),
        ),
    )


class Palette(SearchList[PaletteItem]):
    def __init__(
        self, entries: Sequence[PaletteItem], go_to_row: Callable[[int], Any] | None
    ) -> None:
        super().__init__("Commands", "type to search, or a row number")
        self._entries = self._listed = list(entries)
        self._go_to_row = go_to_row
        self._nothing = Static(Text("No command has these words. Ctrl+U lists them all.", "dim"))

    def offer(self, entries: Sequence[PaletteItem]) -> None:
        """For when a file opens under the palette, and brings its commands."""
        self._entries = list(entries)
        if self.is_mounted:
            self.on_input_changed()

    def compose_body(self) -> ComposeResult:
        yield self.field
        yield self._nothing
        yield self.list

    def on_mount(self) -> None:
        self.on_input_changed()

    def on_input_changed(self) -> None:
        typed = self.field.value.strip()
        self._listed = ranked(self._entries, typed)
        if self._go_to_row and typed.isdecimal() and len(typed) < 13:
            jump = partial(self._go_to_row, int(typed) - 1)
            self._listed = [PaletteItem("row", f"Go to row {int(typed):,}", jump)]
        self._nothing.display = not self._listed
        self.list.show(
            (
                Text.assemble((f"{entry.name:{_NAME_CELLS}} ", "bold"), entry.help),
                Text(entry.keys, "dim"),
            )
            for entry in self._listed
        )

    def action_choose(self) -> None:
        if self.list.cursor is not None:
            self.dismiss(self._listed[self.list.cursor])
