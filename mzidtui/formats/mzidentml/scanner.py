"""The fast way from text to `Nodes`, with no Python work per element.

Cutting out the attribute values and the text content leaves markup such as `"/>\\n<cvParam name="`,
of which a file has a few dozen distinct stretches. Each is parsed once; the rest is array work.
The scanner accepts only text that it has proved well-formed and free of anything that a parser
would normalise. All else goes to lxml.
"""

import functools
import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from mzidtui.formats.mzidentml.nodes import TEXT_NAME, Nodes

_NAME = rb"[A-Za-z_][\w.-]*"
_SPACE = rb"[ \t\r\n]"
_IN_TAG = re.compile(rb'%s+(%s)="\Z|%s*(/?)>' % (_SPACE, _NAME, _SPACE))
_IN_CONTENT = re.compile(
    rb"%s*(?:<((?:%s:)?%s)|</((?:%s:)?%s)%s*>|\Z)" % (_SPACE, _NAME, _NAME, _NAME, _NAME, _SPACE)
)
_OTHER_ENTITY = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)")
_MAX_DEPTH = 100
_MAX_STRETCHES = 5000
_MAX_STRETCH_BYTES = 2**14
_MAX_ATTRIBUTE_NAMES = 64
_QUOTE, _LESS, _GREATER, _SLASH, _BLANK = b'"<>/ '


class _IrregularError(Exception):
    pass


class _Markup(NamedTuple):
    """What lies between two values."""

    # (True, tag) opens an element, and (False, tag) closes one; an empty element's end has no tag.
    events: tuple[tuple[bool, bytes], ...]
    next_value: str | None  # the attribute or text that may follow
    ends_in_tag: bool
    controls: int
    less_signs: int
    blank_tags: tuple[str, ...]


def scan(text: bytes, namespaces: bytes = b"") -> Nodes | None:
    """The nodes of a run of records, or None if it is not provably regular."""
    try:
        return _scan(text, namespaces)
    except _IrregularError:
        return None


def _require(condition: object) -> None:
    if not condition:
        raise _IrregularError


def _scan(text: bytes, namespaces: bytes) -> Nodes:
    _require(text.startswith(b"<") and not text.endswith(b"<") and _is_plain_utf8(text))
    escaped = b"&" in text
    _require(not (escaped and _OTHER_ENTITY.search(text)))
    data = np.frombuffer(text, np.uint8)
    less_signs = np.flatnonzero(data == _LESS)
    initials = data[1:].take(less_signs)
    is_end_tag = initials == _SLASH
    segments = _segments(data, less_signs.compress(is_end_tag))
    markups, sequence = _distinct_markup(segments)

    uses = np.bincount(sequence, minlength=len(markups))
    # So no value holds a `<`, nor a line end or tab, which a parser would turn into a space.
    _require(uses @ [markup.less_signs for markup in markups] == len(less_signs))
    _require(uses @ [markup.controls for markup in markups] == np.count_nonzero(data < _BLANK))
    _require(not markups[sequence[-1]].ends_in_tag)

    tag_names, tags, parents = _elements(markups, sequence)
    for prefix in {name.rpartition(b":")[0] for name in tag_names} - {b""}:
        _require(b"xmlns:%s=" % prefix in namespaces)
    attribute_names, attributes, owners = _values(markups, sequence[:-1])
    return Nodes(
        tag_names=[name.rpartition(b":")[2].decode() for name in tag_names],
        tags=tags,
        parents=parents,
        starts=less_signs.compress(~is_end_tag),
        attribute_names=attribute_names,
        attributes=attributes,
        owners=owners,
        places=np.arange(1, len(segments), 2, dtype=np.int32),
        values=segments,
        escaped=escaped,
        initials=initials.compress(~is_end_tag),
        blank_tags=frozenset(tag for markup in markups for tag in markup.blank_tags),
    )


def _is_plain_utf8(text: bytes) -> bool:
    if text.isascii():
        return True
    try:
        decoded = text.decode()
    except UnicodeDecodeError:
        return False
    return "\ufffe" not in decoded and "\uffff" not in decoded


def _segments(data: np.ndarray, end_tags: np.ndarray) -> pa.Array:
    """The text, uncopied, as markup and values in turn. The markup keeps the quotes."""
    quotes = np.flatnonzero(data == _QUOTE)
    _require(len(quotes) % 2 == 0)
    before = data[end_tags - 1]
    content_ends = end_tags[(before > _BLANK) & (before != _GREATER)]
    cuts = np.empty(len(quotes) + 2, np.int32)
    cuts[0], cuts[1:-1], cuts[-1] = 0, quotes, len(data)
    cuts[1:-1:2] += 1
    if len(content_ends):
        tag_ends = np.flatnonzero(data == _GREATER)
        previous = np.searchsorted(tag_ends, content_ends) - 1
        _require(previous[0] >= 0 and (np.diff(previous) > 0).all())
        content_starts = tag_ends[previous] + 1
        places = np.searchsorted(quotes, content_starts)
        _require((places == np.searchsorted(quotes, content_ends)).all() and not (places % 2).any())
        bounds = np.column_stack([content_starts, content_ends]).ravel()
        cuts = np.insert(cuts, np.repeat(places + 1, 2), bounds)
    buffers = [None, pa.py_buffer(cuts), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(cuts) - 1, buffers)


