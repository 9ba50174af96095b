"""SQL expressions that give XML text, so that no Python runs per record.

Every line starts with its own line break, and NULL stands for no text.
"""

from collections.abc import Iterator, Mapping

from mzidtui.index.database import Connection, text_literal
from mzidtui.support.arrays import bytes_and_bounds

_REPLACEMENTS = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_REPLACEMENTS |= {space: f"&#{ord(space)};" for space in "\t\n\r"}


def escaped(value: str) -> str:
    safe = value
    for character, entity in _REPLACEMENTS.items():
        safe = f"replace({safe}, chr({ord(character)}), '{entity}')"
    safe = rf"regexp_replace({safe}, '[\x00-\x1f\x{{fffe}}\x{{ffff}}]', chr(65533), 'g')"
    special = rf"""regexp_matches({value}, '[&<>"\x00-\x1f\x{{fffe}}\x{{ffff}}]')"""
    return f"(CASE WHEN {special} THEN {safe} ELSE {value} END)"


def number(value: str) -> str:
    """The shortest text that reads back as the same double. Whole numbers suit xsd:int too."""
    return (
        f"(CASE WHEN {value} = trunc({value}) AND abs({value}) < 1e15 THEN ({value})::BIGINT::TEXT "
        f"WHEN isinf({value}) THEN upper(({value})::TEXT) ELSE ({value})::TEXT END)"
    )


def letters(value: str) -> str:
    """A sequence as the schema allows it: capitals only, with X for a stop or a gap."""
    tidy = rf"upper(regexp_replace({value}, '\s+|\*\s*$', '', 'g'))"
    return (
        f"(CASE WHEN regexp_matches({value}, '[^A-Z]') "
        f"THEN regexp_replace({tidy}, '[^A-Z]', 'X', 'g') ELSE {value} END)"
    )


def line(depth: int, text: str = "") -> str:
    return text_literal("\n" + "  " * depth + text)


def attribute(name: str, value: str) -> str:
    """`value` must already be escaped."""
    return f"""(' {name}="' || ({value})::TEXT || '"')"""


def start_tag(depth: int, name: str, attributes: Mapping[str, str]) -> str:
    """All but its closing bracket."""
    parts = (attribute(*pair) for pair in attributes.items())
    return f"concat({', '.join([line(depth, '<' + name), *parts])})"


def element(depth: int, name: str, attributes: Mapping[str, str], *content: str) -> str:
    start = start_tag(depth, name, attributes)
    if not content:
        return f"({start} || '/>')"
    closed = f"'>' || nullif(concat({', '.join(content)}), '') || {line(depth, f'</{name}>')}"
    return f"({start} || coalesce({closed}, '/>'))"


def text_element(depth: int, name: str, text: str) -> str:
    return f"({line(depth, f'<{name}>')} || {text} || '</{name}>')"


def text_of(cursor: Connection, sql: str, values: Mapping[str, int]) -> Iterator[bytes]:
    """The one column of `sql`, which has no NULL, joined into large pieces."""
    for batch in cursor.sql(sql, params=values or None).to_arrow_reader(10_000):
        yield bytes_and_bounds(batch.column(0))[0].tobytes()
