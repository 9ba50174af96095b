"""A database and a folder for one file's rows, and opening tables in them."""

import itertools
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables.headers import PARQUET_MAGIC
from mzidtui.formats.tables.layout import HeaderTest, Layout, find_layout
from mzidtui.formats.tables.lines import PlainLines, plain_lines
from mzidtui.formats.tables.parquet_table import ParquetTable
from mzidtui.formats.tables.text_table import TextTable
from mzidtui.index.database import Connection, connect, plain_errors
from mzidtui.support.files import InputStream, read_head


class Workspace:
    def __init__(self, reading: Reading, connection: Connection, folder: Path) -> None:
        self.reading = reading
        self.connection = connection
        # DuckDB would read wildcards into a file's own name, so it sees only these.
        self._names = (folder / f"rows-{number}" for number in itertools.count())

    def plain_lines(self, path: Path, delimiter: str, header_line: int = 0) -> PlainLines:
        return plain_lines(path, next(self._names), delimiter, header_line, self.reading.progress)

    def text_table(self, layout: Layout, path: Path | None = None) -> TextTable:
        lines = self.plain_lines(path or self.reading.path, layout.delimiter, layout.line)
        return TextTable(self.connection, lines, layout)

    def engine_table(self, is_header: HeaderTest, path: Path | None = None) -> TextTable:
        layout = find_layout(read_head(path or self.reading.path), is_header)
        if layout is None:
            raise BadContentError("its header lacks columns that this format always has.")
        return self.text_table(layout, path)

    def any_table(self, is_header: HeaderTest) -> TextTable | ParquetTable:
        is_parquet = read_head(self.reading.path).startswith(PARQUET_MAGIC)
        return self.parquet_table() if is_parquet else self.engine_table(is_header)

    def parquet_table(self) -> ParquetTable:
        link = next(self._names)
        with InputStream(self.reading.path) as stream:
            if stream.gzipped:
                with open(link, "wb") as copy:
                    shutil.copyfileobj(stream, copy)
            else:
                link.symlink_to(self.reading.path.absolute())
        with open(link, "rb") as file:
            file.seek(-len(PARQUET_MAGIC), 2)
            if file.read() != PARQUET_MAGIC:
                raise BadContentError("this Parquet file is truncated. Copy it again.")
        try:
            return ParquetTable(self.connection, link)
        except (duckdb.Error, UnicodeDecodeError):
            raise BadContentError("this Parquet file is damaged. Copy it again.") from None


@contextmanager
def workspace(reading: Reading) -> Iterator[Workspace]:
    with (
        tempfile.TemporaryDirectory(dir=reading.scratch) as folder,
        closing(connect(reading.resources, Path(folder))) as connection,
        reading.progress.interruptible(connection.interrupt),
    ):
        try:
            with plain_errors():
                yield Workspace(reading, connection, Path(folder))
        except (duckdb.InvalidInputException, duckdb.IOException) as error:
            cause = str(error).splitlines()[0].replace(folder, "")[:200]
            raise BadContentError(f"it cannot be read as a table ({cause}).") from None
