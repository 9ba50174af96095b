"""The dialog in which files are chosen: type to narrow the list, or type a path."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from mzidtui.app.dialogs.search_list import SearchList
from mzidtui.charts import palette
from mzidtui.support.files import content_suffix
from mzidtui.support.text import counted, printable, size_text
from mzidtui.widgets.background import Loader
from mzidtui.widgets.line import StatusLine

_MOST_LISTED = 500


@dataclass(frozen=True)
class FileItem:
    path: Path
    label: str
    note: str = ""
    is_folder: bool = False


def list_entries(
    base: Path, typed: str, recent: Sequence[Path] = ()
) -> tuple[Path, list[FileItem]]:
    """The folder that `typed` points into, and the names in it that hold the rest of `typed`."""
    head, part = os.path.split(os.path.expanduser(typed))
    folder = Path(os.path.normpath(base / head))
    entries = [
        FileItem(path, path.name, f"recent, in {printable(path.parent.name[:24])}/")
        for path in recent
        if not typed and os.path.isfile(path)
    ]
    try:
        with os.scandir(folder) as listing:
            found = [
                (not os.path.isdir(item), item)
                for item in listing
                if part.lower() in item.name.lower() and (item.name[0] != "." or part[:1] == ".")
            ]
    except (OSError, ValueError):
        found = []
    found.sort(
        key=lambda pair: (
            pair[1].name != part,
            content_suffix(Path(pair[1].name)) != ".mzid",
            pair[0],
            pair[1].name.lower(),
        )
    )
    for is_file, item in found[:_MOST_LISTED]:
        size = size_text(os.path.getsize(item)) if os.path.isfile(item) else ""
        entries.append(FileItem(Path(item), item.name + "/" * (not is_file), size, not is_file))
    if part in ("", "..") and folder != folder.parent:
        entries.append(FileItem(folder.parent, "../", "", True))
    return folder, entries


class FilePicker(SearchList[list[Path]]):
    DEFAULT_CSS = """
    FilePicker StatusLine { padding: 0; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab", "mark", "Mark, to open several", priority=True)
    ]

    def __init__(self, folder: Path, recent: Sequence[Path] = ()) -> None:
        super().__init__("Open results", "type part of a name, or a path")
        self._base = self._folder = folder
        self._recent = recent
        self._entries: list[FileItem] = []
        self._marked: list[Path] = []
        self._place = StatusLine()
        self._loader = Loader(self)
        # What was asked for while the list still showed the names for earlier text.
        self._when_listed: list[Callable[[], None]] = []

    def compose_body(self) -> ComposeResult:
        yield self._place
        yield self.field
        yield self.list

    def on_mount(self) -> None:
        self.on_input_changed()

    def on_input_changed(self) -> None:
        base, typed, recent = self._base, self.field.value, self._recent
        self._loader.run(lambda: list_entries(base, typed, recent), self._listed)

    def _listed(self, listing: tuple[Path, list[FileItem]]) -> None:
        self._folder, self._entries = listing
        self._draw(0)
        waiting, self._when_listed = self._when_listed, []
        for action in waiting:
            if self.is_current:
                action()

    def _draw(self, highlighted: int) -> None:
        lines = (
            (
                Text.assemble(
                    "✓ " if entry.path in self._marked else "  ",
                    (printable(entry.label), palette.BLUE if entry.is_folder else ""),
                ),
                Text(entry.note, "dim"),
            )
            for entry in self._entries
        )
        self.list.show(lines, highlighted)
        state = f"{counted(len(self._marked), 'file')} marked" if self._marked else ""
        state = state if self._entries else "no name matches"
        self._place.show(Text(printable(str(self._folder)), "bold"), Text(state))

    @property
    def _entry(self) -> FileItem | None:
        return None if self.list.cursor is None else self._entries[self.list.cursor]

    def _enter(self, folder: Path) -> None:
        self._base, self._recent, self.field.value = folder, (), ""
        self.on_input_changed()

    def action_mark(self) -> None:
        if self._loader.busy:
            self._when_listed.append(self.action_mark)
        elif (entry := self._entry) and entry.is_folder:
            self._enter(entry.path)
        elif entry:
            marked = self._marked
            marked.remove(entry.path) if entry.path in marked else marked.append(entry.path)
            self._draw(self._entries.index(entry) + 1)

    def action_choose(self) -> None:
        if self._loader.busy:
            self._when_listed.append(self.action_choose)
        elif self._marked:
            self.dismiss(self._marked)
        elif (entry := self._entry) and entry.is_folder:
            self._enter(entry.path)
        elif entry:
            self.dismiss([entry.path])
