"""SQL that reads a cell as text, a number or a flag, however a spreadsheet spelt it."""

import re
from collections.abc import Iterable

TYPES = {"text": "VARCHAR", "number": "DOUBLE", "whole": "INTEGER", "flag": "BOOLEAN"}
PROBLEMS = {
    "number": "{column} holds {value}, which is not a number, or not in this file's notation.",
    "whole": "{column} holds {value}, which is not a whole number.",
    "flag": "{column} holds {value}, which is neither true nor false.",
}

_MISSING = ("", "null", "na", "n/a", "#n/a", "nan", "-nan", "n. def.", "none", "-", "–", "—")
_TRUE = ("true", "t", "yes", "y", "1", "1.0", "+", "x", "decoy", "wahr", "vrai")
_FALSE = ("false", "f", "no", "n", "0", "0.0", "target", "falsch", "faux")
_NUMBER = re.compile(
    r"[-+−]?(?:(?:\d+(?:[.,'’ \xa0\u202f]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)"
)
_LIST = re.compile(r"\d[;|]-?\d")
_DECIMAL = re.compile(r"\s*[-+−]?[\d., \xa0]*([.,])(\d+)(?:[eE][-+]?\d+)?\s*")


def value(kind: str, cell: str, decimal_mark: str, tolerant: bool) -> str:
    """Without `tolerant`, only plainly written numbers are read."""
    if kind == "text":
        # trim() decodes every character, so it is kept for the cells that may need it.
        padded = f"prefix({cell}, ' ') OR suffix({cell}, ' ') OR strlen({cell}) > length({cell})"
        return f"CASE WHEN {padded} THEN trim({cell}) ELSE {cell} END"
    if kind == "flag":
        word = f"lower(trim({cell}))"
        return f"CASE WHEN {word} IN {_TRUE} THEN true WHEN {word} IN {_FALSE} THEN false END"
    if kind == "number":
        plain = f"try_cast({cell} AS DOUBLE)"
        if decimal_mark == ",":
            dotted = f"replace({cell}, ',', '.')"
            plain = f"CASE WHEN '.' NOT IN {cell} THEN try_cast({dotted} AS DOUBLE) END"
        return f"coalesce({plain}, {_unusual_number(cell, decimal_mark)})" if tolerant else plain
    plain = f"WHEN regexp_full_match({cell}, '-?\\d{{1,9}}') THEN try_cast({cell} AS INTEGER)"
    if not tolerant:
        return f"CASE {plain} END"
    # Whole numbers are also written 2.0 or 12,345.
    bare = _tidy(cell)
    other = "," if decimal_mark == "." else "."
    return f"""CASE {plain}
        WHEN regexp_full_match({bare}, '[-+]?\\d{{1,3}}([{other}]\\d{{3}})+')
            THEN try_cast(replace({bare}, '{other}', '') AS INTEGER)
        WHEN regexp_full_match({bare}, '[-+]?\\d+([.,]0*)?')
            THEN try_cast(replace({bare}, ',', '.') AS INTEGER) END"""


def or_null(kind: str, read: str) -> str:
    """NULL for what stands for no value. It is a step of its own, since SQL repeats `read`."""
    missing = {"text": f"{read} IN ('', 'null')", "number": f"isnan({read})"}.get(kind, "false")
    return f"CASE WHEN {missing} THEN NULL ELSE {read} END"


def _tidy(cell: str) -> str:
    spaces = "^[\\s\\x{a0}]+|[\\s\\x{a0}]+$|[ \\x{a0}\\x{202f}''’](\\d{3})"
    close = f"regexp_replace(replace({cell}, '−', '-'), '{spaces}', '\\1', 'g')"
    # Charges are written 2+, and some programs put every sign last.
    return f"regexp_replace({close}, '^([\\d.,]+)([-+])$', '\\2\\1')"


def _unusual_number(cell: str, mark: str) -> str:
    """Either mark is read as decimal, except in `1,234`, where only the file's own is."""
    other = "," if mark == "." else "."
    tidy = _tidy(cell)
    grouped = f"[-+]?[1-9]\\d{{0,2}}[{other}]\\d{{3}}"
    return f"""CASE WHEN {cell} = '' OR regexp_full_match({tidy}, '{grouped}') THEN NULL
        WHEN regexp_full_match({tidy}, '{grouped}([{other}]\\d{{3}})*([{mark}]\\d*)?')
            THEN try_cast(replace(replace({tidy}, '{other}', ''), ',', '.') AS DOUBLE)
        ELSE try_cast(replace({tidy}, ',', '.') AS DOUBLE) END"""


def is_unreadable(read: str, cell: str) -> str:
    return f"CASE WHEN {read} IS NULL THEN lower(trim({cell})) NOT IN {_MISSING} END"


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most numbers use, going by those that cannot be groups of thousands."""
    found = list(filter(None, map(_DECIMAL.fullmatch, cells)))
    marks = [one[1] for one in found if len(one[2]) != 3] or [one[1] for one in found]
    return "," if marks.count(",") > marks.count(".") else "."


def are_numbers(cells: Iterable[str]) -> bool:
    """Whether a column is one of numbers, allowing for a few spoilt cells."""
    distinct = {cell.strip().lower() for cell in cells}
    given = distinct.difference(_MISSING)
    if any(map(_LIST.search, given)):
        return False
    numbers = sum(bool(_NUMBER.fullmatch(cell.strip("()").rstrip("+-"))) for cell in given)
    return numbers >= 0.7 * len(given) if given else "nan" in distinct
