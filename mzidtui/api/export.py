"""Exporting a table, from the command line, the app or Python."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mzidtui.api.command import Report
from mzidtui.api.results_base import table_names
from mzidtui.dataset.view import View, split_names
from mzidtui.routines.common.context import Context
from mzidtui.routines.spectra.annotation_options import AnnotationOptions
from mzidtui.spectra.annotation.settings import DEFAULT_CHOICES, Choices
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

if TYPE_CHECKING:
    import pyarrow as pa

_PEAKS = "peaks"


@dataclass(frozen=True)
class _TableOptions:
    table: str = option("psms", f"One of: {', '.join(table_names())}.", kind="table")
    where: str | None = option(None, "A SQL condition, or words to find.", kind="filter")
    columns: str | None = option(None, "Column names or score accessions, separated by commas.")
    sort: str | None = option(None, "Columns to sort by; prefix - for descending order.")
    output: Path | None = option(
        None,
        ".tsv, .csv, .xlsx, .parquet or .jsonl. Default: print TSV.",
        short="-o",
        kind="output",
        suffix=".tsv",
    )
    raw: bool = option(
        False, "Do not escape text that a spreadsheet would run as a formula.", advanced=True
    )
    force: bool = option(False, "Replace an existing output.")


# Fields are gathered from the last base first, which puts the table's options at the top of --help.
@dataclass(frozen=True)
class ExportOptions(AnnotationOptions, _TableOptions):
    pass


def export(context: Context, options: ExportOptions, progress: Progress) -> Report:
    """Write a table as TSV on standard output, or in the format that -o's extension names."""
    view, notes = selected_view(
        context, options.table, options.where, options.sort, progress, options.choices()
    )
    columns = split_names(options.columns or "", view.columns)
    count = export_view(context, view, options.output, columns, raw=options.raw, progress=progress)
    notes += [f"Wrote {counted(count, 'row')} to {options.output}."] if options.output else []
    if not count and view.filter and view.filter.words:
        notes.append(f"No row contains the text {' and '.join(map(repr, view.filter.words))}.")
    elif not count and _needs_q_values(context, view, progress):
        notes.append(
            f"No row of {view.table.name} has a q-value. Run `fdr` or `filter` to calculate them."
        )
    return Report(notes=tuple(notes))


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
    view = context.view(table, where, sort, progress=progress)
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
    progress: Progress | None = None,
) -> int:
    """Write a view's rows to `path`, or else to standard output, and return how many."""
    from mzidtui.formats import table_output

    rows = selected_rows(context, view, columns)
    if path is None:
        return table_output.print_table(rows, sys.stdout)
    progress = progress or Progress()
    progress.start("Exporting", view.count(), "rows")
    return table_output.write_table(rows, path, raw=raw, progress=progress)


def selected_rows(context: Context, view: View, columns: Sequence[str]) -> "pa.RecordBatchReader":
    import pyarrow as pa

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
    return pa.RecordBatchReader.from_batches(next(batches).schema, batches)
