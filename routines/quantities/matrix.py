"""The abundances of one level as an array, and the rows that statistics leave out."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.formats.quantities import stated
from mzidtui.index.database import text_literal
from mzidtui.model.contaminants import USUAL_CONTAMINANTS
from mzidtui.routines.common.context import Context
from mzidtui.routines.fdr.target_decoy import Floats
from mzidtui.routines.quantities.accepted_values import judged_channels, judged_values
from mzidtui.routines.quantities.columns import Column, Level, filled_channels
from mzidtui.support.errors import UsageError

MOST_CELLS = 500_000_000
NOT_ACCEPTED = "not accepted"
# The limit at which Sage counts an MS1 peak as found.
_PEAK_Q_VALUE = 0.05


@dataclass(frozen=True)
class Matrix:
    """Missing values are NaN."""

    rows: str  # a table of each `row`, from 0, with its `owner`, `charge` and `is_accepted`
    values: Floats  # by channel and row
    places: dict[int, int]  # of the channels in `values`
    left_out: int  # values that are missing because they are not accepted

    def of(self, column: Column) -> Floats:
        """A sample's fractions add up. A condition is the mean of its replicates."""
        if not column.channels:
            with quietly():
                return np.asarray(np.nanmean(self.replicates(column), axis=0))
        parts = self.values[[self.places[key] for key in column.channels if key in self.places]]
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def of_all(self, columns: Sequence[Column]) -> Floats:
        return np.array([self.of(one) for one in columns]).reshape(len(columns), -1)

    def replicates(self, condition: Column) -> Floats:
        """Each is the mean of its technical replicates."""
        with quietly():
            return np.array([np.nanmean(self.of_all(one), axis=0) for one in condition.replicates])


