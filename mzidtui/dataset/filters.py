"""A user's filter, as a checked SQL condition that can read nothing but the table."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import duckdb

from mzidtui.dataset.columns import Column, column_advice, find_column, nearest_column
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.lists import Listed, matches, parse_list
from mzidtui.index.database import identifier, text_literal
from mzidtui.support.errors import UsageError

MAX_CHARACTERS = 200_000
MAX_WORDS = 200
MAX_NESTING = 100
_CHARACTERS_QUOTED = 200
_TOO_DEEP = "it is nested too deeply. Put the terms of a long sum in brackets, ten at a time"

_EXPRESSIONS = {
    "BETWEEN",
    "CASE",
    "CAST",
    "COLUMN_REF",
    "COMPARISON",
    "CONJUNCTION",
    "CONSTANT",
    "FUNCTION",
    "OPERATOR",
}
_FUNCTIONS = re.compile(
    r"[-+*/%^|~!]+|abs|sign|round|floor|ceil|sqrt|pow|power|exp|ln|log|log2|log10|greatest|least"
    r"|isinf|isfinite|nullif|ifnull|if|len|length|lower|upper|trim|left|right|substr|substring"
    r"|replace|concat|contains|starts_with|ends_with|prefix|suffix|strpos|instr|position|reverse"
    r"|split_part|string_split|list_contains|list_value|(not_)?i?like_escape"
    r"|regexp_(matches|full_match|extract|extract_all|replace)"
)
_COMPARISON = re.compile(r"[<>=~]")
_NAME_EQUALS_VALUE = re.compile(r"(?<!\S)([A-Za-z]\w*)=[^\s=<>]*")
_FIRST_NAME = re.compile(r'(?:not\b|[\s(])*(?:"((?:[^"]|"")+)"|(\w+))(\(?)', re.IGNORECASE)
_TEST = re.compile(
    r"\s+(not\s+)?(i?like\s+'|in\s*\(|between\s+\S+\s+and\s|is\s+(not\s+)?(null|true|false)\b)",
    re.IGNORECASE,
)
_DEPTH = re.compile("(expression|recursion|nesting) depth", re.IGNORECASE)
_NESTING_MARK = re.compile(r"""'[^']*'|"[^"]*"|--.*|([][(){}]|\bcase\b|\bend\b)""", re.IGNORECASE)
# The column `group` has the name of one of SQL's words.
_KEYWORD = re.compile(r"""'[^']*'|"[^"]*"|\b(group)\b(?!\s+by\b)""", re.IGNORECASE)
_FLAG_NAME = re.compile(r"(?:is|has)_[a-z_]+")
_UNUSABLE = re.compile("[\x00\ud800-\udfff]")
_SQL_WORD = re.compile(r"\b(and|or|not|in|is|i?like|between|similar|glob)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Filter:
    sql: str
    # Empty for a condition.
    words: tuple[str, ...] = ()
    # Why words that are found nowhere were probably meant as a condition.
    doubt: str = ""
    # For a list, its entries and the table that `lists.matches` gives.
    listed: Listed | None = None
    matches: str = ""
    # Those that a condition names, or the late ones in which words are sought.
    columns: frozenset[str] = frozenset()


def filter_of_rows(dataset: Dataset, text: str, rows: str, columns: Sequence[Column]) -> Filter:
    """`text` as a list to find in `rows`, or else as `parse_filter` reads it."""
    if not (listed := parse_list(text)):
        return parse_filter(dataset, text, columns)
    found = matches(dataset, rows, columns, listed.entries)
    rest = parse_filter(dataset, listed.condition, columns) if listed.condition else Filter("true")
    sql = f"_key IN (SELECT row_key FROM {found}) AND ({rest.sql})"
    # Words cannot be joined to another condition.
    listed = replace(listed, condition=rest.sql) if rest.words else listed
    return Filter(sql, doubt=rest.doubt, listed=listed, matches=found, columns=rest.columns)


def parse_filter(dataset: Dataset, text: str, columns: Sequence[Column]) -> Filter:
    """`text` as a condition over `columns`, or as words that must all be in the text columns.

    What looks like a condition is never searched for as words: a typing error must not pass as an
    empty result.
    """
    text = text.strip()
    if len(text) > MAX_CHARACTERS:
        raise filter_error(text, f"it has over {MAX_CHARACTERS:,} characters")
    if unusable := _UNUSABLE.search(text):
        raise filter_error(text, f"{unusable[0]!a} is not text")
    if quoted := re.fullmatch(r"'([^']*)'", text):
        return _word_search([quoted[1]], columns)
    if _looks_like_condition(text, columns):
        try:
            return _checked_condition(dataset, text, columns)
        except RecursionError:
            raise filter_error(text, _TOO_DEEP) from None
    phrases = re.findall(r'"([^"]+)"|(\S+)', text)
    if len(phrases) > MAX_WORDS:
        raise filter_error(text, f"it has over {MAX_WORDS:,} words")
    search = _word_search([phrase or word for phrase, word in phrases], columns)
    return replace(search, doubt=_doubt(text, columns))


def _doubt(text: str, columns: Sequence[Column]) -> str:
    """What is wrong with `text`, if it has the shape of a condition on an unknown column."""
    if compared := _NAME_EQUALS_VALUE.search(text):
        return f"no row holds that text, and {_no_column(compared[1], columns)}"
    if not (first := _FIRST_NAME.match(text)):
        return ""
    name, rest = first[1] or first[2], text[first.end() :]
    if column := find_column(columns, name):
        is_bare = "_" in name and not rest.strip(" )")
        return f"{column.name} is not true or false, so compare it with a value" * is_bare
    if _TEST.match(rest) or re.match(r"(?i)\(*not[\s(]", text) or _FLAG_NAME.fullmatch(name):
        return _no_column(name, columns)
    flags = [column for column in columns if column.kind == "boolean"]
    is_flag = not rest.strip(" )") or rest.split()[0].lower() in ("and", "or")
    candidates = [] if not is_flag else columns if "_" in name else flags
    return _no_column(name, columns) if nearest_column(candidates, name) else ""


def _no_column(name: str, columns: Sequence[Column]) -> str:
    return f"there is no column {name!r}. {column_advice(columns, name)}"


def _looks_like_condition(text: str, columns: Sequence[Column]) -> bool:
    first = _FIRST_NAME.match(text)
    column = find_column(columns, (first[1] or first[2]).replace('""', '"')) if first else None
    if column and (column.kind == "boolean" or _SQL_WORD.search(text)):
        return True
    if first and first[3] and _FUNCTIONS.fullmatch((first[2] or "").lower()):
        return True
    if _SQL_WORD.search(text) and any(find_column(columns, w) for w in text.split() if "_" in w):
        return True
    # Spectrum ids and FASTA headers are full of text like scan=31 and GN=ALB.
    rest = _NAME_EQUALS_VALUE.sub(lambda m: m[0] if find_column(columns, m[1]) else "", text)
    if rest != text and _SQL_WORD.search(text):
        return True
    return bool(_COMPARISON.search(re.sub(r"(?<=[A-Za-z])->(?=[A-Za-z])", "", rest)))


def _word_search(words: Sequence[str], columns: Sequence[Column]) -> Filter:
    names = [column.name for column in columns if column.kind == "text" and column.has_words]
    texts = list(map(identifier, names)) or ["''"]
    tests = (
        " OR ".join(f"contains(lower({text}), lower({text_literal(word)}))" for text in texts)
        for word in words
    )
    sql = " AND ".join(f"({test})" for test in tests) or "true"
    late = frozenset(column.name for column in columns if column.is_late and column.name in names)
    return Filter(sql, tuple(words), columns=late)


def _checked_condition(dataset: Dataset, text: str, columns: Sequence[Column]) -> Filter:
    """The condition printed back from its parse tree, so that nothing unchecked is left in it."""
    if nesting(text) > MAX_NESTING:
        raise filter_error(text, _TOO_DEEP)
    parsed, expected = (
        json.loads(_call(dataset, "json_serialize_sql", f"SELECT {body}", text))
        for body in (_KEYWORD.sub(lambda found: '"group"' if found[1] else found[0], text), "true")
    )
    if parsed["error"] and parsed["error_type"] == "parser":
        raise filter_error(text, cause_of(parsed["error_message"]))
    if parsed["error"] or len(parsed["statements"]) != 1:
        raise filter_error(text, "it must be one condition")
    node, plain = (tree["statements"][0]["node"] for tree in (parsed, expected))
    selected = node.get("select_list", [])
    if len(selected) != 1 or selected[0].get("alias") or _clauses(node) != _clauses(plain):
        raise filter_error(text, "it must be one condition")
    for expression in _expressions(selected):
        _check(expression, text, columns)
    _compare_empty_as_text(dataset, selected, columns, text)
    sql = _call(dataset, "json_deserialize_sql", json.dumps(parsed), text).removeprefix("SELECT ")
    names = (name for one in _expressions(selected) for name in one.get("column_names", ()))
    return Filter(sql, columns=frozenset(names))


def nesting(text: str) -> int:
    """DuckDB's parser takes gigabytes over deep brackets before it refuses them."""
    marks = (found[1].lower() for found in _NESTING_MARK.finditer(text) if found[1])
    steps = (1 if mark in ("(", "[", "{", "case") else -1 for mark in marks)
    return max(accumulate(steps, lambda depth, step: max(depth + step, 0)), default=0)


def _call(dataset: Dataset, function: str, argument: str, text: str) -> str:
    """These functions read no table, so whatever goes wrong in them is the filter's doing."""
    with dataset.cursor() as cursor:
        try:
            [(text,)] = cursor.execute(f"SELECT {function}({text_literal(argument)})").fetchall()
            return str(text)
        except (duckdb.InterruptException, duckdb.ConnectionException):
            raise
        except duckdb.Error as error:
            raise filter_error(text, cause_of(error)) from None


def _compare_empty_as_text(
    dataset: Dataset, tree: Any, columns: Sequence[Column], text: str
) -> None:
    """`verdict != 'rejected'` must keep the undecided rows, which SQL's NULL would leave out."""
    names = [[c.name] for c in columns if c.name in ("verdict", "note") and c.kind == "text"]
    nodes = list(_expressions(tree))
    tested = (
        n for n in nodes if str(n.get("type")).endswith(("_NULL", "_COALESCE", "DISTINCT_FROM"))
    )
    exempt = {id(inner) for node in tested for inner in _expressions(node)}
    for node in nodes:
        if node.get("column_names") in names and id(node) not in exempt:
            filled = f"SELECT coalesce({node['column_names'][0]}, '')"
            parsed = json.loads(_call(dataset, "json_serialize_sql", filled, text))
            node.clear()
            node.update(parsed["statements"][0]["node"]["select_list"][0])


def _clauses(node: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in node.items() if k != "select_list" and "location" not in k}


def _expressions(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict) and "class" in tree:
        yield tree
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _expressions(branch)


def _check(expression: dict[str, Any], text: str, columns: Sequence[Column]) -> None:
    kind = expression["class"]
    if kind not in _EXPRESSIONS and kind != "TYPE":
        raise filter_error(text, f"a filter can contain no {kind.lower()}")
    if kind == "FUNCTION" and not _FUNCTIONS.fullmatch(expression["function_name"].lower()):
        raise filter_error(text, f"a filter cannot call {expression['function_name']}()")
    if kind == "COLUMN_REF":
        name = ".".join(expression["column_names"])
        if not (column := find_column(columns, name)):
            raise filter_error(text, _no_column(name, columns))
        expression["column_names"] = [column.name]


def cause_of(error: Exception | str) -> str:
    cause = str(error).partition("\n")[0].split("Error: ", 1)[-1]
    return _TOO_DEEP if _DEPTH.search(cause) else cause


def filter_error(text: str, cause: str) -> UsageError:
    quoted = text if len(text) <= _CHARACTERS_QUOTED else text[:_CHARACTERS_QUOTED] + "..."
    cause = cause.partition("\n")[0].rstrip(".!")
    return UsageError(
        f"Cannot filter by {quoted!r}: {cause}{'' if cause.endswith('?') else '.'}\n"
        "Text goes in 'single quotes', and a column name with punctuation in \"double quotes\"."
    )
