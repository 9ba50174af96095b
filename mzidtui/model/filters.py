"""A user's filter, as a checked SQL condition that can read nothing but the table."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from mzidtui.model.columns import Column, find_column
from mzidtui.model.database import identifier, text_literal
from mzidtui.model.dataset import Dataset
from mzidtui.support.errors import UsageError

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
_SQL_WORD = re.compile(r"\b(and|or|not|in|is|i?like|between|similar|glob)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Filter:
    sql: str
    # Empty for a condition.
    words: tuple[str, ...] = ()


def parse_filter(dataset: Dataset, text: str, columns: Sequence[Column]) -> Filter:
    """`text` as a condition over `columns`, or as words that must all be in the text columns.

    What looks like a condition is never searched for as words: a typing error must not pass as an
    empty result.
    """
    text = text.strip()
    if quoted := re.fullmatch(r"'([^']*)'", text):
        return _word_search([quoted[1]], columns)
    if _looks_like_condition(text, columns):
        return Filter(_checked_condition(dataset, text, columns))
    phrases = re.findall(r'"([^"]+)"|(\S+)', text)
    return _word_search([phrase or word for phrase, word in phrases], columns)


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
    texts = [identifier(column.name) for column in columns if column.kind == "text"] or ["''"]
    tests = (
        " OR ".join(f"contains(lower({text}), lower({text_literal(word)}))" for text in texts)
        for word in words
    )
    return Filter(" AND ".join(f"({test})" for test in tests) or "true", tuple(words))


def _checked_condition(dataset: Dataset, text: str, columns: Sequence[Column]) -> str:
    """The condition printed back from its parse tree, so that nothing unchecked is left in it."""
    parsed, expected = (_parse(dataset, f"SELECT {body}") for body in (text, "true"))
    if parsed["error"] and parsed["error_type"] == "parser":
        raise _refusal(text, parsed["error_message"])
    if parsed["error"] or len(parsed["statements"]) != 1:
        raise _refusal(text, "it must be one condition")
    node, plain = (tree["statements"][0]["node"] for tree in (parsed, expected))
    selected = node.get("select_list", [])
    if len(selected) != 1 or selected[0].get("alias") or _clauses(node) != _clauses(plain):
        raise _refusal(text, "it must be one condition")
    for expression in _expressions(selected):
        _check(expression, text, columns)
    sql = dataset.value(f"SELECT json_deserialize_sql({text_literal(json.dumps(parsed))})")
    return sql.removeprefix("SELECT ")


def _parse(dataset: Dataset, sql: str) -> dict[str, Any]:
    return json.loads(dataset.value(f"SELECT json_serialize_sql({text_literal(sql)})"))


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
        raise _refusal(text, f"a filter can hold no {kind.lower()}")
    if kind == "FUNCTION" and not _FUNCTIONS.fullmatch(expression["function_name"].lower()):
        raise _refusal(text, f"a filter cannot call {expression['function_name']}()")
    if kind == "COLUMN_REF":
        name = ".".join(expression["column_names"])
        if not (column := find_column(columns, name)):
            known = ", ".join(column.name for column in columns)
            raise _refusal(text, f"there is no column {name!r}. Columns: {known}")
        expression["column_names"] = [column.name]


def _refusal(text: str, cause: str) -> UsageError:
    return UsageError(
        f"Cannot filter by {text!r}: {cause.splitlines()[0]}.\n"
        "Text goes in 'single quotes', and a column name with punctuation in \"double quotes\"."
    )
