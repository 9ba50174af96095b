"""An XML file's content as UTF-8, whatever its encoding and whether or not it is gzipped."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from mzidtui.support.errors import InputError
from mzidtui.support.files import InputStream, read_head
from mzidtui.support.stray_bytes import STRAY_BYTES

BLOCK_BYTES = 2**22

_DECLARED = re.compile(rb"""<\?xml[^>]*?\sencoding\s*=\s*["']([^"']*)["']""")
_WIDE_STARTS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0\0\0": "utf-32-le",
    b"\0\0\0<": "utf-32-be",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}


class Utf8Text:
    """The text keeps its XML declaration as written, so parsers must be told that it is UTF-8."""

    def __init__(self, path: Path) -> None:
        self.path = path
        head = read_head(path)
        declared = _DECLARED.search(head.replace(b"\0", b""))
        self.declared_encoding = declared[1].decode("latin-1") if declared else None
        self.encoding = self._encoding(head)
        with InputStream(path) as stream:
            # Whether the text is the file's own bytes, so that byte ranges can address the file.
            self.is_source = self.encoding == "utf-8" and not stream.gzipped
            self.stored_size = stream.stored_size
        self.stored_position = 0

    def blocks(self, size: int = BLOCK_BYTES) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.encoding)(STRAY_BYTES)
        ascii_is_ascii = not self.encoding.startswith(("utf", "iso2022", "hz"))
        with InputStream(self.path) as stream:
            while block := stream.read(size):
                self.stored_position = stream.stored_position
                if self.encoding == "utf-8" or (
                    ascii_is_ascii and block.isascii() and not decoder.getstate()[0]
                ):
                    yield block
                else:
                    yield decoder.decode(block).encode(errors="replace")
        if rest := decoder.decode(b"", True):
            yield rest.encode(errors="replace")

    def line_at(self, position: int) -> int:
        """The number of the line that holds a position in the text."""
        line = 1
        for block in self.blocks():
            line += block.count(b"\n", 0, position)
            position -= len(block)
            if position <= 0:
                break
        return line

    def _encoding(self, head: bytes) -> str:
        for start, encoding in _WIDE_STARTS.items():
            if head.startswith(start):
                return encoding
        if head.startswith(codecs.BOM_UTF8) or not self.declared_encoding:
            return "utf-8"
        try:
            name = codecs.lookup(self.declared_encoding).name
            # The declaration was legible as ASCII, so an encoding where it is not is misdeclared.
            legible = b"<?xml ".decode(name, "replace") == "<?xml "
        except (LookupError, ValueError):
            raise InputError(
                f"{self.path} declares the unknown encoding {self.declared_encoding!r}. "
                "Correct its first line."
            ) from None
        return name if legible and name not in ("ascii", "utf-8-sig") else "utf-8"
