"""Text as people save it: UTF-8, UTF-16, UTF-32 or Windows-1252, any line ends, maybe gzipped."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from mzidtui.support.files import InputStream, read_head
from mzidtui.support.progress import Progress
from mzidtui.support.stray_bytes import STRAY_BYTES

_BLOCK_CHARACTERS = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _codec(head: bytes) -> tuple[str, str]:
    """The encoding, and what to do with bytes that are not valid in it."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, "replace"
    start = head[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return encoding, "replace"
    return "utf-8-sig", STRAY_BYTES


def head_text(head: bytes) -> str:
    """The first bytes of a file as text with plain line ends."""
    return head.decode(*_codec(head)).replace("\r\n", "\n").replace("\r", "\n")


def open_text(path: Path) -> io.TextIOWrapper:
    return _decoded(InputStream(path), read_head(path))


def _decoded(stream: InputStream, head: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BufferedReader(stream, _BLOCK_CHARACTERS), *_codec(head))


def text_blocks(path: Path, progress: Progress) -> Iterator[str]:
    """A file's text a block at a time, reported as a stage of the work."""
    head, stream = read_head(path), InputStream(path)
    with _decoded(stream, head) as text:
        progress.start(f"Reading {path.name}", stream.stored_size, "B")
        while block := text.read(_BLOCK_CHARACTERS):
            yield block
            progress.update(stream.stored_position)


def plain_name(name: str) -> str:
    """A name without letter case, spaces or punctuation, which programs and people change."""
    return re.sub(r"[\W_]", "", name.lower())
