"""What all the cells of a table's columns show: which hold numbers, and in what notation."""

from collections.abc import Mapping, Sequence
from typing import Any

from mzidtui.formats.tables import cell_values
from mzidtui.index.database import Connection, text_literal

# DuckDB's time to plan a query grows with the square of its expressions.
_AT_ONCE = 100
_NUMBER = (
    r"\(?[-+−]?(?:(?:\d+(?:[.,'’ \x{a0}\x{202f}]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?"
    r"|inf(?:inity)?)(?:[ \x{a0}\x{202f}]?%)?[-+]?\)?"
)
_LIST = r"\d[;|]-?\d"
# A spreadsheet's errors and bounds such as <0.001 stand where a number would.
_NOT_A_VALUE = r"#[\pL/0!?]+|[<>≤≥] ?[\d.,e-]+%?"
_DECIMAL = r"\s*[-+−]?[\d., \x{a0}]*MARK\d+(?:[eE][-+]?\d+)?[\s\x{a0}%]*"
_SHARE_OF_NUMBERS = 0.7


def over_rows(connection: Connection, rows: str, aggregates: Sequence[str]) -> list[Any]:
    found: list[Any] = []
    for at in range(0, len(aggregates), _AT_ONCE):
        query = f"SELECT {', '.join(aggregates[at : at + _AT_ONCE])} FROM {rows}"
        found += connection.execute(query).fetchall()[0]
    return found


def decimal_mark(connection: Connection, rows: str, cells: Sequence[str]) -> str:
    """The mark that most numbers use, going by those that cannot be groups of thousands."""

    def votes(mark: str, columns: Sequence[str]) -> tuple[int, int]:
        pattern = text_literal(_DECIMAL.replace("MARK", f"[{mark}]"))
        sure = every = 0
        for at in range(0, len(columns), _AT_ONCE):
            [(unlike_thousands, count)] = connection.execute(f"""
                SELECT count(*) FILTER (NOT regexp_matches(cell, '[{mark}]\\d{{3}}\\s*$')), count(*)
                FROM (SELECT unnest([{", ".join(columns[at : at + _AT_ONCE])}]) AS cell FROM {rows})
                WHERE CASE WHEN contains(cell, '{mark}') THEN regexp_full_match(cell, {pattern}) END
                """).fetchall()
            sure, every = sure + unlike_thousands, every + count
        return sure, every

    found = over_rows(connection, rows, [f"bool_or(contains({cell}, ','))" for cell in cells])
    commas = votes(",", [cell for cell, has_comma in zip(cells, found, strict=True) if has_comma])
    return "," if any(commas) and commas > votes(".", cells) else "."


def number_columns(
    connection: Connection, rows: str, cells: Mapping[int, str], mark: str
) -> dict[int, bool]:
    """The columns of numbers, and whether each has cells that are invalid or unusual."""
    if not cells:
        return {}
    irregular = [f"bool_or({cell_values.is_irregular('number', c, mark)})" for c in cells.values()]
    found = dict(zip(cells, over_rows(connection, rows, irregular), strict=True))
    # One number shows that a column without irregular cells is not merely empty.
    first = connection.execute(f"SELECT {', '.join(cells.values())} FROM {rows} LIMIT 1").fetchone()
    numeric = {
        at: False
        for at, cell in zip(cells, first or (), strict=False)
        if not found[at] and not cell_values.is_missing(cell or "")
    }
    doubtful = [at for at in cells if at not in numeric]
    for start in range(0, len(doubtful), _AT_ONCE):
        some = {at: cells[at] for at in doubtful[start : start + _AT_ONCE]}
        numeric |= {at: bool(found[at]) for at in _mostly_numbers(connection, rows, some)}
    return numeric


def _mostly_numbers(connection: Connection, rows: str, cells: Mapping[int, str]) -> list[int]:
    """Judged by their different values, which allows for a few invalid ones."""
    number = text_literal(_NUMBER)
    any_number = text_literal(rf"(?i)\s*(?:{_NUMBER}|nan)\s*")
    tests = [f"bool_or(regexp_full_match({cell}, {any_number}))" for cell in cells.values()]
    places = [at for at, has in zip(cells, over_rows(connection, rows, tests), strict=True) if has]
    if not places:
        return []
    found = connection.execute(f"""
        SELECT place FROM (
            SELECT place, lower(trim(cell)) AS word, word NOT IN {cell_values.MISSING}
                AND NOT regexp_full_match(word, {text_literal(_NOT_A_VALUE)}) AS is_given
            FROM (SELECT DISTINCT unnest({places}) AS place,
                unnest([{", ".join(cells[at] for at in places)}]) AS cell FROM {rows}))
        GROUP BY place
        HAVING NOT bool_or(regexp_matches(word, '{_LIST}'))
            AND count(*) FILTER (regexp_full_match(word, {number}))
                >= {_SHARE_OF_NUMBERS} * count(*) FILTER (is_given)""").fetchall()
    return [place for (place,) in found]
