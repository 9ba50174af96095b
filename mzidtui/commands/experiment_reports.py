"""The commands that compare and list hits."""

import io
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

from mzidtui.api.command import Report
from mzidtui.api.export import export_view
from mzidtui.api.results import Results
from mzidtui.dataset.view import View
from mzidtui.formats import table_output
from mzidtui.routines.comparison.counts import comparison_counts, counts_text
from mzidtui.routines.comparison.tables import Comparison, SideOptions
from mzidtui.routines.hits.layout import Unit, count_notes, proteios_rows
from mzidtui.routines.hits.report import HitChoices, find_hits
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted


@dataclass(frozen=True)
class TableOutput:
    where: str | None = option(None, "Write only the rows that match this filter.")
    output: Path | None = option(
        None,
        "Write the table: .tsv, .csv, .xlsx, .parquet or .jsonl.",
        short="-o",
        kind="output",
        suffix=".tsv",
    )
    force: bool = option(False, "Replace an existing output.")


@dataclass(frozen=True)
class _ComparedTable:
    table: Literal["peptides", "proteins", "combinations", "disagreements"] = option(
        "peptides", "What -o writes."
    )


@dataclass(frozen=True)
class CompareOptions(TableOutput, _ComparedTable, SideOptions):
    pass


@dataclass(frozen=True)
class HitsOptions(TableOutput, HitChoices):
    by: Unit | None = option(None, "List the hits by this column of the manifest.")
    decoys: bool = option(False, "List the decoy hits too.", advanced=True)


def _part(options: Any, options_type: type) -> Any:
    return options_type(**{one.name: getattr(options, one.name) for one in fields(options_type)})


def written(results: Results, view: View, path: Path, progress: Progress) -> str:
    return f"Wrote {counted(export_view(results, view, path, progress=progress), 'row')} to {path}."


def as_text(rows: Any) -> str:
    stream = io.StringIO()
    table_output.print_table(rows, stream)
    return stream.getvalue().removesuffix("\n")


def compare(results: Results, options: CompareOptions, progress: Progress) -> Report:
    """Count the peptides and proteins in each combination of files, engines or runs, and the
    spectra on which they disagree. With -o, list them.
    """
    if options.where and not options.output:
        raise UsageError("--where selects the rows that -o writes. Add -o, or remove --where.")
    progress.start("Comparing")
    comparison = Comparison(results, options)
    counts, notes = comparison_counts(comparison), []
    if options.output:
        view = results.view(getattr(comparison, options.table)(), options.where, progress=progress)
        notes.append(written(results, view, options.output, progress))
    return Report(counts_text(counts), counts, tuple(notes), detail=_part(options, SideOptions))


def hits(results: Results, options: HitsOptions, progress: Progress) -> Report:
    """Report the proteins of each gel spot or sample with their peptides, as Proteios does.

    With decoys, each hit gets a p-value over all engines, and a Benjamini-Hochberg q-value.
    """
    progress.start("Collecting hits")
    found = find_hits(results, options)
    view = results.view(found.table, options.where, progress=progress)
    view.count()
    rows = proteios_rows(
        results.dataset, found, view.keys_query(), decoys=options.decoys, by=options.by
    )
    notes, text = [*found.notes, *count_notes(found.counts)], ""
    if options.output:
        count = table_output.write_table(rows.to_reader(), options.output)
        notes.append(f"Wrote {counted(count, 'row')} to {options.output}.")
    else:
        text = as_text(rows.to_reader())
    return Report(text, found.counts, tuple(notes), detail=_part(options, HitChoices))
