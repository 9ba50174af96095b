"""The options by which commands choose rows: a list, and only what is accepted."""

import dataclasses
import re
from dataclasses import dataclass
from pathlib import Path

from mzidtui.dataset import lists
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.protein_names import protein_names
from mzidtui.dataset.view import View
from mzidtui.formats.list_file import ListColumn, read_columns
from mzidtui.routines.common.context import Context
from mzidtui.routines.handing_on.accepted_rows import only_accepted, with_run_counts
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option
from mzidtui.support.text import counted, printable

PASSING_HELP = "Only accepted targets: no decoys, and nothing that fails."
PER_RUN_HELP = "Add a column of accepted PSMs for each run."
LISTED = "listed"


@dataclass(frozen=True)
class SelectionOptions:
    passing: bool = option(False, PASSING_HELP)
    list: Path | None = option(
        None, "Only these accessions, genes or peptides: a text file or a spreadsheet."
    )
    list_column: str | None = option(
        None, "The heading or number of the list's column. Default: the best match.", advanced=True
    )


def with_list(
    dataset: Dataset, where: str | None, options: SelectionOptions
) -> tuple[str | None, list[str]]:
    """The filter that also asks for the entries of `--list`, and notes."""
    if not options.list:
        if options.list_column:
            raise UsageError("--list-column needs --list.")
        return where, []
    if lists.parse_list(where or ""):
        raise UsageError("Give a list either in the filter or with --list, not both.")
    wanted, notes = options.list_column, []
    by_number = wanted and wanted.isdecimal()
    columns = read_columns(options.list, None if by_number else wanted)
    named = {one.heading or str(number): one for number, one in enumerate(columns, 1) if one.cells}
    if wanted:
        fitting = (
            one
            for number, one in enumerate(columns, 1)
            if one.cells and wanted.strip().lower() in (one.heading.lower(), str(number))
        )
        if not (column := next(fitting, None)):
            raise UsageError(
                f"{options.list} has no column {wanted!r}. Columns: {printable(', '.join(named))}."
            )
    elif len(named) > 1:
        name = max(named, key=lambda name: _known(dataset, named[name]))
        column = named[name]
        notes.append(
            f"Used column {printable(name)} of {options.list.name}; --list-column chooses another."
        )
    else:
        (column,) = named.values()
    return str(lists.Listed(_entries(column), (where or "").strip())), notes


def _entries(column: ListColumn) -> tuple[str, ...]:
    return lists.distinct_entries(name for cell in column.cells for name in lists.names_in(cell))


def _known(dataset: Dataset, column: ListColumn) -> int:
    has_names = any(re.search("[A-Za-z]", cell) for cell in column.cells)
    return lists.count_known(dataset, _entries(column)) if has_names else -1


def shaped(
    context: Context, view: View, *, passing: bool = False, per_run: bool = False
) -> tuple[View, list[str]]:
    """The view with only accepted rows or with counts for each run, and the columns added.

    Under a list, the column `listed` says which entries each row has.
    """
    dataset, table, added = view.dataset, view.table, list[str]()
    is_listed = view.filter and view.filter.listed
    if not (passing or per_run or is_listed):
        return view, added
    if passing:
        table = only_accepted(dataset, table)
    if per_run:
        table, added = with_run_counts(dataset, table)
    if view.filter and view.filter.listed and all(one.name != LISTED for one in view.columns):
        entries = lists.entries_of_rows(dataset, view.filter.matches, view.filter.listed.entries)
        rows = f"""(SELECT e.entries AS {LISTED}, r.* FROM {table.rows(dataset)} AS r
            LEFT JOIN {entries} AS e ON e.row_key = r._key)"""
        table, added = dataclasses.replace(table, rows=lambda _: rows), [LISTED, *added]
    return context.view(table, view.where, view.sort, view.within, dataset.progress), added


def list_notes(view: View) -> list[str]:
    """How a list fared, with every entry that none of the rows has."""
    if not (view.filter and view.filter.listed):
        return []
    total, missing = len(view.filter.listed.entries), view.unmatched
    if not missing:
        return [f"Found {'all ' * (total > 1)}{counted(total, 'entry', 'entries')} of the list."]
    notes = [f"Not found ({len(missing):,} of {total:,}): {', '.join(missing)}"]
    if not view.dataset.rows(f"FROM {protein_names(view.dataset)} WHERE gene NOT NULL LIMIT 1"):
        notes.append("These results name no genes. `fasta` or `uniprot` adds them.")
    return notes
