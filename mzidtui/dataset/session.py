"""The connection, scratch space and open index that a dataset and all its layers share."""

import itertools
import os
import re
import shutil
import tempfile
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mzidtui.index.cache import CacheEntry
from mzidtui.index.database import Connection, connect, lock_down, plain_errors, text_literal
from mzidtui.support.cache import scratch_folder
from mzidtui.support.errors import CancelledError, DamagedIndexError, UsageError
from mzidtui.support.resources import Resources

FIRST_SCHEMA = "memory.layer_0"

_LARGE_INDEX_BYTES = 30 * 2**20
_CLOSE_ATTEMPTS = 200
_DAMAGE = re.compile("Corrupt database file|not a valid DuckDB|^Serialization Error")


class Session:
    """It connects at the first query."""

    def __init__(self, index: Path, resources: Resources) -> None:
        self.resources = resources
        self._closed = False
        # The one folder where SQL may read and write files.
        self.scratch = Path(tempfile.mkdtemp(dir=scratch_folder()))
        self._remove_scratch = weakref.finalize(self, shutil.rmtree, self.scratch, True)
        self.is_large = index.stat().st_size > _LARGE_INDEX_BYTES
        self.entry = CacheEntry(index.parent)
        self.on_close: list[Callable[[], object]] = []
        # Held open, in case the cache is deleted before the first query.
        self._index, self._descriptor = index, os.open(index, os.O_RDONLY)
        self._let_go = weakref.finalize(self, os.close, self._descriptor)
        self._connection: Connection | None = None
        self._numbers = itertools.count(1)
        self._cursors: weakref.WeakSet[Connection] = weakref.WeakSet()
        self._guard = threading.Lock()
        self.schemas = {FIRST_SCHEMA}
        self.unused_schemas: deque[str] = deque()
        if self.entry.was_touched:  # so that it can be rebuilt at once, if it is damaged
            self._connection = self._connect()

    def _connect(self) -> Connection:
        if not self._index.exists():
            copy = self.scratch / self._index.name
            with open(self._descriptor, "rb", closefd=False) as held, open(copy, "wb") as file:
                held.seek(0)
                shutil.copyfileobj(held, file)
            self._index = copy
        # In a file, layers are compressed and take a third less memory, for a little more time.
        # SQL calls this database `memory` either way.
        layers = self.scratch / "memory.duckdb" if self.is_large else None
        connection = connect(self.resources, self.scratch, layers)
        with self.plain_errors():
            connection.execute(f"""
                ATTACH {text_literal(str(self._index))} AS idx (READ_ONLY);
                SET fsync_mode = 'none'; PRAGMA disable_checkpoint_on_shutdown;
                CREATE SCHEMA {FIRST_SCHEMA}""")
        lock_down(connection, [self.scratch])
        return connection

    def cursor(self, schemas: tuple[str, ...]) -> Connection:
        """A cursor for one thread, on which a table's name means its first match in `schemas`."""
        with self._guard:
            if self._closed:
                raise UsageError("These results have been closed.")
            self._connection = self._connection or self._connect()
            cursor = self._connection.cursor()
            self._cursors.add(cursor)
            unused = [self.unused_schemas.popleft() for _ in range(len(self.unused_schemas))]
            unused = [schema for schema in unused if schema in self.schemas]
            self.schemas.difference_update(unused)
        with self.plain_errors():
            for schema in unused:
                cursor.execute(f"DROP SCHEMA {schema} CASCADE")
            cursor.execute(f"SET search_path = '{','.join(schemas)}'")
        return cursor

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        import duckdb

        try:
            with plain_errors():
                yield
        except duckdb.Error as error:
            if self._closed:
                raise CancelledError("Cancelled.") from None
            is_misuse = isinstance(error, duckdb.DataError | duckdb.ProgrammingError)
            if is_misuse or not _DAMAGE.search(str(error).partition("\n")[0]):
                raise
            self.entry.mark_damaged()
            raise DamagedIndexError(
                "The cached index was damaged and was deleted. Open the file again."
            ) from None

    def new_name(self, prefix: str) -> str:
        return f"{prefix}_{next(self._numbers)}"

    def schema_name(self) -> str:
        return "memory." + self.new_name("layer")

    def new_schema(self, name: str | None = None) -> str:
        name = name or self.schema_name()
        with self.cursor(("idx.main",)) as cursor, self.plain_errors():
            cursor.execute(f"CREATE SCHEMA IF NOT EXISTS {name}")
        self.schemas.add(name)
        return name

    def close(self) -> None:
        with self._guard:
            self._closed = True
            cursors = list(self._cursors)
        if self._connection:
            _close(self._connection, cursors)
        self._let_go()
        self._remove_scratch()
        for release in self.on_close:
            release()


def _close(connection: Connection, cursors: list[Connection]) -> None:
    """A query on another thread takes a moment to notice that it was interrupted."""
    import duckdb

    for _ in range(_CLOSE_ATTEMPTS):
        for cursor in cursors:
            with suppress(duckdb.Error):
                cursor.interrupt()
        with suppress(duckdb.Error):
            connection.close()
            return
        time.sleep(0.01)
