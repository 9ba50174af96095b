"""An XML file's content as UTF-8, whatever its encoding and whether or not it is gzipped."""

import codecs
import gzip
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from mzidtui.formats.mzidentml import chunks, limits
from mzidtui.index.source_bytes import SidecarWriter, SourceBytes
from mzidtui.support import decoding
from mzidtui.support.errors import InputError, TruncatedGzipError
from mzidtui.support.files import InputStream, read_head
from mzidtui.support.progress import Progress

BLOCK_BYTES = 2**22

_DECLARED = re.compile(r"""<\?xml[^>]*?\sencoding\s*=\s*["']([^"']*)["']""")


class Utf8Text:
    """The text keeps its XML declaration as written, so parsers must be told that it is UTF-8.

    With `lenient`, an unknown encoding is read as UTF-8, and a truncated gzip file to its end.
    """

    def __init__(self, path: Path, block_bytes: int = BLOCK_BYTES, *, lenient: bool = False):
        self.path, self._block_bytes, self._lenient = path, block_bytes, lenient
        head = read_head(path)
        declared = _DECLARED.search(decoding.decode(head))
        self.declared_encoding = declared[1] if declared else None
        self.encoding = self._encoding(head)
        with InputStream(path) as stream:
            # Whether the text is the file's own bytes, so that byte ranges can address the file.
            self.is_source = self.encoding == "utf-8" and not stream.gzipped
            self.stored_size = stream.stored_size
        self.stored_position = 0
        self.is_truncated_gzip = False  # known once all blocks have been read

    def blocks(self, size: int | None = None) -> Iterator[bytes]:
        decoder = decoding.decoder(self.encoding)
        ascii_is_ascii = not self.encoding.startswith(("utf", "iso2022", "hz"))
        for block in self._undecoded(size or self._block_bytes):
            if self.encoding == "utf-8" or (
                ascii_is_ascii and block.isascii() and not decoder.getstate()[0]
            ):
                yield block
            else:
                yield decoder.decode(block).encode(errors="replace")
        if not self.is_truncated_gzip and (rest := decoder.decode(b"", True)):
            yield rest.encode(errors="replace")

    def pieces(
        self, progress: Progress, stage: str, sidecar: SidecarWriter | None = None
    ) -> Iterator[chunks.Piece]:
        """Runs of records and the skeleton between them. `sidecar` gets a copy of the text."""

        def blocks() -> Iterator[bytes]:
            for block in self.blocks():
                progress.update(self.stored_position)
                if sidecar:
                    sidecar.append(block)
                yield block

        progress.start(stage, self.stored_size, "B")
        with limits.naming(self.path):
            yield from chunks.cut(blocks())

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

    def read(self, start: int, stop: int) -> bytes:
        if self.is_source:
            return SourceBytes(self.path).read(start, stop)
        position, kept = 0, []
        for block in self.blocks():
            kept.append(block[max(start - position, 0) : stop - position])
            if (position := position + len(block)) >= stop:
                break
        return b"".join(kept)

    def _undecoded(self, size: int) -> Iterator[bytes]:
        delivered = 0
        try:
            with InputStream(self.path) as stream:
                while block := stream.read(size):
                    self.stored_position = stream.stored_position
                    delivered += len(block)
                    yield block
        except TruncatedGzipError:
            if not self._lenient:
                raise
            self.is_truncated_gzip = True
            # isal drops what it had unpacked when a read fails, so gzip reads the end again.
            with suppress(EOFError), gzip.open(self.path) as rest:
                rest.seek(delivered)
                yield from iter(lambda: rest.read1(size), b"")

    def _encoding(self, head: bytes) -> str:
        if (wide := decoding.encoding_of(head)) != decoding.UTF8:
            return wide
        if head.startswith(codecs.BOM_UTF8) or not self.declared_encoding:
            return "utf-8"
        try:
            name = codecs.lookup(self.declared_encoding).name
            # The declaration was readable as ASCII, so it cannot be right to name UTF-16.
            is_possible = b"<?xml ".decode(name, "replace") == "<?xml "
        except (LookupError, ValueError):
            if self._lenient:
                return "utf-8"
            raise InputError(
                f"{self.path} declares the unknown encoding {self.declared_encoding!r}. "
                "Correct its first line."
            ) from None
        return name if is_possible and name not in ("ascii", "utf-8-sig") else "utf-8"
