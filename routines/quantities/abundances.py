"""The tables of abundances: by sample and condition, with ratios to a control."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.index.database import identifier
from mzidtui.routines.common.added_tables import numbered, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.fdr.target_decoy import Floats
from mzidtui.routines.quantities.columns import (
    Column,
    Level,
    Normalised,
    columns_of,
    conditions_of,
    counted_samples,
    filled_channels,
    find_control,
    unused_name,
)
from mzidtui.routines.quantities.matrix import (
    Matrix,
    as_column,
    described_rows,
    matrix_of,
    quietly,
)
from mzidtui.support.errors import UsageError

_SILAC_RATIO = re.compile(r"(?i)ratio [HM]/[LM]\b")


def required_columns(dataset: Dataset, level: Level) -> list[Column]:
    if columns := columns_of(dataset, level):
        return columns
    lack = f"{dataset.name} has no {level} abundances."
    if columns_of(dataset, "peptide"):
        raise UsageError(f"{lack} Those of its peptides are in the table peptide_quantities.")
    if columns_of(dataset, "protein"):
        raise UsageError(f"{lack} Those of its proteins are in the table quantities.")
    counts = " The table spectral_counts has counts and emPAI for each run."
    raise UsageError(f"{dataset.name} has no abundances.{counts * bool(dataset.count('psms'))}")


def measure_of(dataset: Dataset, level: Level) -> str:
    """What the values are, in the engine's words. Empty if it has none."""
    channels = dataset.metadata.channels
    names = {channels[key].measure_at(level) for key in filled_channels(dataset.unreviewed, level)}
    is_scaled = (done := dataset.fact(Normalised)) is not None and level in done.levels
    return ", ".join([*sorted(filter(None, names)), *["normalised"] * is_scaled])


def control_of(dataset: Dataset, columns: list[Column], name: str | None) -> Column | None:
    """Nothing makes an engine's first run a control, so without a design there is none."""
    if name is None and columns[0].kind == "assay":
        return None if dataset.metadata.channels[columns[0].channels[0]].measure else columns[0]
    return find_control(columns, name)


def has_only_technical_replicates(conditions: list[Column]) -> bool:
    return all(len(one.replicates) < 2 for one in conditions) and any(
        len(one.samples) > 1 for one in conditions
    )


def spread(matrix: Matrix, condition: Column, is_technical: bool) -> tuple[Floats, Floats, Floats]:
    """Of each row: the replicates with a value, those without, and their CV in percent."""
    values = matrix.of_all(condition.samples) if is_technical else matrix.replicates(condition)
    present = (~np.isnan(values)).sum(axis=0)
    with quietly():
        mean = np.nanmean(values, axis=0)
        cv = np.where(mean > 0, 100 * np.nanstd(values, axis=0, ddof=1) / mean, np.nan)
    return present, len(values) - present, cv


def _numbers(
    matrix: Matrix, columns: list[Column], control: Column | None
) -> Iterator[tuple[str, Floats]]:
    """A ratio compares like with like: conditions, or else samples."""
    values, taken = {one: matrix.of(one) for one in columns}, {c.label.lower() for c in columns}
    for one in columns:
        if control and one.kind == control.kind and one != control:
            with quietly():
                ratio = np.where(values[control] > 0, values[one] / values[control], np.nan)
            yield unused_name(f"{one.label} / {control.label}", taken), ratio
    conditions = conditions_of(columns)
    yield from ((one.label, values[one]) for one in conditions)
    if any(len(one.samples) > 1 for one in conditions):
        is_technical = has_only_technical_replicates(conditions)
        found = {one: spread(matrix, one, is_technical) for one in conditions if one.replicates}
        for place, ending in ((0, "n"), (2, "CV %"), (1, "missing")):
            for one, parts in found.items():
                yield unused_name(f"{one.label} {ending}", taken), parts[place]
    yield from ((one.label, values[one]) for one in columns if one.kind == "assay")


def _joined(context: Context, level: Level, numbers: dict[str, Floats]) -> str:
    """The described rows, with the numbers as `n.c0`, `n.c1` and so on."""
    arrays = {f"c{place}": as_column(one) for place, one in enumerate(numbers.values())}
    gaps = np.isnan(matrix_of(context.dataset, level).values).sum(axis=0)
    stored = context.dataset.stored(pa.table({"row": np.arange(len(gaps)), "gaps": gaps, **arrays}))
    return f"{described_rows(context, level)} JOIN {stored} AS n USING (row)"


def _cells(numbers: dict[str, Floats]) -> str:
    return ", ".join(f"n.c{place} AS {identifier(name)}" for place, name in enumerate(numbers))


def abundance_table(
    context: Context, level: Level, control_name: str | None = None, *, fullest_first: bool = False
) -> Table:
    """In the file's order, or else with the flagged rows last, and before them those with gaps."""
    dataset = context.dataset
    columns = required_columns(dataset, level)
    control = control_of(dataset, columns, control_name)
    key = ("abundances", level, control, fullest_first)
    return dataset.cached(key, lambda: _table(context, level, columns, control, fullest_first))


def _table(
    context: Context,
    level: Level,
    columns: list[Column],
    control: Column | None,
    fullest_first: bool,
) -> Table:
    dataset = context.dataset
    numbers = dict(_numbers(matrix_of(dataset, level), columns, control))
    rows = _joined(context, level, numbers)
    if level == "protein":
        name, before = "quantities", "accession, gene"
        after = "description, peptides, psms, protein_group"
        # MaxQuant's own ratios are medians over peptides, and better than a ratio of sums.
        ratios = [one for one in dataset.scores_of("groups") if _SILAC_RATIO.match(one.name)]
        after = "".join(f"g.{one.column} AS {identifier(one.name)}, " for one in ratios) + after
        rows += " JOIN groups AS g ON g.key = owner"
    else:
        name, before = "peptide_quantities", "proforma, charge"
        after = "proteins, gene, psms, q_value"
    sql = f"""
        SELECT row AS _row, owner AS _owner, gaps AS _gaps, {before}, {_cells(numbers)}, flag,
            {after}, is_decoy, is_contaminant
        FROM {rows}"""
    return table_of(name, numbered(dataset, sql, "flag NOT NULL, _gaps, " * fullest_first + "_row"))


def matrix_table(context: Context, level: Level, rows: str) -> Table:
    """Only names and samples, for limma. `rows` is a query for the numbers of those to keep."""
    dataset = context.dataset
    matrix = matrix_of(dataset, level)
    samples = counted_samples(required_columns(dataset, level))
    numbers = {one.label: matrix.of(one) for one, _ in samples}
    name = "protein_group"
    if level == "peptide":
        name = "concat_ws('/', proforma, charge) AS precursor"
    sql = f"""
        SELECT row AS _row, {name}, {_cells(numbers)} FROM {_joined(context, level, numbers)}
        WHERE flag IS NULL AND row IN ({rows})"""
    return table_of("matrix", numbered(dataset, sql, "_row"))


def quantities(context: Context) -> Table:
    return abundance_table(context, "protein")


def peptide_quantities(context: Context) -> Table:
    return abundance_table(context, "peptide")
