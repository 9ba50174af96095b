"""DuckDB connections that stay offline, within limits, and inside the folders they are given."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from mzidtui.support.errors import SCRATCH_IS_FULL, CancelledError, MzidtuiError, OutputError
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

# A file that was open before shows its first rows without DuckDB, which is slow to import.
if TYPE_CHECKING:
    import duckdb

    Connection = duckdb.DuckDBPyConnection
else:
    Connection = Any
Task = TypeVar("Task")

# A quarter of DuckDB's usual size, so that modest tables too are compressed on several cores.
ROW_GROUP_ROWS = 2**15
# DuckDB inserts on one core unless it has some 16 MB for each column. More than this would only
# fill with blocks that are never read again.
_WRITING_MEMORY = 2 * 2**30
_DISK_FULL = re.compile("No space left on device|quota exceeded|File too large", re.IGNORECASE)


def connect(resources: Resources, scratch: Path, database: Path | None = None) -> Connection:
    """A connection that spills to `scratch`, to a file or else to an in-memory database."""
    import duckdb

    connection = duckdb.connect(
        str(database or ":memory:"),
        config={
            "threads": resources.jobs,
            "memory_limit": f"{resources.memory}B",
            "temp_directory": str(scratch / "spill"),
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "storage_compatibility_version": "latest",
        },
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


def sealed_connection(resources: Resources) -> Connection:
    """An empty database in memory that can open no file, not even to spill."""
    connection = connect(resources, Path())
    connection.execute("""
        SET temp_directory = ''; SET enable_external_access = false;
        SET disabled_filesystems = 'LocalFileSystem'; SET lock_configuration = true""")
    return connection


@contextmanager
def new_index(resources: Resources, scratch: Path, index: Path) -> Iterator[Connection]:
    """A connection whose default database is the new file `index`, attached as `built`.

    It does not flush, since the cache flushes what it takes in. It must keep its log: with
    `RECOVERY_MODE no_wal_writes`, DuckDB 2.0 can lose rows that threads commit side by side.
    """
    limits = dataclasses.replace(resources, memory=min(resources.memory, _WRITING_MEMORY))
    with connect(limits, scratch) as connection, plain_errors():
        # Trying ALPRD on scores costs much time, and it saves little space.
        connection.execute(f"""
            SET disabled_compression_methods = 'alprd'; SET fsync_mode = 'none';
            ATTACH {text_literal(str(index))} AS built
                (STORAGE_VERSION 'latest', ROW_GROUP_SIZE {ROW_GROUP_ROWS});
            USE built""")
        yield connection
        # Closing would do this too, but hide a failure.
        connection.execute("CHECKPOINT built")


def write_side_by_side(
    index: Connection,
    write: Callable[[Connection, Task], object],
    tasks: Iterable[Task],
    jobs: int,
    progress: Progress,
) -> None:
    """Do tasks on a new index in threads, each in a transaction. No two may write one table."""

    def run(task: Task) -> None:
        with closing(index.cursor()) as cursor, progress.interruptible(cursor.interrupt):
            cursor.execute("USE built; BEGIN")
            write(cursor, task)
            cursor.commit()

    with ThreadPoolExecutor(jobs) as threads:
        list(threads.map(run, tasks))


def lock_down(connection: Connection, folders: Sequence[Path]) -> None:
    allowed = ", ".join(text_literal(f"{folder}/") for folder in folders)
    connection.execute(f"SET allowed_directories = [{allowed}]")
    connection.execute("SET enable_external_access = false; SET lock_configuration = true")


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn the DuckDB failures that are no bug into errors that say what to do."""
    import duckdb

    try:
        yield
    except duckdb.InterruptException:
        raise CancelledError("Cancelled.") from None
    except duckdb.OutOfMemoryException:
        raise MzidtuiError("There is not enough memory. Allow more with --memory.") from None
    except duckdb.Error as error:
        if not is_about_values(error) and _DISK_FULL.search(str(error)):
            raise OutputError(SCRATCH_IS_FULL) from None
        raise
    except RuntimeError as error:
        # What DuckDB makes of Ctrl+C.
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise


def is_about_values(error: "duckdb.Error") -> bool:
    """Such an error quotes a query or its data, so its words say nothing about the disk."""
    import duckdb

    about_query = duckdb.BinderException | duckdb.CatalogException | duckdb.ParserException
    return isinstance(error, duckdb.DataError | about_query)


def text_literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class _ArrowStream:
    """Shows DuckDB only the C stream. For pyarrow's own types it imports pyarrow.dataset."""

    def __init__(self, rows: Any) -> None:
        self.__arrow_c_stream__ = rows.__arrow_c_stream__
        self.__arrow_c_schema__ = rows.schema.__arrow_c_schema__


def create_from_arrow(connection: Connection, sql: str, rows: Any) -> None:
    """Run a statement that reads an Arrow table or stream, once, under the name `given`."""
    connection.register("given", _ArrowStream(rows))
    connection.execute(sql)
    connection.unregister("given")
