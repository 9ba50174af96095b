"""The commands that compare, quantify and list hits."""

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
from mzidtui.routines.quantities.abundances import Level, abundance_table, columns_of
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted


@dataclass(frozen=True)
class _Output:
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
class CompareOptions(_Output, _ComparedTable, SideOptions):
    pass


@dataclass(frozen=True)
class _Ratios:
    control: str | None = option(
        None, "The study variable or assay to divide by. Default: the first."
    )
    level: Level | None = option(None, "Default: proteins, if they have abundances.")


@dataclass(frozen=True)
class QuantitiesOptions(_Output, _Ratios):
    pass


@dataclass(frozen=True)
class HitsOptions(_Output, HitChoices):
    by: Unit | None = option(None, "List the hits by this column of the manifest.")
    decoys: bool = option(False, "List the decoy hits too.", advanced=True)


def _part(options: Any, options_type: type) -> Any:
    return options_type(**{one.name: getattr(options, one.name) for one in fields(options_type)})


def _written(results: Results, view: View, path: Path, progress: Progress) -> str:
    return f"Wrote {counted(export_view(results, view, path, progress=progress), 'row')} to {path}."


def _as_text(rows: Any) -> str:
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
        notes.append(_written(results, view, options.output, progress))
    return Report(counts_text(counts), counts, tuple(notes), detail=_part(options, SideOptions))


def quantities(results: Results, options: QuantitiesOptions, progress: Progress) -> Report:
    """List abundances by study variable and assay, with ratios to a control."""
    level = options.level or ("protein" if columns_of(results.dataset, "protein") else "peptide")
    table = abundance_table(results, level, options.control)
    view = results.view(table, options.where, progress=progress)
    if options.output:
        notes = (_written(results, view, options.output, progress),)
        return Report(data={"rows": view.count()}, notes=notes, detail=options.control)
    rows = view.arrow()
    return Report(_as_text(rows.to_reader()), rows.to_pylist(), detail=options.control)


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
        text = _as_text(rows.to_reader())
    return Report(text, found.counts, tuple(notes), detail=_part(options, HitChoices))