def _distinct_markup(segments: pa.Array) -> tuple[list[_Markup], np.ndarray]:
    """The distinct stretches of markup, and which of them stands at each place."""
    every_other = pa.py_buffer(b"\x55" * (len(segments) // 8 + 1))
    only_markup = pa.Array.from_buffers(
        pa.binary(), len(segments), [every_other, *segments.buffers()[1:]]
    )
    encoded = only_markup.dictionary_encode()
    _require(len(encoded.dictionary) <= _MAX_STRETCHES)
    indices = np.frombuffer(encoded.indices.buffers()[1], np.int32, len(segments))
    markups = [_parse_markup(stretch) for stretch in encoded.dictionary.to_pylist()]
    return markups, indices[::2].astype(np.intp)


@functools.lru_cache(_MAX_STRETCHES)
def _parse_markup(stretch: bytes) -> _Markup:
    _require(len(stretch) <= _MAX_STRETCH_BYTES)
    counts = (sum(map(stretch.count, (b"\t", b"\r", b"\n"))), stretch.count(b"<"))
    events: list[tuple[bool, bytes]] = []
    blank: list[str] = []
    in_tag = stretch.startswith(b'"')
    position, content = int(in_tag), None
    while in_tag or position < len(stretch):
        found = (_IN_TAG if in_tag else _IN_CONTENT).match(stretch, position)
        if not found:
            raise _IrregularError
        if in_tag and found[1]:
            return _Markup(tuple(events), found[1].decode(), True, *counts, tuple(blank))
        if content and found[2] and found[0][0] != _LESS:
            blank.append(found[2].rpartition(b":")[2].decode())
        position, content = found.end(), TEXT_NAME if in_tag and not found[2] else None
        if in_tag and found[2]:
            events.append((False, b""))
        elif not in_tag and found.lastindex:
            events.append((bool(found[1]), found[1] or found[2]))
        in_tag = not in_tag and bool(found[1])
    return _Markup(tuple(events), content, False, *counts, tuple(blank))


def _elements(
    markups: list[_Markup], sequence: np.ndarray
) -> tuple[list[bytes], np.ndarray, np.ndarray]:
    """Tag names, and each element's tag and parent, having checked that the tags nest."""
    events = [event for markup in markups for event in markup.events]
    names = list(dict.fromkeys(tag for _, tag in events if tag))
    codes = {name: code for code, name in enumerate(names)}
    sizes = np.array([len(markup.events) for markup in markups])
    eventful = sequence.compress((sizes > 0).take(sequence))
    counts = sizes[eventful]
    ends = np.cumsum(counts)
    places = np.repeat(np.cumsum(sizes)[eventful] - ends, counts) + np.arange(ends[-1])
    opens = np.array([opening for opening, _ in events])[places]
    tags = np.array([codes.get(tag, -1) for _, tag in events], np.int16)[places]

    depths = np.cumsum(opens.view(np.int8) * 2 - 1, dtype=np.int32)
    _require(depths[-1] == 0 and depths.min() >= 0 and depths.max() <= _MAX_DEPTH)
    levels = (depths - opens).astype(np.uint8)
    # Within one level, each start is followed by its own end.
    paired = tags[np.argsort(levels, kind="stable")]
    _require(((paired[1::2] == paired[::2]) | (paired[1::2] < 0)).all())

    levels = levels.compress(opens)
    parents = np.full(len(levels), -1)
    above = np.flatnonzero(levels == 0)
    for level in range(1, int(levels.max()) + 1):
        here = np.flatnonzero(levels == level)
        parents[here] = above[np.searchsorted(above, here) - 1]
        above = here
    return names, tags.compress(opens), parents


def _values(
    markups: list[_Markup], sequence: np.ndarray
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Attribute names, and the name and element of the value after each stretch of `sequence`."""
    names = list(dict.fromkeys(markup.next_value for markup in markups if markup.next_value))
    _require(len(sequence) and len(names) <= _MAX_ATTRIBUTE_NAMES)
    codes = [names.index(markup.next_value) if markup.next_value else -1 for markup in markups]
    attributes = np.array(codes, np.int8).take(sequence)
    _require(attributes.min() >= 0)
    opened = np.array([sum(opening for opening, _ in m.events) for m in markups], np.int32)
    owners = np.cumsum(opened.take(sequence), dtype=np.int32) - 1
    # No element has an attribute twice: then adding one bit per name never carries.
    totals = np.array([1 << max(code, 0) for code in codes], np.uint64).take(sequence).cumsum()
    lasts = np.flatnonzero(np.append(owners[1:] != owners[:-1], True))
    sums = np.diff(totals.take(lasts), prepend=np.uint64(0))
    _require(np.bitwise_count(sums).sum(dtype=np.int64) == len(sequence))
    return names, attributes, owners
