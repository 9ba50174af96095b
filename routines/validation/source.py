"""An mzIdentML file as pieces of UTF-8 text, even if it is cut short or names a false encoding."""

import codecs
import gzip
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from mzidtui.formats.mzidentml import chunks, limits
from mzidtui.formats.mzidentml.fixes import STRAY_BYTES
from mzidtui.formats.mzidentml.text import Utf8Text
from mzidtui.support.errors import InputError, TruncatedGzipError
from mzidtui.support.progress import Progress

# libxml2 takes time quadratic in a piece's records to name the places of their errors.
PIECE_BYTES = 2**20


class _AnyText(Utf8Text):
    def _encoding(self, head: bytes) -> str:
        try:
            return super()._encoding(head)
        except InputError:
            return "utf-8"


class Source:
    def __init__(self, path: Path, piece_bytes: int = PIECE_BYTES) -> None:
        self.path = path
        self.text = _AnyText(path)
        self.damaged = False  # whether its gzip stream has been seen to stop early
        self._piece_bytes = piece_bytes

    def pieces(self, progress: Progress, stage: str) -> Iterator[chunks.Piece]:
        progress.start(stage, self.text.stored_size, "B")
        with limits.naming(self.path):
            for piece in chunks.cut(self.blocks()):
                progress.update(self.text.stored_position)
                yield piece

    def blocks(self) -> Iterator[bytes]:
        delivered = 0
        try:
            for block in self.text.blocks(self._piece_bytes):
                delivered += len(block)
                yield block
        except TruncatedGzipError:
            self.damaged = True
            yield self._rest_after(delivered)

    def _rest_after(self, delivered: int) -> bytes:
        """isal drops what it had unpacked when a read fails, so gzip reads the end again."""
        rest, encoding = [], self.text.encoding
        decoder = codecs.getincrementaldecoder(encoding)(STRAY_BYTES)
        with suppress(EOFError), gzip.open(self.path) as stream:
            while block := stream.read1(2**16):
                if encoding != "utf-8":
                    block = decoder.decode(block).encode(errors="replace")
                rest += [block[delivered:]] * (delivered < len(block))
                delivered = max(delivered - len(block), 0)
        return b"".join(rest)

    def lines_at(self, positions: Collection[int]) -> dict[int, int]:
        """The line of each position. libxml2's own numbers are unreliable past 65,535."""
        waiting, lines = sorted(positions, reverse=True), {}
        start, line, line_end = 0, 1, b""
        for block in self.blocks() if waiting else ():
            line_end = line_end or (b"\r" if b"\r" in block and b"\n" not in block else b"\n")
            counted = 0
            while waiting and waiting[-1] < start + len(block):
                offset = waiting[-1] - start
                line += block.count(line_end, counted, offset)
                lines[waiting.pop()], counted = line, offset
            if not waiting:
                break
            line += block.count(line_end, counted)
            start += len(block)
        return lines | dict.fromkeys(waiting, line)

    def excerpt(self, position: int, before: int, after: int) -> tuple[str, str]:
        """Up to so many bytes on either side of a position."""
        first, start, kept = max(position - before, 0), 0, []
        if self.text.is_source:
            with open(self.path, "rb") as file:
                file.seek(first)
                kept.append(file.read(position + after - first))
        for block in () if kept else self.blocks():
            kept.append(block[max(first - start, 0) : position + after - start])
            if (start := start + len(block)) >= position + after:
                break
        text = b"".join(kept)
        halves = text[: position - first], text[position - first :]
        earlier, later = (re.sub("\r\n?", "\n", half.decode(errors="replace")) for half in halves)
        return earlier, later
