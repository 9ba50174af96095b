"""SQL that reads a cell as text, a number or a flag, however a spreadsheet spelt it."""

TYPES = {
    "text": "VARCHAR",
    "identifier": "VARCHAR",
    "number": "DOUBLE",
    "whole": "INTEGER",
    "flag": "BOOLEAN",
}
PROBLEMS = {
    "number": "{column} holds {value}, which is not a number, or not in this file's notation.",
    "whole": "{column} holds {value}, which is not a whole number.",
    "flag": "{column} holds {value}, which is neither true nor false.",
}
ROUNDED = "{column} holds {value}, which a spreadsheet has rounded. Save it with all its digits."
MISSING = (
    *("", "null", "na", "n/a", "#n/a", "nan", "-nan", "n. def.", "none", "-", "–", "—"),
    "filtered",  # Spectronaut's word for a quantity that it withholds
)

_TRUE = ("true", "t", "yes", "y", "1", "1.0", "+", "x", "decoy", "wahr", "vrai")
_FALSE = ("false", "f", "no", "n", "0", "0.0", "target", "falsch", "faux")
_EXPONENT = r"\d([.,]\d+)?[eE]\+?\d\d?"
# Without the sign, 1E5 may be a well or a name.
_RESPELT_WHOLE = (
    r"\s*(\d+[.,]00?|\d([.,]\d+)?[eE]\+\d\d|[1-9]\d{0,2}([., \x{a0}\x{202f}’]\d{3})+)\s*"
)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def text(cell: str) -> str:
    return or_null("text", f"({regular('text', cell, '.')})")


def regular(kind: str, cell: str, decimal_mark: str) -> str:
    """Reads only the plain spelling."""
    if kind in ("text", "identifier"):
        # trim() decodes every character, so it is kept for the cells that may need it.
        padded = f"prefix({cell}, ' ') OR suffix({cell}, ' ') OR strlen({cell}) > length({cell})"
        return f"CASE WHEN {padded} THEN trim({cell}) ELSE {cell} END"
    if kind == "flag":
        word = f"lower(trim({cell}))"
        return f"CASE WHEN {word} IN {_TRUE} THEN true WHEN {word} IN {_FALSE} THEN false END"
    if kind == "whole":
        return f"CASE WHEN {_is_plain_whole(cell)} THEN try_cast({cell} AS INTEGER) END"
    if decimal_mark == ",":
        dotted = f"replace({cell}, ',', '.')"
        return f"CASE WHEN '.' NOT IN {cell} THEN try_cast({dotted} AS DOUBLE) END"
    return f"try_cast({cell} AS DOUBLE)"


def is_irregular(kind: str, cell: str, decimal_mark: str) -> str:
    """Whether a cell has a value that `regular` does not read."""
    if kind == "identifier":
        return f"regexp_full_match({cell}, '{_RESPELT_WHOLE}')"
    read = regular(kind, cell, decimal_mark)
    if kind != "number":
        return is_unreadable(read, cell)
    # DuckDB reads 1_2 as 12.
    return f"CASE WHEN contains({cell}, '_') THEN true ELSE {is_unreadable(read, cell)} END"


def tolerant(kind: str, cell: str, decimal_mark: str) -> str:
    plain = regular(kind, cell, decimal_mark)
    if kind == "number":
        bare = f"regexp_replace({cell}, '[\\s\\x{{a0}}\\x{{202f}}]*%\\s*$', '')"
        # Dividing alone would not give the number nearest to 0.011 for 1.1%.
        share = (
            f"try_cast(format('{{:.15g}}', {_unusual_number(bare, decimal_mark)} / 100) AS DOUBLE)"
        )
        return f"""CASE WHEN contains({cell}, '_') THEN NULL
            WHEN contains({cell}, '%') THEN {share}
            ELSE coalesce({plain}, {_unusual_number(cell, decimal_mark)}) END"""
    if kind == "identifier":
        whole = tolerant("whole", cell, decimal_mark)
        respelt = f"CASE WHEN {is_irregular(kind, cell, decimal_mark)} THEN {whole} END"
        return f"coalesce({respelt}::VARCHAR, {plain})"
    if kind == "flag":
        return plain
    # Whole numbers are also written 2.0, 12,345 or 1e+05.
    bare = _tidy(cell)
    other = "," if decimal_mark == "." else "."
    return f"""CASE WHEN {_is_plain_whole(cell)} THEN try_cast({cell} AS INTEGER)
        WHEN regexp_full_match({bare}, '[-+]?\\d{{1,3}}([{other}]\\d{{3}})+')
            THEN try_cast(replace({bare}, '{other}', '') AS INTEGER)
        WHEN regexp_full_match({bare}, '[-+]?(\\d+([.,]0*)?|{_EXPONENT})')
            THEN {_if_whole(bare)} END"""


def may_be_rounded(cell: str) -> str:
    """Whether a whole number has an exponent and fewer digits than it needs, as in 1.23E+05."""
    digits, exponent = (f"regexp_extract({cell}, '[.,](\\d+)[eE]\\+?(\\d+)', {n})" for n in (1, 2))
    return f"length({digits}) < try_cast({exponent} AS INTEGER) AND rtrim({digits}, '0') <> ''"


def _is_plain_whole(cell: str) -> str:
    return f"regexp_full_match({cell}, '-?\\d{{1,9}}')"


def _if_whole(cell: str) -> str:
    number = f"try_cast(replace({cell}, ',', '.') AS DOUBLE)"
    return f"CASE WHEN {number} % 1 = 0 THEN try_cast({number} AS INTEGER) END"


def or_null(kind: str, read: str) -> str:
    """NULL for what stands for no value. It is a step of its own, since SQL repeats `read`."""
    if kind == "number":
        return f"CASE WHEN isnan({read}) THEN NULL ELSE {read} END"
    if TYPES[kind] == "VARCHAR":
        return f"CASE WHEN {read} IN ('', 'null') THEN NULL ELSE {read} END"
    return read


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
    # A list, since DuckDB would make a join of so long an IN.
    missing = f"list_contains({list(MISSING)}, lower(trim({cell})))"
    return f"CASE WHEN {read} IS NULL AND {cell} <> '' THEN NOT {missing} END"
