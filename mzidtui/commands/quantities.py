"""The `quantities` command."""

from dataclasses import dataclass
from typing import Literal

from mzidtui.api.catalogue import find_command
from mzidtui.api.command import Report
from mzidtui.api.results import Results
from mzidtui.commands.experiment_reports import TableOutput, as_text, written
from mzidtui.routines.acceptance.accepted import accepted
from mzidtui.routines.quantities.abundances import abundance_table, matrix_table, measure_of
from mzidtui.routines.quantities.columns import Level, usual_level
from mzidtui.routines.quantities.matrix import flag_counts, matrix_of
from mzidtui.routines.quantities.msstats import msstats_table, require_precursors
from mzidtui.routines.quantities.normalising import NormaliseOptions
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted


@dataclass(frozen=True)
class _Choices:
    control: str | None = option(
        None, "The condition or sample to divide by. Default: the first condition."
    )
    level: Level | None = option(None, "Default: proteins, if they have abundances.")
    layout: Literal["table", "matrix", "msstats"] = option(
        "table", "The whole table, only the samples (for limma), or MSstats' long table."
    )
    normalise: bool = option(False, "First make the samples' medians equal.")


@dataclass(frozen=True)
class QuantitiesOptions(TableOutput, _Choices):
    pass


def quantities(results: Results, options: QuantitiesOptions, progress: Progress) -> Report:
    """List abundances by condition and sample, with ratios to a control.

    Give the conditions with --design. The layouts for MSstats and limma leave out flagged rows.
    """
    notes: list[str] = []
    if options.layout == "msstats" and options.level == "protein":
        raise UsageError("MSstats takes precursors. For proteins, use --layout matrix.")
    if options.normalise:
        results = results.run_step(find_command("normalise"), NormaliseOptions(), progress)
        notes += [*results.steps[-1].notes, results.steps[-1].summary]
    dataset = results.dataset
    level = "peptide" if options.layout == "msstats" else options.level or usual_level(dataset)
    progress.start("Collecting abundances")
    if options.layout == "msstats":
        require_precursors(dataset)
    table = abundance_table(results, level, options.control)
    if measure := measure_of(dataset, level):
        notes.append(f"The values are {measure}.")
    if left_out := matrix_of(dataset, level).left_out:
        notes.append(
            f"Taken as missing: {counted(left_out, 'value')} without an accepted precursor in the "
            f"run. Accepted are those {accepted(dataset).basis}."
        )
    view = results.view(table, options.where, progress=progress)
    if options.layout != "table":
        view.count()
        chosen = f"FROM {table.rows(dataset)} WHERE _key IN ({view.keys_query()})"
        if flagged := flag_counts(dataset, f"({chosen})"):
            notes.append(f"Flagged rows are left out ({flagged}).")
        rows = f"SELECT _row {chosen}"
        is_matrix = options.layout == "matrix"
        table = matrix_table(results, level, rows) if is_matrix else msstats_table(results, rows)
        view = results.view(table, progress=progress)
    if options.output:
        notes.append(written(results, view, options.output, progress))
        return Report(data={"rows": view.count()}, notes=tuple(notes), detail=options.control)
    rows_found = view.arrow()
    return Report(
        as_text(rows_found.to_reader()),
        rows_found.to_pylist(),
        tuple(notes),
        detail=options.control,
    )
