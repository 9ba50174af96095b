"""A temporary database of a file's records, in which rules that span pieces are queries.

`pos` is where an element starts in the file; `parent` and `list` are where its parent and its
grandparent do.
"""

import functools
import itertools
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from mzidtui.index.database import Connection, connect, plain_errors
from mzidtui.routines.validation.record_tables import TABLES
from mzidtui.routines.validation.tally import KEPT_SPOTS, Spot, Tally
from mzidtui.support.cache import scratch_folder
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

# Queries spill to disk beyond this, unless the user allows more.
USUAL_MEMORY = 400 * 2**20
# Each thread of a query holds buffers of its own, which that limit must cover.
_MOST_THREADS = 2
_HELD_BYTES = 24 * 2**20
# `ids` and `refs` are views, since storing a scope, tag and attribute for each row is slow.
_IDENTITY = {"ids": "id_values", "refs": "ref_values"}
_COLUMNS = {
    "key_kinds": {"kind": "INTEGER", "scope": "TEXT", "tag": "TEXT", "attribute": "TEXT"},
    **{name: {"pos": "BIGINT", "value": "TEXT", "kind": "INTEGER"} for name in _IDENTITY.values()},
    **{
        name: dict.fromkeys(("pos", "parent", "list"), "BIGINT")
        | {column: kind for column, (_, kind) in columns.items()}
        for name, (_, columns) in TABLES.items()
    },
}
_CLEANED = {
    "RESIDUES": r"upper(regexp_replace({}, '\s', '', 'g'))",
    "TRIMMED": "trim(coalesce({}, ''))",
}


class Store:
    def __init__(self, folder: Path, resources: Resources, progress: Progress) -> None:
        self._folder, self._resources, self._progress = folder, resources, progress
        self._held: dict[str, list[pa.Table]] = {}
        self._held_bytes = 0
        self._kinds: dict[tuple[bytes, ...], int] = {}

    # Made late, so that workers are forked before DuckDB starts threads.
    @functools.cached_property
    def _connection(self) -> Connection:
        limits = Resources(min(self._resources.jobs, _MOST_THREADS), self._resources.memory)
        large = self._held_bytes >= _HELD_BYTES
        connection = connect(limits, self._folder, self._folder / "records" if large else None)
        # Nothing here outlasts the check, and compressing it would take a sixth of the time.
        connection.execute("""
            SET force_compression = 'uncompressed'; SET fsync_mode = 'none';
            SET preserve_insertion_order = false; BEGIN""")
        for name, columns in _COLUMNS.items():
            typed = (f"{c} {'TEXT' if kind in _CLEANED else kind}" for c, kind in columns.items())
            connection.execute(f"CREATE TABLE {name} ({', '.join(typed)})")
        for view, name in _IDENTITY.items():
            connection.execute(f"CREATE VIEW {view} AS FROM {name} JOIN key_kinds USING (kind)")
        connection.execute("COMMIT")
        return connection

    def add(self, tables: Iterable[tuple[str, pa.Table]]) -> None:
        for name, table in tables:
            if name in _IDENTITY:
                name, table = _IDENTITY[name], self._with_kind(table)
            self._held.setdefault(name, []).append(table)
            self._held_bytes += table.nbytes
        if self._held_bytes >= _HELD_BYTES:
            self._flush()

    def _with_kind(self, table: pa.Table) -> pa.Table:
        shared = table.schema.metadata
        if (key := tuple(shared.values())) not in self._kinds:
            self._kinds[key] = len(self._kinds)
            row = {name.decode(): value.decode() for name, value in shared.items()}
            self.add([("key_kinds", pa.Table.from_pylist([{"kind": self._kinds[key], **row}]))])
        return table.append_column("kind", pa.repeat(self._kinds[key], len(table)))

    def _flush(self) -> None:
        held, self._held = self._held, {}
        for name, tables in held.items():
            values = ", ".join(
                _CLEANED.get(kind, f"try_cast({{}} AS {kind})").format(column) + f" AS {column}"
                for column, kind in _COLUMNS.get(name, {}).items()
            )
            given = pa.concat_tables(tables)
            if name not in _COLUMNS:
                self.run(f"CREATE TABLE IF NOT EXISTS {name} AS FROM given LIMIT 0", given=given)
            self.run(f"INSERT INTO {name} SELECT {values or '*'} FROM given", given=given)
        self._held_bytes = 0

    def run(self, sql: str, parameters: Sequence[Any] = (), **tables: pa.Table) -> list[Any]:
        if self._held:
            self._flush()
        connection = self._connection
        with self._progress.interruptible(connection.interrupt), plain_errors():
            for name, table in tables.items():
                connection.register(name, table)
            rows = connection.execute(sql, parameters).fetchall()
            for name in tables:
                connection.unregister(name)
        return rows

    def stream(self, sql: str, parameters: Sequence[Any] = ()) -> Iterator[tuple[Any, ...]]:
        """Rows in bounded memory, while other statements may run."""
        self._flush()
        cursor = self._connection.cursor()
        with cursor, self._progress.interruptible(cursor.interrupt), plain_errors():
            cursor.execute(sql, parameters)
            while rows := cursor.fetchmany(2048):
                yield from rows

    def create(self, name: str, columns: str, rows: Iterable[Sequence[object]] = ()) -> None:
        self.run(f"CREATE TABLE {name} ({columns})")
        self.insert(name, rows)

    def insert(self, name: str, rows: Iterable[Sequence[object]]) -> None:
        remaining = iter(rows)
        while batch := list(itertools.islice(remaining, 20_000)):
            columns = {str(at): list(values) for at, values in enumerate(zip(*batch, strict=True))}
            self.run(f"INSERT INTO {name} FROM given", given=pa.table(columns))

    def note(self, rule: str, query: str, tally: Tally, *, lenient: bool = False) -> None:
        """Count the rows of a rule's query as its faults."""
        for what, is_lenient, count, spots in self.run(f"""
            SELECT what, coalesce(lenient, false), count(*),
                min_by((pos, detail), pos, {KEPT_SPOTS})
            FROM (FROM ({query}) UNION ALL BY NAME SELECT false AS lenient WHERE false)
            GROUP BY ALL ORDER BY min(pos)"""):
            found = [Spot(position, detail or "") for position, detail in spots]
            tally.add(rule, what, count, found, lenient=lenient or is_lenient)

    def close(self) -> None:
        if "_connection" in self.__dict__:
            self._connection.close()


@contextmanager
def open_store(resources: Resources, progress: Progress) -> Iterator[Store]:
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as folder:
        store = Store(Path(folder), resources, progress)
        try:
            yield store
        finally:
            store.close()
