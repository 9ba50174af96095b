"""A large report that is still as its engine wrote it, read in one pass and in little memory.

TextTable allows for whatever people do to a file, but holds every cell as text. Here the first
thing out of the ordinary gives up, and leaves the file to it.
"""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

import duckdb

from mzidtui.formats.dia.fragments import unread_lists
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.dialect import Dialect
from mzidtui.formats.tables.fields import given_columns
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.lines import PlainLines
from mzidtui.formats.tables.parquet_table import ParquetTable
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.text_table import TextTable
from mzidtui.formats.tables.workspace import Workspace
from mzidtui.index.database import Connection, text_literal

LEAST_LINES = 50_000
_SAMPLE_LINES = 200
# Whole numbers may be ids or codes, whose spelling matters.
_MEASURED = re.compile(r"-?\d+(\.\d+)?[eE][-+]\d+|-?\d+\.\d+|0")
_NUMBER = re.compile(rf"{_MEASURED.pattern}|-?\d+|NaN|")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")
_NUMBER_FIELDS = re.compile(
    r".*(q_value|score|quantity|mz)|rt_(minutes|seconds)|peak_\w+|fwhm|mobility"
)


class ConvertedText(ParquetTable):
    """The copy of a text table, in which the columns that hold only numbers are typed."""

    unit = "line"
    first_line = 2

    def __init__(self, connection: Connection, copy: Path, header: Sequence[str]) -> None:
        super().__init__(connection, copy, header)
        self._in_source += 1
        self._skipped["headers"] = 1

    def _numeric(self, places: Sequence[int]) -> set[int]:
        return super()._numeric(places) | Table._numeric(self, self._text_columns(places))


def report_table(space: Workspace, layout: Layout, dialect: Dialect) -> Table:
    lines = space.plain_lines(space.reading.path, layout.delimiter, layout.line)
    if lines.count >= LEAST_LINES and layout.line == 1 and not lines.is_unfinished:
        names = [*given_columns(space.reading.options).values()]
        for field, sources in dialect.columns.items():
            names += (one.header for one in sources if not _NUMBER_FIELDS.fullmatch(field))
        if table := _converted(space, lines, set(map(plain_name, names))):
            return table
    return TextTable(space.connection, lines, layout)


def _converted(space: Workspace, lines: PlainLines, texts: set[str]) -> Table | None:
    with open(lines.path, encoding="utf-8", newline="\n") as file:
        top = itertools.islice(file, _SAMPLE_LINES)
        header, *rows = (line.removesuffix("\n").split(lines.separator) for line in top)
    if not header[-1] or any(len(row) != len(header) for row in rows):
        return None
    if any(_DECIMAL_COMMA.fullmatch(cell) for row in rows for cell in row):
        return None
    types = {
        f"c{at}": "DOUBLE" if _is_measured(cells) and plain_name(name) not in texts else "VARCHAR"
        for at, (name, *cells) in enumerate(zip(header, *rows, strict=True))
    }
    # A second header or a title fails as a number, and a blank row has none.
    if not (numbers := [name for name, kind in types.items() if kind == "DOUBLE"]):
        return None
    is_blank = " AND ".join(f"{name} IS NULL" for name in numbers)
    unread = unread_lists(header)
    kept = [f"'' AS c{at}" if name in unread else f"c{at}" for at, name in enumerate(header)]
    copy = lines.path.with_suffix(".parquet")
    space.reading.progress.start(f"Reading {space.reading.path.name}")
    try:
        [(count,)] = space.connection.execute(f"""
            COPY (
                SELECT {", ".join(kept)}
                FROM read_csv({text_literal(str(lines.path))}, columns = {types}, header = true,
                    delim = {text_literal(lines.separator)}, quote = '', escape = '',
                    new_line = '\\n', auto_detect = false, compression = 'none',
                    hive_partitioning = false, force_not_null = {sorted(types.keys() - numbers)})
                WHERE NOT ({is_blank})
            ) TO {text_literal(str(copy))}
            (FORMAT parquet, COMPRESSION uncompressed, DICTIONARY_SIZE_LIMIT 0,
                ROW_GROUP_SIZE 32768)""").fetchall()
    except (duckdb.ConversionException, duckdb.InvalidInputException):
        count = 0
    if count != lines.count - 1:
        copy.unlink(missing_ok=True)
        return None
    return ConvertedText(space.connection, copy, [name.strip() for name in header])


def _is_measured(cells: Sequence[str]) -> bool:
    return all(map(_NUMBER.fullmatch, cells)) and any(map(_MEASURED.fullmatch, cells))
