"""Editing a record's XML as bytes, which is fast and leaves the rest of it exactly as it was."""

import functools
import html
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

_ATTRIBUTES = rb"""(?>[^>"'/]++|"[^"]*+"|'[^']*+')*+"""
_START_TAG = re.compile(rb"<((?:[\w.-]+:)?)([\w.-]+)(%s)(/?)>" % _ATTRIBUTES)
_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_NOT_MARKUP = re.compile(rb"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>", re.DOTALL)
_HIDDEN = re.compile(rb"\0(\d+)\0")
_SPACE = re.compile(rb"\s*")
_OPENING = re.compile(rb"(</?)")

_SEPARATOR = b"\x1f"


class Edit(NamedTuple):
    """Added text has no namespace prefix, and each of its lines starts with a line break."""

    removed: bool | None = None
    attributes: bytes = b""  # as in a tag: ` rank="1"`
    # Children to drop, joined by \x1f: `<Name`, or a parameter's accession or else name.
    dropped: bytes = b""
    first: bytes = b""
    last: bytes = b""


def edited_record(text: bytes, own: Edit | None, item: bytes, items: Mapping[int, Edit]) -> bytes:
    """Edit a record, and those of its children named `item` whose places are in `items`.

    `text` runs from the record's start tag to that of the next.
    """
    hidden: list[bytes] = []
    # Single bytes are found much faster than pairs.
    if (b"!" in text and b"<!" in text) or (b"?" in text and b"<?" in text):

        def hide(found: re.Match[bytes]) -> bytes:
            hidden.append(found[0])
            return b"\0%d\0" % (len(hidden) - 1)

        text = _NOT_MARKUP.sub(hide, text)
    if items:
        text = _with_items_edited(text, item, items)
    if own:
        tag, stop = next(_children(text, 0))
        text = _edited(text, tag, stop, own) + text[stop:]
    return _HIDDEN.sub(lambda found: hidden[int(found[1])], text) if hidden else text


def with_prefix(text: bytes, prefix: bytes) -> bytes:
    return _OPENING.sub(rb"\1" + prefix, text) if prefix else text


def with_attributes(attributes: bytes, new: bytes) -> bytes:
    """The attributes of a tag, with those of `new` replaced or added."""
    for pattern, written in _settings(new):
        if found := pattern.match(attributes):
            attributes = attributes[: found.start(1)] + written + attributes[found.end() :]
        else:
            attributes = attributes.rstrip() + written
    return attributes


def _children(text: bytes, position: int) -> Iterator[tuple[re.Match[bytes], int]]:
    """Each child's start tag and its end. No element of mzIdentML nests in one of its name."""
    while tag := _START_TAG.search(text, position):
        position = tag.end()
        if not tag[4]:
            closing = b"</" + tag[1] + tag[2]
            position = text.index(closing, position) + len(closing)
            while text[position] not in b"> \t\r\n":
                position = text.index(closing, position) + len(closing)
            position = text.index(b">", position) + 1
        yield tag, position


def _with_items_edited(text: bytes, name: bytes, edits: Mapping[int, Edit]) -> bytes:
    parts, done, ordinal, last = [], 0, 0, max(edits)
    for tag, stop in _children(text, 1):
        if tag[2] != name:
            continue
        if edit := edits.get(ordinal):
            before = text[done : tag.start()]
            if edit.removed:
                parts.append(before.rstrip())
            else:
                parts += (before, _edited(text, tag, stop, edit))
            done = stop
        if ordinal == last:
            break
        ordinal += 1
    parts.append(text[done:])
    return b"".join(parts)


def _edited(text: bytes, tag: re.Match[bytes], stop: int, edit: Edit) -> bytes:
    """The element of `text` that starts with `tag` and ends at `stop`."""
    prefix, name, attributes, is_empty = tag.groups()
    if edit.attributes:
        attributes = with_attributes(attributes, edit.attributes)
    body = b"" if is_empty else text[tag.end() : text.rindex(b"</", 0, stop)]
    content = body.rstrip()
    margin = body[len(content) :]
    if edit.dropped and content:
        content = _without(content, edit.dropped)
    if edit.first or edit.last:
        indent = indent_after(_SPACE.match(content)[0])  # type: ignore[index]
        first, last = edit.first.replace(b"\n", indent), edit.last.replace(b"\n", indent)
        content = with_prefix(first, prefix) + content + with_prefix(last, prefix)
    if not content:
        return b"<%s%s%s/>" % (prefix, name, attributes)
    return b"<%s%s%s>%s%s</%s%s>" % (prefix, name, attributes, content, margin, prefix, name)


@functools.lru_cache(maxsize=256)
def indent_after(space: bytes) -> bytes:
    """What goes before a new child, given what goes before the first."""
    start = re.search(rb"\r?\n[ \t]*\Z", space)
    return start[0] if start else b""


@functools.lru_cache(maxsize=256)
def _settings(attributes: bytes) -> list[tuple[re.Pattern[bytes], bytes]]:
    return [(_attribute_named(one[1]), one[0]) for one in _ATTRIBUTE.finditer(attributes)]


@functools.cache
def _attribute_named(name: bytes) -> re.Pattern[bytes]:
    # Whole attributes are skipped, so that text inside a value is never taken for one.
    value = rb"""\s*+=\s*+(?:"[^"]*+"|'[^']*+')"""
    return re.compile(rb"(?:\s++[^\s=]++%s)*?(\s++)%s%s" % (value, name, value))


@functools.lru_cache(maxsize=256)
def _targets(dropped: bytes) -> tuple[frozenset[str], re.Pattern[bytes]]:
    """The identities, and a pattern that is found wherever one of them may be."""
    names = dropped.split(_SEPARATOR)
    plain = (max(re.split(rb"[^\w: -]", name), key=len) for name in names)
    return frozenset(name.decode() for name in names), re.compile(b"|".join(plain))


def _without(content: bytes, dropped: bytes) -> bytes:
    identities, hint = _targets(dropped)
    if not hint.search(content):
        return content
    parts, done = [], 0
    for tag, stop in _children(content, 0):
        if hint.search(tag[0]) and _identity(tag) in identities:
            parts.append(content[done : tag.start()].rstrip())
            done = stop
    return b"".join(parts) + content[done:]


def _identity(tag: re.Match[bytes]) -> str:
    if tag[2] not in (b"cvParam", b"userParam"):
        return "<" + tag[2].decode()
    values = {name: double or single for name, double, single in _ATTRIBUTE.findall(tag[3])}
    identity = values.get(b"accession") or values.get(b"name", b"")
    return html.unescape(identity.decode(errors="replace")).strip()
