"""Holding a reader's batches until every reference can be resolved, on disk once they are many."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.index.spilling import ColumnSpill
from mzidtui.model.schema import BATCH_COLUMNS, KEY, KEY_COLUMNS, NUMBER, Batch
from mzidtui.support.allocator import return_freed_memory

_BYTES_IN_MEMORY = 96 * 2**20
_LARGE_BYTES, _HUGE_BYTES = 400 * 2**20, 2 * 2**30


class _Spilled(NamedTuple):
    position: int
    size: int


class BatchBuffer:
    def __init__(self, path: Path, memory: int) -> None:
        self.memory = memory  # what the user allows, in bytes
        self.row_counts: dict[str, int] = dict.fromkeys(BATCH_COLUMNS, 0)
        self._path = path
        self._parts: defaultdict[str, list[pa.Table | _Spilled]] = defaultdict(list)
        self._size = 0
        self._columns = ColumnSpill(path.with_suffix(".columns"))

    @property
    def is_large(self) -> bool:
        return self._size > _LARGE_BYTES

    @property
    def is_memory_short(self) -> bool:
        """Without spilling, resolving and checking take about as much memory as the batches.

        A huge file always spills, which leaves DuckDB the room to write on two cores.
        """
        return self._size > min(self.memory / 2, _HUGE_BYTES)

    def add(self, batch: Batch) -> None:
        """Keep a batch, with its row numbers turned into keys."""
        for name, table in batch.tables.items():
            table = self._with_keys(table)
            self._size += table.get_total_buffer_size()
            self._parts[name].append(table if self._size < _BYTES_IN_MEMORY else self._spill(table))
        for name, table in batch.tables.items():
            self.row_counts[name] += len(table)

    def spill_all(self) -> None:
        for parts in self._parts.values():
            parts[:] = [one if isinstance(one, _Spilled) else self._spill(one) for one in parts]
        return_freed_memory()

    def append(self, name: str, rows: pa.Table) -> None:
        """Add rows whose keys are already those of the index."""
        self._parts[name].append(rows)
        self.row_counts[name] += len(rows)

    def set_aside(self, column: pa.Array) -> pa.Array:
        """The same values, on disk if memory is short."""
        return self._columns.mapped(column) if self.is_memory_short else column

    def make_room(self, tables: Iterable[dict[str, Any]] = ()) -> None:
        """If memory is short, set these tables' columns aside and give back all that is unused."""
        if not self.is_memory_short:
            return
        for columns in tables:
            for name in columns:
                if isinstance(columns[name], pa.Array):
                    columns[name] = self.set_aside(columns[name])
        self._columns.drop_pages()
        return_freed_memory()

    def column(self, table: str, name: str) -> pa.Array:
        chunks = self.chunks(table, name)
        return pa.chunked_array(chunks, BATCH_COLUMNS[table][name]).combine_chunks()

    def columns(self, table: str, names: list[str]) -> list[pa.Array]:
        """Several columns in one pass."""
        parts = [[pa.concat_arrays(c.chunks) for c in p.columns] for p in self.parts(table, names)]
        return [
            pa.chunked_array(
                [part[at] for part in parts], BATCH_COLUMNS[table][name]
            ).combine_chunks()
            for at, name in enumerate(names)
        ]

    def chunks(self, table: str, name: str) -> list[pa.Array]:
        # Copied, since a column that was read back would keep its whole batch in memory.
        return [pa.concat_arrays(part[name].chunks) for part in self.parts(table, [name])]

    def parts(self, table: str, names: list[str]) -> Iterator[pa.Table]:
        """The rows in order. A score that a batch lacks is null in it."""
        for part in self._parts[table]:
            if isinstance(part, _Spilled):
                part = self._load(part)
            present = set(part.column_names)
            yield pa.table(
                {n: part[n] if n in present else pa.nulls(len(part), NUMBER) for n in names}
            )

    def _with_keys(self, table: pa.Table) -> pa.Table:
        offsets = {column: self.row_counts[name] for name, column in KEY_COLUMNS.items()}
        if "owner_key" in table.column_names:
            owners = pc.index_in(table["owner"], pa.array(list(KEY_COLUMNS)))
            offsets["owner_key"] = pa.array(np.array(list(offsets.values())), KEY).take(owners)
        for position, name in enumerate(table.column_names):
            if name in offsets:
                table = table.set_column(position, name, pc.add(table[name], offsets[name]))
        return table

    def _spill(self, table: pa.Table) -> _Spilled:
        with open(self._path, "ab") as file:
            position = file.tell()
            with pa.ipc.new_stream(file, table.schema) as writer:
                writer.write_table(table)
            return _Spilled(position, file.tell() - position)

    def _load(self, part: _Spilled) -> pa.Table:
        # Mapped, so that only the columns that are used are read. The mapping goes with the table.
        with pa.memory_map(str(self._path)) as file:
            file.seek(part.position)
            return pa.ipc.open_stream(file.read_buffer(part.size)).read_all()
