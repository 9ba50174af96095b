"""The keys that accept, reject and annotate the row at the cursor.

A key changes that row in memory and moves on. What follows for other rows is read once the keys
rest. The rows stay where they are, even those that the filter would now leave out.
"""

import asyncio
from functools import partial
from typing import ClassVar

from rich.cells import cell_len
from textual.binding import Binding, BindingType

from mzidtui.dataset.view import View
from mzidtui.model.verdicts import ACCEPTED, NOUNS, REJECTED, TABLE_LEVELS, Verdict
from mzidtui.widgets.background import SECONDS_AT_REST, Loader
from mzidtui.widgets.browse.record_pane import RecordPane
from mzidtui.widgets.pane import Place, Workspace
from mzidtui.widgets.row_pages import PAGE_ROWS, Page, RowPages
from mzidtui.widgets.rows import Row, view_of

_KEYS = {"a", "r", "n", "backspace"}
_TOO_EARLY = "The row was still loading, so your last keys were ignored."


class DecidingPane(RecordPane):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "a",
            f"decide('{ACCEPTED}')",
            "Decide",
            key_display="a r n",
            id="accept",
            priority=True,
            tooltip="Accept, reject or write a note on this row",
        ),
        Binding("r", f"decide('{REJECTED}')", show=False, id="reject", priority=True),
        Binding("n", "note", show=False, id="note"),
        Binding(
            "backspace",
            "decide('')",
            "Undecide",
            show=False,
            key_display="Backspace",
            id="undecide",
            priority=True,
            tooltip="Remove this row's verdict",
        ),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self._level = TABLE_LEVELS[self.table_name]
        self._rereader = Loader(self, delay=SECONDS_AT_REST)
        self._seeker = Loader(self)
        # For undo: where each decision on these rows was made, by the number of its step.
        self._decided_at: dict[int, int] = {}
        # Whether verdicts have changed since the filter chose these rows.
        self._is_outdated = False

    def ready_for(self, key: str) -> bool:
        if key in _KEYS and self.app.focused is self.table:
            return super().ready_for("enter") and not self._seeker.busy
        return super().ready_for(key)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("decide", "note"):
            return bool(self.table.count or self.table.busy) and self.app.focused is self.table
        return super().check_action(action, parameters)

    def _row_to_decide(self) -> Row | None:
        """If a key has waited for its row in vain, those typed after it would hit wrong rows."""
        if (row := self.table.row) and not (self.table.busy or self._seeker.busy):
            return row
        self.workspace.forget_keys()
        self.notify(_TOO_EARLY, severity="warning")
        return None

    def action_decide(self, verdict: str) -> None:
        if row := self._row_to_decide():
            is_new = (row["verdict"] or "") != verdict
            if (not is_new or self._give(row, verdict, None)) and verdict:
                self._next_undecided()

    def action_note(self) -> None:
        from mzidtui.widgets.note_dialog import NoteDialog

        def written(row: Row, note: str | None) -> None:
            if note is not None and note != (row["note"] or ""):
                self._give(row, None, note)

        if row := self._row_to_decide():
            title = f"Note on the {NOUNS[self._level]} {self.row_name(row)}"
            dialog = NoteDialog(title, row["note"] or "", self.workspace.note_history)
            self.app.push_screen(dialog, partial(written, row))

    def _give(self, row: Row, verdict: str | None, note: str | None) -> bool:
        if self._level == "psm":
            given = Verdict("psm", row["_key"], None, verdict, note)
        else:
            name = row["proforma" if self._level == "peptide" else "accession"]
            given = Verdict(self._level, None, name, verdict, note)
        if not self.workspace.decide(given, row):
            return False
        # The rows may have been read again while a note was being written.
        if (shown := self.table.row) and shown["_key"] == row["_key"]:
            row = shown
        if verdict is not None:
            row["verdict"] = verdict or None
            row["pass_threshold"] = row["pass_threshold"] and verdict != REJECTED
        if note is not None:
            row["note"] = note or None
        self._decided_at[len(self.results.steps)] = self.table.cursor
        widths = {(name, False): cell_len(row[name] or "") for name in ("verdict", "note")}
        if self.table.columns.make_room([widths]):
            self.table.arrange_columns(self.table.column)
        else:
            self.table.redraw_row()
        self._follow(self._rereader)
        return True

    def _next_undecided(self) -> None:
        assert self.table.pages
        pages, position = self.table.pages, self.table.cursor + 1
        while (row := pages.row(position)) and row["verdict"]:
            position += 1
        if row or position >= pages.count:
            self._arrive(pages, position)
        else:
            self._seeker.run(partial(_seek, pages, position), partial(self._arrive, pages))

    def _arrive(self, pages: RowPages, position: int) -> None:
        if pages is not self.table.pages:
            return
        if position < pages.count:
            self.table.move_to(position)
        else:
            self.notify("No undecided row is left below.", timeout=2)

    def verdicts_changed(self) -> None:
        view = self.table.pages and view_of(self.table.pages.rows)
        if self.table.busy or not (
            view and view.dataset.same_but_for_verdicts(self.results.dataset)
        ):
            self.reload()
        else:
            self._follow(self._seeker)

    def return_to(self, step: int) -> bool:
        if (position := self._decided_at.get(step)) is None or not self.in_front:
            return False
        self.table.move_to(position)
        return True

    def _follow(self, loader: Loader) -> None:
        """Take the values of the rows from the current results."""
        pages = self.table.pages
        assert pages and isinstance(pages.rows, View)
        pages.rows, self._is_outdated = pages.rows.over(self.results.dataset), True
        self._rereader.forget()
        self.read_again(loader)

    def read_again(self, loader: Loader) -> None:
        """Read the rows near the cursor anew, leaving the cursor and the order as they are."""
        pages = self.table.pages
        assert pages

        def read() -> dict[int, Page]:
            near = (self.table.cursor + step * PAGE_ROWS // 2 for step in (-1, 1))
            last = max(pages.count - 1, 0)
            return pages.read(sorted({min(max(at, 0), last) // PAGE_ROWS for at in near}))

        loader.run(read, partial(self._reread, pages))

    def _reread(self, pages: RowPages, read: dict[int, Page]) -> None:
        if pages is self.table.pages:
            pages.replace(read)
            self.table.redraw()
            self.table.move_to(self.table.cursor)

    def rows_loaded(self) -> None:
        self._is_outdated, self._decided_at = False, {}

    def release(self) -> None:
        super().release()
        self._rereader.forget()
        self._seeker.forget()

    def apply_filter(self, where: str) -> None:
        if self._is_outdated and where == self.where:
            self.reload()
        else:
            super().apply_filter(where)

    def action_export(self) -> None:
        self.run_worker(self._export, group="export", exclusive=True)  # type: ignore[arg-type]

    async def _export(self) -> None:
        """The file gets the rows that the filter matches now, so the screen must show those."""
        if self._is_outdated and self.where:
            self.reload()
            while self.table.busy:
                await asyncio.sleep(0.01)
        if self.table.pages:
            super().action_export()


def _seek(pages: RowPages, start: int) -> int:
    """Blocks. The place of the first undecided row from `start` on, or else the number of rows."""
    for first in range(start, pages.count, PAGE_ROWS):
        for position, row in enumerate(pages.rows.page(first, PAGE_ROWS), first):
            if not row["verdict"]:
                return position
    return pages.count
