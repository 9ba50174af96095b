"""The index's tables once references are resolved and before they are stored."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.model.schema import BATCH_COLUMNS, conform


class PendingTables:
    """A resolved column replaces the batches' column of the same name."""

    def __init__(self, buffer: BatchBuffer, resolved: dict[str, dict[str, Any]]) -> None:
        self._buffer, self._resolved = buffer, resolved
        self._loaded: dict[tuple[str, str], pa.Array] = {}

    @contextmanager
    def loaded(self, table: str, names: list[str]) -> Iterator[None]:
        """Hold some columns, since reading batches back costs as much for one as for several."""
        columns = self._buffer.columns(table, names)
        self._loaded = {(table, name): column for name, column in zip(names, columns, strict=True)}
        try:
            yield
        finally:
            self._loaded = {}

    def count(self, table: str) -> int:
        return self._buffer.row_counts[table]

    def column(self, table: str, name: str) -> pa.Array:
        found = self._resolved[table].get(name, self._loaded.get((table, name)))
        return self._buffer.column(table, name) if found is None else found

    def numbers(self, table: str, name: str) -> np.ndarray:
        """With NaN for a missing value."""
        return np.asarray(
            self.column(table, name).cast(pa.float64()).to_numpy(zero_copy_only=False)
        )

    def keys(self, table: str, name: str) -> np.ndarray:
        """With -1 for a missing value."""
        return np.asarray(
            self.column(table, name).fill_null(-1).to_numpy().astype(np.int64, copy=False)
        )

    def whole(self, table: str) -> pa.Table:
        return pa.table({name: self.column(table, name) for name in BATCH_COLUMNS[table]})

    def replace(self, table: str, name: str, values: Any) -> None:
        self._resolved[table][name] = values

    def update(self, table: str, name: str, rows: np.ndarray, values: Any) -> None:
        """Set a column in some rows, which are in ascending order."""
        old = self.column(table, name)
        mask = np.zeros(len(old), bool)
        mask[rows] = True
        self.replace(table, name, pc.replace_with_mask(old, mask, pa.array(values, old.type)))

    def append(self, table: str, columns: dict[str, Any]) -> np.ndarray:
        """Add rows, and return their keys. A column that is left out is null."""
        start = self.count(table)
        length = len(next(iter(columns.values())))
        own = {name: values for name, values in columns.items() if name in BATCH_COLUMNS[table]}
        self._buffer.append(table, conform(table, own, ()))
        for name, old in self._resolved[table].items():
            added = pa.array(columns[name], old.type) if name in columns else pa.nulls(length)
            self._resolved[table][name] = pa.concat_arrays([old, added.cast(old.type)])
        return np.arange(start, start + length)

    def copy(self, table: str, rows: np.ndarray, **changed: np.ndarray) -> np.ndarray:
        """Add copies of rows, and return their keys. A copy has no text in the source."""
        if not len(rows):
            return rows
        names = {*BATCH_COLUMNS[table], *self._resolved[table]} - {"byte_start", "byte_stop"}
        return self.append(table, {n: self.column(table, n).take(rows) for n in names} | changed)
