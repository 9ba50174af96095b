"""Parquet's nested columns as plain ones."""

from collections.abc import Iterator
from typing import Any

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.index.database import Connection, identifier, text_literal

MOST_NESTED_NAMES = 1000

_PAIRS = (("name", "value"), ("score_name", "score_value"), ("cv_name", "cv_value"))

Columns = Iterator[tuple[str, str]]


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