@contextmanager
def quietly() -> Iterator[None]:
    """A row without values gives NaN, which is what is meant."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def long_values(dataset: Dataset, level: Level) -> str:
    """SQL for owner, charge, channel, value and is_accepted. Peptides written alike are one."""
    rows = judged_values(dataset, level)
    if level == "protein":
        return f"(SELECT group_key AS owner, charge, channel, value, is_accepted FROM {rows})"
    return f"""(
        SELECT owner, charge, channel, value, is_accepted FROM {rows} JOIN (
            SELECT key, min(key) OVER (PARTITION BY proforma) AS owner FROM peptides)
        ON key = peptide_key)"""


def matrix_of(dataset: Dataset, level: Level) -> Matrix:
    """A DIA report's values that are not accepted are missing. A row with no others keeps them,
    and is flagged.
    """
    return _matrix(dataset if judged_channels(dataset.unreviewed) else dataset.unreviewed, level)


@once_per_dataset
def _matrix(dataset: Dataset, level: Level) -> Matrix:
    long = f"(FROM {long_values(dataset, level)} WHERE owner NOT NULL AND value NOT NULL)"
    owners = f"SELECT owner, charge, bool_or(is_accepted) AS is_accepted FROM {long} GROUP BY 1, 2"
    channels = sorted(filled_channels(dataset, level))
    if level == "protein" and any(dataset.metadata.channels[key].measure for key in channels):
        owners += """ UNION ALL
            SELECT key, NULL, true FROM groups
            ANTI JOIN quantities ON key = group_key AND value NOT NULL
            WHERE source IN (SELECT source FROM groups SEMI JOIN quantities ON key = group_key)"""
    rows = dataset.derived(
        f"SELECT row_number() OVER (ORDER BY owner, charge) - 1 AS row, * FROM ({owners})"
    )
    count = dataset.count(rows)
    if count * len(channels) > MOST_CELLS:
        raise UsageError(
            f"{dataset.name} has {count:,} {level}s in {len(channels):,} samples. A table of "
            f"abundances may have up to {MOST_CELLS:,} cells."
        )
    values, seen = np.zeros(len(channels) * count), np.zeros(len(channels) * count, bool)
    query = f"""
        SELECT row, channel, value, q.is_accepted OR NOT r.is_accepted FROM {long} AS q
        JOIN {rows} AS r ON q.owner = r.owner AND q.charge IS NOT DISTINCT FROM r.charge"""
    left_out = 0
    for batch in dataset.batches(query, size=1_000_000):
        kept = batch.filter(batch.columns[3])
        left_out += len(batch) - len(kept)
        row, channel, value = (column.to_numpy() for column in kept.columns[:3])
        cells = np.searchsorted(channels, channel) * count + row
        np.add.at(values, cells, value)
        seen[cells] = True
    values[~seen] = np.nan
    places = {key: place for place, key in enumerate(channels)}
    return Matrix(rows, values.reshape(len(channels), count), places, left_out)


def described_rows(context: Context, level: Level) -> str:
    """A table of each row of the matrix with its names, and its `flag` if it has one."""
    dataset = context.dataset
    rows = matrix_of(dataset, level).rows
    records = context.view("groups" if level == "protein" else "peptides").table.rows(dataset)
    if level == "peptide":
        peak = text_literal(stated.PEAK_Q_VALUE)
        return dataset.derived(f"""
            SELECT row, owner, proforma, charge, proteins, gene, psms, is_decoy, is_contaminant,
                peak AS q_value,
                CASE WHEN is_decoy THEN '{stated.DECOY}'
                    WHEN is_contaminant THEN '{stated.CONTAMINANT}'
                    WHEN peak > {_PEAK_Q_VALUE} OR NOT is_accepted
                        OR (psms > 0 AND NOT pass_threshold)
                    THEN '{NOT_ACCEPTED}' END AS flag
            FROM {rows} JOIN {records} AS r ON r._key = owner
            LEFT JOIN (
                SELECT proforma AS form, name, min(try_cast(value AS DOUBLE)) AS peak
                FROM params JOIN peptides ON key = owner_key
                WHERE params.owner = 'peptides' AND starts_with(name, {peak}) GROUP BY ALL)
            ON form = proforma AND name = {peak} || coalesce(charge, 0) ORDER BY row""")
    # The user's own rule for contaminants replaces the engine's.
    is_usual = dataset.contaminants == USUAL_CONTAMINANTS
    return dataset.derived(f"""
        WITH said AS (
            SELECT owner_key AS owner, value AS said FROM params
            WHERE params.owner = 'groups' AND name = {text_literal(stated.FLAG)}
                AND ({is_usual} OR value != '{stated.CONTAMINANT}'))
        SELECT row, owner, accession, gene, description, protein_group, peptides, psms,
            is_decoy OR said IS NOT DISTINCT FROM '{stated.DECOY}' AS is_decoy,
            is_contaminant OR said IS NOT DISTINCT FROM '{stated.CONTAMINANT}' AS is_contaminant,
            coalesce(said, CASE WHEN is_decoy THEN '{stated.DECOY}'
                WHEN is_contaminant THEN '{stated.CONTAMINANT}'
                WHEN NOT pass_threshold OR NOT is_accepted THEN '{NOT_ACCEPTED}' END) AS flag
        FROM {rows} JOIN {records} AS r ON r._key = owner LEFT JOIN said USING (owner)
        LEFT JOIN {group_names(dataset)} USING (owner) ORDER BY row""")


def group_names(dataset: Dataset) -> str:
    """SQL for each group (`owner`) and its leading proteins, as the engine lists them."""
    return f"""(
        SELECT group_key AS owner, string_agg(accession, ';' ORDER BY m.key) AS protein_group
        FROM {derived.members(dataset)} AS m JOIN proteins ON proteins.key = protein_key
        WHERE is_representative OR coalesce(role, 'leading') IN ('leading', 'same-set')
        GROUP BY 1)"""


def unflagged_rows(context: Context, level: Level, where: str = "") -> np.ndarray:
    """The numbers of the rows that statistics use. `where` is a filter of PSMs."""
    condition = "true"
    if where:
        psms = context.view("psms", where).keys_query()
        condition = f"proforma IN (SELECT proforma FROM psms WHERE key IN ({psms}))"
        if level == "protein":
            condition = f"""owner IN (SELECT group_key FROM hypotheses JOIN hypothesis_psms
                ON hypothesis_key = key WHERE psm_key IN ({psms}))"""
    rows = described_rows(context, level)
    query = f"SELECT row FROM {rows} WHERE flag IS NULL AND {condition} ORDER BY row"
    return np.asarray(context.dataset.arrow(query)["row"].to_numpy())


def flag_counts(dataset: Dataset, rows: str) -> str:
    """Such as `contaminant: 31, decoy: 12`, for a table with the column `flag`."""
    query = f"SELECT flag, count(*) FROM {rows} WHERE flag NOT NULL GROUP BY 1 ORDER BY 2 DESC, 1"
    return ", ".join(f"{flag}: {count:,}" for flag, count in dataset.rows(query))


def as_column(values: Floats) -> pa.Array:
    return pa.array(values, from_pandas=True)
