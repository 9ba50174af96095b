"""Parquet, whose columns have types of their own."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables.table import Table
from mzidtui.index.database import Connection, identifier, text_literal

_NUMBER_TYPE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)")
MOST_NESTED_NAMES = 1000

_PAIRS = (("name", "value"), ("score_name", "score_value"), ("cv_name", "cv_value"))

Columns = Iterator[tuple[str, str]]


class ParquetTable(Table):
    unit = "row"
    first_line = 1

    def __init__(self, connection: Connection, path: Path, header: Sequence[str] = ()) -> None:
        """`header` replaces the file's own names."""
        name = text_literal(str(path))
        file = f"read_parquet({name}, hive_partitioning = false)"
        columns = flat_columns(connection, file)
        footer = connection.execute(f"SELECT num_rows FROM parquet_file_metadata({name})")
        [(count,)] = footer.fetchall()
        super().__init__(connection, header or list(columns), count, path.parent)
        self.row_count = count
        own = [column.lower() for column in connection.sql(f"FROM {file}").columns]
        # A column of the file that has this name would hide DuckDB's own.
        line = "row_number() OVER () - 1" if "file_row_number" in own else "file_row_number"
        cells = [f"cell_{at}" for at in range(len(columns))]
        chosen = ", ".join(map("{} AS {}".format, columns.values(), cells))
        flat = f"SELECT {line} + {self.first_line} AS line, {chosen} FROM {file}"
        self._types = [str(kind) for kind in connection.sql(flat).types[1:]]
        self._relation = f"(SELECT *, hash({', '.join(cells)}) AS lot FROM ({flat}))"

    def any_positive(self, name: str) -> bool:
        if (at := self.find(name)) is None or self._text_columns([at]):
            return super().any_positive(name)
        return self.any_row(f"cell_{at} > 0 AND NOT isnan(cell_{at}::DOUBLE)")

    def _source(self) -> str:
        return self._relation

    def _cell(self, at: int) -> str:
        if self._types[at].endswith("[]"):
            return f"array_to_string(cell_{at}, ';')"
        return f"cell_{at}::VARCHAR"

    def _text_columns(self, places: Sequence[int]) -> Sequence[int]:
        return [at for at in places if not _NUMBER_TYPE.fullmatch(self._types[at])]

    def _numeric(self, places: Sequence[int]) -> set[int]:
        return set(places).difference(self._text_columns(places))

    def _value(self, kind: str, at: int) -> str:
        if kind == "number" and not self._text_columns([at]):
            return f"cell_{at}::DOUBLE"
        if kind == "whole" and "INT" in self._types[at] and not self._text_columns([at]):
            return f"try_cast(cell_{at} AS INTEGER)"
        if kind == "flag" and "INT" in self._types[at] and not self._text_columns([at]):
            return f"CASE cell_{at} WHEN 1 THEN true WHEN 0 THEN false END"
        return super()._value(kind, at)


def flat_columns(connection: Connection, source: str) -> dict[str, str]:
    """The header and SQL of each column. A named value never replaces one of the file's columns."""
    relation = connection.sql(f"FROM {source}")
    flat = {}
    for name, kind in zip(relation.columns, relation.types, strict=True):
        for header, sql in _flattened(connection, source, name, kind):
            if (header in relation.columns and header != name) or header in flat:
                header = f"{name}.{header}"
            flat[header] = sql
    return flat


def _flattened(connection: Connection, source: str, name: str, kind: Any) -> Columns:
    column = identifier(name)
    element = kind.children[0][1] if kind.id == "list" else None
    if kind.id == "map":
        yield from _named(connection, source, name, f"map_entries({column})", "key", "value")
    elif kind.id == "struct":
        yield from ((f"{name}.{part}", f"{column}.{identifier(part)}") for part, _ in kind.children)
    elif element is not None and element.id == "struct":
        parts = [part for part, _ in element.children]
        if pair := next((pair for pair in _PAIRS if set(pair) <= set(parts)), None):
            yield from _named(connection, source, name, column, *pair)
            return
        for part in parts:
            # A missing entry keeps its place, so that the lists stay parallel.
            entry = f"coalesce(one.{identifier(part)}::VARCHAR, '')"
            yield f"{name}.{part}", f"list_transform({column}, lambda one: {entry})"
    elif element is not None and "reporter" in name.lower():
        [(count,)] = connection.execute(f"SELECT max(len({column})) FROM {source}").fetchall()
        _check_count(name, count or 0)
        yield from ((f"{name} {at}", f"{column}[{at}]") for at in range(1, (count or 0) + 1))
    else:
        yield name, column


def _named(
    connection: Connection, source: str, name: str, entries: str, key: str, value: str
) -> Columns:
    """A column for each name in a list of names and values, whatever its letter case."""
    found = connection.execute(f"""
        SELECT min(label), bool_and(text IS NULL OR try_cast(text AS DOUBLE) IS NOT NULL)
        FROM (SELECT one.{key}::VARCHAR AS label, one.{value}::VARCHAR AS text
            FROM (SELECT unnest({entries}) AS one FROM {source}))
        WHERE label <> '' GROUP BY lower(label) ORDER BY 1 LIMIT {MOST_NESTED_NAMES + 1}
        """).fetchall()
    _check_count(name, len(found))
    for label, is_number in found:
        is_it = f"lower(one.{key}::VARCHAR) = lower({text_literal(label)})"
        text = f"list_filter({entries}, lambda one: {is_it})[1].{value}::VARCHAR"
        yield label, f"try_cast({text} AS DOUBLE)" if is_number else text


def _check_count(name: str, count: int) -> None:
    if count > MOST_NESTED_NAMES:
        raise BadContentError(
            f"its column {name!r} holds more than {MOST_NESTED_NAMES:,} different values for a row."
        )
