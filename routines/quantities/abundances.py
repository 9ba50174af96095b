"""Abundances by assay and study variable, and their ratios to a control."""

from dataclasses import dataclass
from typing import Literal

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.index.database import identifier
from mzidtui.routines.common.added_tables import numbered, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.quantities.labels import channel_labels
from mzidtui.support.errors import UsageError

Level = Literal["protein", "peptide"]

OWNERS = {"protein": "group_key", "peptide": "peptide_key"}
_OTHER_COLUMNS = {
    *("accession", "description", "proforma", "charge", "proteins", "peptides", "psms"),
    *("is_decoy", "is_contaminant"),
}


@dataclass(frozen=True)
class Column:
    key: int
    id: str
    label: str
    kind: str
    assays: tuple[int, ...]  # of a study variable


def columns_of(dataset: Dataset, level: Level) -> list[Column]:
    """The channels that have values at a level, or whose assays do. Study variables come first."""
    channels = dataset.metadata.channels
    filled = {
        key
        for (key,) in dataset.rows(
            f"SELECT DISTINCT channel FROM quantities WHERE {OWNERS[level]} IS NOT NULL "
            "AND value IS NOT NULL"
        )
    }
    keys = {channel.id: key for key, channel in enumerate(channels)}
    labels = channel_labels(dataset.metadata, _OTHER_COLUMNS)
    columns = []
    for key, (channel, label) in enumerate(zip(channels, labels, strict=True)):
        assays = tuple(keys[ref] for ref in channel.assay_refs if keys.get(ref) in filled)
        if key in filled or assays:
            columns.append(Column(key, channel.id, label, channel.kind, assays))
    return sorted(columns, key=lambda column: column.kind == "assay")


def find_control(columns: list[Column], name: str | None) -> Column:
    if name is None:
        return columns[0]
    for column in columns:
        if name.strip().lower() in (column.id.lower(), column.label.lower()):
            return column
    choices = ", ".join(column.label for column in columns)
    raise UsageError(
        f"No assay or study variable is named {name!r}. Give --control one of: {choices}."
    )


def _values(dataset: Dataset, level: Level, columns: list[Column]) -> str:
    """SQL for owner, charge and `c<key>` for each column.

    A study variable without values of its own is the mean of its assays. Where a file has several
    features of one peptide and charge, they add up.
    """
    stated = {key for (key,) in dataset.rows(f"SELECT DISTINCT channel FROM {_long(level)}")}
    cells = ", ".join(
        f"avg(value) FILTER (channel IN {[one.key] if one.key in stated else list(one.assays)}) "
        f"AS c{one.key}"
        for one in columns
    )
    return f"(SELECT owner, charge, {cells} FROM {_long(level)} GROUP BY 1, 2)"


def _long(level: Level) -> str:
    if level == "protein":
        rows = "(SELECT *, group_key AS owner FROM quantities)"
    else:
        rows = """(
            SELECT q.*, owner FROM quantities AS q JOIN (
                SELECT key, min(key) OVER (PARTITION BY proforma) AS owner FROM peptides)
            ON key = peptide_key)"""
    return f"""(
        SELECT owner, charge, channel, sum(value) AS value FROM {rows}
        WHERE owner IS NOT NULL AND value IS NOT NULL GROUP BY ALL)"""


def abundance_table(context: Context, level: Level, control_name: str | None = None) -> Table:
    """A ratio compares like with like: study variables, or else assays."""
    dataset = context.dataset
    if not (columns := columns_of(dataset, level)):
        raise UsageError(
            f"{dataset.name} has no {level} abundances. The table spectral_counts has counts and "
            "emPAI for each run."
        )
    control = find_control(columns, control_name)
    cells = [f"c{one.key} AS {identifier(one.label)}" for one in columns]
    ratios = [
        f"CASE WHEN c{control.key} > 0 THEN c{one.key} / c{control.key} END "
        f"AS {identifier(f'{one.label} / {control.label}')}"
        for one in columns
        if one.kind == control.kind and one != control
    ]
    numbers = ", ".join([*ratios, *cells])
    if level == "protein":
        name, before, after = "quantities", "accession", "description, peptides, psms"
    else:
        name, before, after = "peptide_quantities", "proforma, charge", "proteins, psms"
    records = context.view("groups" if level == "protein" else "peptides").table.rows(dataset)
    sql = f"""
        SELECT owner AS _owner, {before}, {numbers}, {after}, is_decoy, is_contaminant
        FROM {_values(dataset, level, columns)} AS v JOIN {records} AS r ON r._key = owner"""
    return table_of(name, numbered(dataset, sql, "_owner" + ", charge" * (level == "peptide")))


def quantities(context: Context) -> Table:
    return abundance_table(context, "protein")


def peptide_quantities(context: Context) -> Table:
    return abundance_table(context, "peptide")
