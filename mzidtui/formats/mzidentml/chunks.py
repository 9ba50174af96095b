"""Cutting the text into runs of whole records, and the skeleton around them.

Nearly all of a file is five kinds of record in three kinds of container. No cut falls inside a
tag, a comment, CDATA or a processing instruction.
"""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mzidtui.formats.mzidentml import limits

CONTAINERS = {
    b"DBSequence": b"SequenceCollection",
    b"Peptide": b"SequenceCollection",
    b"PeptideEvidence": b"SequenceCollection",
    b"SpectrumIdentificationResult": b"SpectrumIdentificationList",
    b"ProteinAmbiguityGroup": b"ProteinDetectionList",
}
PREFIX = rb"(?:[\w.-]++:)?"

# Version 1.0 nests PeptideEvidence in results, so each container knows only its own records.
_RECORD_START = re.compile(rb"<%s(%s)[\s/>]" % (PREFIX, b"|".join(CONTAINERS)))
_STARTS_IN = {
    container: re.compile(
        rb"<%s(?:%s)[\s/>]"
        % (PREFIX, b"|".join(r for r in CONTAINERS if CONTAINERS[r] == container))
    )
    for container in CONTAINERS.values()
}
_END_TAG = re.compile(rb"</%s([\w.-]+)\s*>" % PREFIX)
UNPARSED = re.compile(rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)|<\?.*?(?:\?>|\Z)", re.DOTALL)
_START_TAG = re.compile(rb"<[A-Za-z_\x80-\xff]")
_EMPTY_ELEMENT = re.compile(rb"""<(?:[^<>"']|"[^"]*"|'[^']*')*?/>""")
_LOWER_CASE = 0x20
_ENDS_NAME = np.isin(np.arange(256), list(b" \t\r\n/>"))


class Piece(NamedTuple):
    start: int
    text: bytes
    is_records: bool


def masked(text: bytes) -> bytes:
    """`text` with comments, CDATA and processing instructions blanked but for their `<`."""
    # Single bytes are found several times faster than pairs.
    if (b"!" in text and b"<!" in text) or (b"?" in text and b"<?" in text):
        return UNPARSED.sub(lambda found: b"<".ljust(len(found[0])), text)
    return text


def element_starts(text: bytes) -> list[int]:
    """Where each element of well-formed text starts, in document order."""
    return [tag.start() for tag in _START_TAG.finditer(masked(text))]


def cut(blocks: Iterable[bytes]) -> Iterator[Piece]:
    """Pieces that add up to the whole text, none much longer than a block or a record.

    If the text stops inside a container, its last record, whole or not, counts as skeleton.
    """
    held: list[bytes] = []
    start = held_size = retry_at = 0
    container = None
    for block in itertools.chain(filter(None, blocks), [b""]):
        held.append(block)
        held_size += len(block)
        if block and held_size < retry_at:
            continue
        text = b"".join(held)
        visible, done = masked(text), 0
        while True:
            is_records = container is not None
            stop, next_container = _next_cut(visible, done, container)
            if stop > done:
                yield Piece(start + done, text[done:stop], is_records)
            done = stop
            if next_container == container:
                break
            container = next_container
        held, start, held_size = [text[done:]], start + done, len(text) - done
        limits.check_record(held_size, limits.count_items(held[0]))
        # Searching a long record again after every block would take quadratic time.
        retry_at = min(2 * held_size, limits.MAX_RECORD_BYTES + 1)
    if held_size:
        yield Piece(start, held[0], False)


def _next_cut(text: bytes, start: int, container: bytes | None) -> tuple[int, bytes | None]:
    """Where the piece that begins at `start` can end, and the container that we are then in."""
    if container is None:
        if record := _RECORD_START.search(text, start):
            return record.start(), CONTAINERS[record[1]]
        return max(text.rfind(b"<", start), start), None
    if (end := _container_end(text, start, container)) is None:
        return _last_record_start(text, start, container), container
    if container != b"SequenceCollection":
        end = _last_record_end(text, start, end)
    return end, None


def _container_end(text: bytes, start: int, container: bytes) -> int | None:
    while (found := text.find(container, start)) >= 0:
        tag = _END_TAG.match(text, max(text.rfind(b"<", max(found - 200, 0), found), 0))
        if tag and tag.span(1) == (found, found + len(container)):
            return tag.start()
        start = found + 1
    return None


def _last_record_start(text: bytes, start: int, container: bytes) -> int:
    window = 2**13
    while True:
        earliest = max(len(text) - window, start)
        found = [record.start() for record in _STARTS_IN[container].finditer(text, earliest)]
        if found or earliest == start:
            return found[-1] if found else start
        window *= 8


def _last_record_end(text: bytes, start: int, container_end: int) -> int:
    """Lists may end with parameters of their own, which belong to the skeleton."""
    position = container_end
    while (position := text.rfind(b"<", start, position)) >= 0:
        if (tag := _END_TAG.match(text, position)) and tag[1] in CONTAINERS:
            return tag.end()
        if record := _RECORD_START.match(text, position):
            empty = _EMPTY_ELEMENT.match(text, position)
            return empty.end() if empty and record[1] != b"PeptideEvidence" else container_end
    return container_end


def count_start_tags(text: bytes, *names: str) -> int:
    """`text` must not split a tag or a comment."""
    pattern = rb"<%s(?i:%s)[\s/>]" % (PREFIX, "|".join(names).encode())
    return len(re.findall(pattern, masked(text)))


def count_start_tags_at(
    text: bytes, less_signs: np.ndarray, initials: np.ndarray, name: str, namespaces: bytes
) -> int:
    """The same at a fraction of the cost, for text without comments or prefixes of its own.

    `initials` are the bytes after `less_signs`.
    """
    data, count = np.frombuffer(text, np.uint8), 0
    for prefix in (b"", *(one + b":" for one in re.findall(rb"xmlns:([\w.-]+)=", namespaces))):
        letters = np.frombuffer(prefix + name.encode(), np.uint8) | _LOWER_CASE
        starts = less_signs.compress(initials | _LOWER_CASE == letters[0]) + 1
        if len(starts := starts[starts + len(letters) < len(data)]):
            starts = starts.compress(_ENDS_NAME.take(data.take(starts + len(letters))))
            names = sliding_window_view(data, len(letters))[starts] | _LOWER_CASE
            count += int(np.count_nonzero(names.view(f"S{len(letters)}") == letters.tobytes()))
    return count
