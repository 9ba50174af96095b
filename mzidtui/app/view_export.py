"""Exporting the rows and columns that a table has on show."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mzidtui.app.dialogs.choice import Question
from mzidtui.app.runner import suggested_path
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted
from mzidtui.widgets.rows import Rows, view_of
from mzidtui.widgets.table_pane import TablePane

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.dataset.view import View


@dataclass(frozen=True)
class ViewExportOptions:
    output: Path = option(
        help="Its extension gives the format: .tsv, .csv, .xlsx, .parquet or .jsonl.", kind="output"
    )
    passing: bool = option(False, "Only accepted targets: no decoys, and nothing that fails.")
    per_run: bool = option(False, "Add a column of accepted PSMs for each run.")
    force: bool = option(False, "Replace the file if it exists.", advanced=True)
    raw: bool = option(
        False, "Leave text that a spreadsheet would run as a formula untouched.", advanced=True
    )


@dataclass(frozen=True)
class ListExportOptions(ViewExportOptions):
    with_missing: bool = option(False, "Add a row for each entry of the list that was not found.")


def _as_view(results: "Results", name: str, rows: Rows, progress: Progress) -> "View":
    import pyarrow as pa

    from mzidtui.dataset.tables import Table

    if view := view_of(rows):
        return results.view(view.table, view.where, view.sort, view.within, progress)
    listed = rows.page(0, rows.count())
    cells = {column.name: [row.get(column.name) for row in listed] for column in rows.columns}
    stored = results.dataset.stored(pa.table({"_key": range(len(listed)), **cells}))
    return results.view(Table(name, lambda _: stored), progress=progress)


class ViewExport:
    """Takes the pane as it is now, so that browsing can go on while the file is written."""

    def __init__(self, pane: TablePane) -> None:
        assert pane.table.pages
        self._results, self._rows = pane.results, pane.table.pages.rows
        self._table, self._columns = pane.name_of_table, pane.table.columns.shown
        self._what = counted(pane.table.count, pane.noun, pane.plural)
        self._nouns = pane.noun, pane.plural
        view = view_of(self._rows)
        self._is_of_list = bool(view and view.filter and view.filter.listed)

    def question(self) -> Question:
        return Question(
            f"Export {self._what}",
            ListExportOptions if self._is_of_list else ViewExportOptions,
            f"The rows as filtered and sorted, with {counted(len(self._columns), 'column')}.",
            values={"output": suggested_path(self._results.paths[0], ".tsv", self._table)},
        )

    def write(self, options: ViewExportOptions, progress: Progress) -> str:
        from mzidtui.api.export import export_view, wrote
        from mzidtui.routines.handing_on.selection import LISTED, list_notes, shaped

        results, path = self._results, options.output
        with_missing = isinstance(options, ListExportOptions) and options.with_missing
        with results.writing(options):
            view = _as_view(results, self._table, self._rows, progress)
            known = view.table.notes
            view, added = shaped(results, view, passing=options.passing, per_run=options.per_run)
            columns = [*(one for one in added if one == LISTED), *self._columns]
            columns += [one for one in added if one != LISTED]
            count = export_view(
                results,
                view,
                path,
                columns,
                raw=options.raw,
                with_missing=with_missing,
                progress=progress,
            )
        notes = [one for one in view.table.notes if one not in known]
        # The row of an entry that was not found is no group or PSM.
        nouns = ("row", None) if with_missing else self._nouns
        return "\n".join([wrote(count, path, *nouns), *list_notes(view)[:1], *notes])
