"""Finding the < signs and quotation marks that a program copied into XML without escaping them.

They come from FASTA headers and spectrum titles. A quotation mark ends a value only if another
attribute or the end of the tag follows it. A tag that may have lost a mark is left as it is.
"""

import re
from collections.abc import Iterator

_NAME = rb"[A-Za-z_\x80-\xff][\w.:\x80-\xff-]*+"
_WELL_FORMED = re.compile(
    rb"""(?>[^<]++|<%s(?>\s++%s\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'))*+\s*+/?>|</"""
    rb"|<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)|<\?.*?(?:\?>|\Z)|<!)*+" % (_NAME, _NAME),
    re.DOTALL,
)
# As in `p < 0.05` and Biopython's `<unknown description>`.
_PROSE = re.compile(rb"<(?!%s)|<unknown \w++>" % _NAME)
_TAG_START, _TAG_END = re.compile(rb"<" + _NAME), re.compile(rb"\s*+/?>")
_ATTRIBUTE = re.compile(rb"""\s++%s\s*+=\s*+(["'])""" % _NAME)
_AFTER_VALUE = rb"""(?:%s|\s++%s\s*+=\s*+["'])""" % (_TAG_END.pattern, _NAME)
_HTML_TAG = rb"""<(?i:a|font|span|img)(?> \w++=(?:"[^"<]*+"|'[^'<]*+'))++ ?/?>"""
# A value never runs over the start of an attribute, which would hide a missing quotation mark.
_VALUE = rb"(?>%(html)s|(?![\s%(q)s]%(name)s\s*+=\s*+%(q)s(?!%(after)s))(?!%(q)s%(after)s).)*+"
_VALUES = {
    quote: re.compile(
        _VALUE % {b"html": _HTML_TAG, b"q": quote, b"name": _NAME, b"after": _AFTER_VALUE},
        re.DOTALL,
    )
    for quote in (b'"', b"'")
}
# The value of `id` in `id="a" rank "1"` or `id="a" rank=1"`.
_BROKEN_ATTRIBUTE = re.compile(rb"""[^"]*+"\s++%s(?:\s*+"|=[^\s"]*+\Z)""" % _NAME)
# A control character, so that no pattern for markup matches it.
_HIDDEN = 1


def unescaped_positions(text: bytes) -> Iterator[int]:
    """In ascending order. `text` must not start inside a tag or a comment."""
    position = 0
    while (valid := _WELL_FORMED.match(text, position)) and (position := valid.end()) < len(text):
        if _PROSE.match(text, position):
            yield position
        elif found := _in_values(text, position):
            yield from found
            position = found[-1]
        position += 1


def hide_unescaped(text: bytes) -> bytes:
    """`text` with the same length, in which only markup looks like markup."""
    hidden = bytearray(text)
    for position in unescaped_positions(text):
        hidden[position] = _HIDDEN
    return bytes(hidden)


def _in_values(text: bytes, start: int) -> list[int]:
    """The positions in the tag at `start`; none if it cannot be read."""
    name, found = _TAG_START.match(text, start), list[int]()
    position = name.end() if name else start
    while attribute := _ATTRIBUTE.match(text, position):
        quote = attribute[1]
        value = _VALUES[quote].match(text, attribute.end())
        if not value or not text.startswith(quote, value.end()):
            return []
        if _BROKEN_ATTRIBUTE.match(value[0].replace(quote, b'"')):
            return []
        found += (value.start() + one.start() for one in re.finditer(b"<|" + quote, value[0]))
        position = value.end() + 1
    return found if _TAG_END.match(text, position) else []
