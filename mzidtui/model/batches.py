"""Turning a reader's columns into a batch, with the rules that hold for every format."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.model.peptide_forms import finish_peptides
from mzidtui.model.schema import NUMBER, TEXT, Batch, conform
from mzidtui.model.scores import Score


def make_batch(
    tables: Mapping[str, pa.Table | Mapping[str, Any]],
    scores: Sequence[Score] = (),
    warning_counts: Mapping[str, int] | None = None,
) -> Batch:
    """A batch from columns, which may be lists, NumPy arrays or Arrow arrays.

    A peptide's modifications and substitutions must be in the same batch as the peptide.
    """
    batch = Batch(
        {name: conform(name, columns, scores) for name, columns in tables.items()},
        list(scores),
        Counter(warning_counts),
    )
    for name, table in batch.tables.items():
        batch.tables[name] = _without_nan(table, batch.warning_counts)
    if "peptides" in batch.tables:
        finish_peptides(batch)
    batch.tables = {name: table for name, table in batch.tables.items() if len(table)}
    return batch


def numbered_ids(prefix: str, *numbers: pa.Array | pa.ChunkedArray) -> pa.Array:
    return pc.binary_join_element_wise(prefix, *(part.cast(TEXT) for part in numbers), "_")


def ordinals(owners: np.ndarray) -> np.ndarray:
    """Each row's place among those of its owner. `owners` ascend."""
    return np.arange(len(owners)) - np.searchsorted(owners, owners)


def sorted_ranks(results: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The ranks, from 1, of PSMs sorted by result and then best first. Ties share a rank."""
    starts = np.r_[True, results[1:] != results[:-1]]
    steps = np.cumsum(starts | np.r_[True, scores[1:] != scores[:-1]])
    return np.asarray(steps - np.maximum.accumulate(np.where(starts, steps, 0)) + 1, np.int32)


def _without_nan(table: pa.Table, warning_counts: Counter[str]) -> pa.Table:
    for position, column in enumerate(table.columns):
        if column.type != NUMBER or column.null_count == len(column):
            continue
        is_nan = pc.is_nan(column)
        if count := pc.sum(is_nan).as_py():
            cleared = pc.if_else(is_nan, None, column)
            table = table.set_column(position, table.field(position), cleared)
            warning_counts["Numbers written as NaN, read as missing"] += count
    return table
