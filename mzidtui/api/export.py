"""Exporting a table, from the command line, the app or Python."""

import itertools
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mzidtui.api.catalogue import added_tables
from mzidtui.api.command import Report
from mzidtui.api.results_base import table_names
from mzidtui.dataset.tables import Table
from mzidtui.dataset.view import View, split_names
from mzidtui.routines.common.context import Context
from mzidtui.routines.handing_on.selection import (
    LISTED,
    PER_RUN_HELP,
    SelectionOptions,
    list_notes,
    shaped,
    with_list,
)
from mzidtui.routines.spectra.annotation_options import AnnotationOptions
from mzidtui.spectra.annotation.settings import DEFAULT_CHOICES, Choices
from mzidtui.support.errors import UsageError
from mzidtui.support.imports import load
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

if TYPE_CHECKING:
    import pyarrow as pa

_PEAKS = "peaks"
_SCORED_FROM_PEAKS = ("sites", "site_runs", "localisations")
OUTPUT_HELP = ".tsv, .csv, .xlsx, .parquet, .jsonl or .fasta. Default: print TSV."
RAW_HELP = "Do not escape text that a spreadsheet would run as a formula."
MISSING_HELP = "Add a row for each entry of the list that was not found."


@dataclass(frozen=True)
class _TableOptions:
    table: str = option("psms", f"One of: {', '.join(table_names())}.", kind="table")
    where: str | None = option(None, "A SQL condition, or words to find.", kind="filter")
    columns: str | None = option(None, "Column names or score accessions, separated by commas.")
    sort: str | None = option(None, "Columns to sort by; prefix - for descending order.")
    output: Path | None = option(None, OUTPUT_HELP, short="-o", kind="output", suffix=".tsv")
    per_run: bool = option(False, PER_RUN_HELP)
    with_missing: bool = option(False, MISSING_HELP)
    raw: bool = option(False, RAW_HELP, advanced=True)
    force: bool = option(False, "Replace an existing output.")


# Fields are gathered from the last base first, which puts the table's options at the top of --help.
@dataclass(frozen=True)
class ExportOptions(AnnotationOptions, SelectionOptions, _TableOptions):
    pass


def export(context: Context, options: ExportOptions, progress: Progress) -> Report:
    """Write a table as TSV on standard output, or in the format that -o's extension names."""
    view, columns, notes = chosen_rows(context, options, progress)
    count = export_view(
        context,
        view,
        options.output,
        columns,
        raw=options.raw,
        with_missing=options.with_missing,
        progress=progress,
    )
    notes += [wrote(count, options.output)] if options.output else []
    if not count and view.filter and view.filter.words:
        notes.append(f"No row contains the text {' and '.join(map(repr, view.filter.words))}.")
    elif not count and _needs_q_values(context, view, progress):
        notes.append(
            f"No row of {view.table.name} has a q-value. Run `fdr` or `filter` to calculate them."
        )
    elif not count and view.table.name == "groups" and not context.dataset.count("groups"):
        notes.append("These results have no protein groups. Run `filter` to infer them.")
    return Report(data={"rows": count}, notes=tuple(notes))


def wrote(count: int, path: Path, noun: str = "row", plural: str | None = None) -> str:
    from mzidtui.formats.table_output import is_fasta

    what = counted(count, "sequence") if is_fasta(path) else counted(count, noun, plural)
    return f"Wrote {what} to {path}."


def chosen_rows(
    context: Context, options: ExportOptions, progress: Progress, columns: Sequence[str] = ()
) -> tuple[View, list[str], list[str]]:
    """The view that the options ask for, its columns unless it is all of them, and notes."""
    where, notes = with_list(context.dataset, options.where, options)
    view, of_table = selected_view(
        context, options.table, where, options.sort, progress, options.choices()
    )
    known = view.table.notes
    view, added = shaped(context, view, passing=options.passing, per_run=options.per_run)
    notes += [*of_table, *(one for one in view.table.notes if one not in known), *list_notes(view)]
    names = [*columns] or split_names(options.columns or "", view.columns)
    asked = [one for one in added if one not in names and (one != LISTED or options.with_missing)]
    return view, names and [*names, *asked], notes


def selected_view(
    context: Context,
    table: str,
    where: str | None,
    sort: str | None,
    progress: Progress,
    choices: Choices = DEFAULT_CHOICES,
) -> tuple[View, list[str]]:
    """A table under a filter, and notes on any rows that it lacks."""
    if table.lower() == "ions":
        from mzidtui.routines.spectra.ion_table import chosen_ions

        return chosen_ions(context, where, sort, choices, progress)
    chosen: str | Table = table
    if table.lower() in _SCORED_FROM_PEAKS and choices != DEFAULT_CHOICES:
        chosen = load(added_tables()[table.lower()])(context, choices)
    view = context.view(chosen, where, sort, progress=progress)
    return view, [*view.table.notes]


def _needs_q_values(context: Context, view: View, progress: Progress) -> bool:
    if not view.filter or not re.search(r"\bq_value\b", view.filter.sql):
        return False
    if view.table.name == "ions":
        return context.dataset.q_value() is None
    is_column = any(column.name == "q_value" for column in view.columns)
    rated = context.view(view.table, "q_value IS NOT NULL", progress=progress)
    return is_column and not rated.count()


def export_view(
    context: Context,
    view: View,
    path: Path | None,
    columns: Sequence[str] = (),
    *,
    raw: bool = False,
    with_missing: bool = False,
    progress: Progress | None = None,
) -> int:
    """Write a view's rows to `path`, or else to standard output, and return how many."""
    from mzidtui.formats import table_output

    if path and table_output.is_fasta(path):
        from mzidtui.routines.handing_on.sequences import write_sequences

        return write_sequences(view, path)
    rows = selected_rows(context, view, columns, with_missing)
    if path is None:
        return table_output.print_table(rows, sys.stdout)
    progress = progress or Progress()
    progress.start("Exporting", view.count(), "rows")
    return table_output.write_table(rows, path, raw=raw, progress=progress)


def selected_rows(
    context: Context, view: View, columns: Sequence[str], with_missing: bool = False
) -> "pa.RecordBatchReader":
    import pyarrow as pa

    if with_missing and not (view.filter and view.filter.listed):
        raise UsageError("--with-missing needs a list: give --list.")
    names = [columns] if isinstance(columns, str) else list(columns)
    # Linking every spectrum is slow, so this column exists only when it is asked for.
    peaks = [
        place
        for place, name in enumerate(names)
        if name.lower() == _PEAKS and view.table.name == "psms"
    ]
    for place in peaks:
        names[place] = "_key"

    def with_peaks(batch: pa.RecordBatch) -> pa.RecordBatch:
        for place in peaks:
            counts = context.spectra.peak_counts(batch.column(place).to_pylist())
            batch = batch.set_column(place, _PEAKS, pa.array(counts, pa.int64()))
        return batch

    batches: Iterator[pa.RecordBatch] = map(with_peaks, view.batches(names))
    schema = next(batches).schema
    if with_missing:
        absent = pa.RecordBatch.from_pylist([{LISTED: one} for one in view.unmatched], schema)
        batches = itertools.chain(batches, [absent])
    return pa.RecordBatchReader.from_batches(schema, batches)
