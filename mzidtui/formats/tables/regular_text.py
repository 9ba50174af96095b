"""A large table that is still as its engine wrote it, read in one pass and in little memory.

TextTable allows for whatever people do to a file, but has every cell as text. Here the first
thing out of the ordinary gives up, and leaves the file to it.
"""

import functools
import itertools
import re
from collections import deque
from collections.abc import Callable, Container, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.lines import LONGEST_LINE, PlainLines
from mzidtui.formats.tables.parquet_table import ParquetTable
from mzidtui.formats.tables.table import Table, lists_ids
from mzidtui.formats.tables.text_table import TextTable
from mzidtui.formats.tables.workspace import Workspace

LEAST_LINES = 50_000
_SAMPLE_LINES = 200
_BLOCK_BYTES = 2**22
# One thread writes what these parse.
_MOST_THREADS = 4
# Whole numbers may be ids or codes, whose spelling matters.
_MEASURED = re.compile(r"-?\d+(\.\d+)?[eE][-+]\d+|-?\d+\.\d+|0")
_NUMBER = re.compile(rf"{_MEASURED.pattern}|-?\d+|NaN|")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")


def large_table(
    space: Workspace, layout: Layout, is_text: Callable[[str], bool], unread: Container[str] = ()
) -> Table:
    """`is_text` picks the headers whose cells may be asked for as they are written. The columns
    with the headers `unread` may be left empty."""
    lines = space.plain_lines(space.reading.path, layout.delimiter, layout.line)
    if lines.count >= LEAST_LINES and layout.line == 1 and not lines.is_unfinished:
        with open(lines.path, encoding="utf-8", newline="\n") as file:
            top = itertools.islice(file, _SAMPLE_LINES)
            written, *rows = (line.removesuffix("\n").split(lines.separator) for line in top)
        header = [name.strip() for name in written]
        if _look_regular(header, rows):
            numbers = {
                at
                for at, (name, *cells) in enumerate(zip(header, *rows, strict=True))
                if _is_measured(name, cells) and not is_text(name) and name not in unread
            }
            copy = _Copy(space, lines, header, unread)
            if numbers and copy.write(numbers):
                return ConvertedText(copy)
    return TextTable(space.connection, lines, layout)


def _look_regular(header: list[str], rows: list[list[str]]) -> bool:
    return (
        bool(header[-1])
        and all(len(row) == len(header) for row in rows)
        and not any("defaultdirection" in row[0].lower() for row in rows)
        and not any(_DECIMAL_COMMA.fullmatch(cell) for row in rows for cell in row)
    )


def _is_measured(name: str, cells: Sequence[str]) -> bool:
    # The header must fail as a number, so that a second one is noticed.
    if lists_ids(name) or _NUMBER.fullmatch(name):
        return False
    return all(map(_NUMBER.fullmatch, cells)) and any(map(_MEASURED.fullmatch, cells))


class _Copy:
    """A text table as Parquet, in which the columns at the places `numbers` are typed."""

    def __init__(
        self, space: Workspace, lines: PlainLines, header: list[str], unread: Container[str]
    ) -> None:
        self.space, self.header, self.numbers = space, header, set[int]()
        self.path = lines.path.with_suffix(".parquet")
        self._lines = lines
        self._unread = {at for at, name in enumerate(header) if name in unread}

    def write(self, numbers: set[int]) -> bool:
        """False if any line is not a row with numbers in those places."""
        from pyarrow import parquet

        self.numbers, count = numbers, 0
        kinds = (pa.float64() if at in numbers else pa.string() for at in range(len(self.header)))
        schema = pa.schema((str(at), kind) for at, kind in enumerate(kinds))
        plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
        try:
            with parquet.ParquetWriter(self.path, schema, **plain) as writer:
                for rows in self._parts(schema):
                    writer.write_table(rows)
                    count += len(rows)
        except pa.ArrowInvalid:
            count = -1
        if not (is_whole := count == self._lines.count - 1):
            self.path.unlink()
        return is_whole

    def _parts(self, schema: pa.Schema) -> Iterator[pa.Table]:
        reading = self.space.reading
        reading.progress.start(f"Reading {reading.path.name}", self._lines.path.stat().st_size, "B")
        jobs = min(reading.resources.jobs, _MOST_THREADS)
        running: deque[Future[pa.Table]] = deque()
        with open(self._lines.path, "rb") as file, ThreadPoolExecutor(jobs) as threads:
            file.readline()
            while block := file.read(_BLOCK_BYTES) + file.readline():
                running.append(threads.submit(self._parsed, block, schema))
                reading.progress.update(file.tell())
                if len(running) > jobs:
                    yield running.popleft().result()
            yield from (one.result() for one in running)

    def _parsed(self, block: bytes, schema: pa.Schema) -> pa.Table:
        """Arrow reads it, since DuckDB is slower and takes 1_2 for 12."""
        read = [name for at, name in enumerate(schema.names) if at not in self._unread]
        rows = csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(
                column_names=schema.names, use_threads=False, block_size=_BLOCK_BYTES + LONGEST_LINE
            ),
            csv.ParseOptions(delimiter=self._lines.separator, quote_char=False),
            csv.ConvertOptions(
                column_types=schema, include_columns=read, null_values=[""], check_utf8=False
            ),
        )
        # A title or a second header fails as a number, but a blank row or a comment has none.
        if self.numbers and all(rows[str(at)].null_count for at in self.numbers):
            filled = functools.reduce(pc.or_, (rows[str(at)].is_valid() for at in self.numbers))
            rows = rows.filter(filled)
        for at in sorted(self._unread):
            rows = rows.add_column(at, str(at), pa.repeat("", len(rows)))
        return rows


class ConvertedText(ParquetTable):
    unit = "line"
    first_line = 2

    def __init__(self, copy: _Copy) -> None:
        super().__init__(copy.space.connection, copy.path, copy.header)
        self._copy = copy
        self._in_source += 1
        self._skipped["headers"] = 1

    def _numeric(self, places: Sequence[int]) -> set[int]:
        return super()._numeric(places) | Table._numeric(self, self._text_columns(places))

    def _cell(self, at: int) -> str:
        """A number does not show how it was spelt, so its column is read again as text."""
        if at in self._copy.numbers:
            stale, self._types[at] = self._copy.numbers, "VARCHAR"
            if not self._copy.write(stale - {at}):
                raise BadContentError("it changed while it was being read.")
        return super()._cell(at)

    def _shown(self, at: int) -> str:
        return super()._cell(at)
