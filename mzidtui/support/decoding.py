"""The one decoder: bytes in UTF-8, UTF-16, UTF-32 or Windows-1252 to text."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path

from mzidtui.support.files import InputStream, read_head
from mzidtui.support.progress import Progress

# Also the encoding given for Windows-1252. The start of a file does not show which of the two the
# rest uses, and joined files use both, so every byte that is not UTF-8 is read as Windows-1252.
UTF8 = "utf-8-sig"
_ERRORS = "mzidtui.windows-1252"
_CANDIDATES = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_SAMPLE_BYTES = 1024
_BLOCK = 2**20


def encoding_of(head: bytes) -> str:
    """`UTF8`, or a name that starts with "utf-16" or "utf-32", from the first bytes of a file."""
    sample = head[: min(len(head) // 4 * 4, _SAMPLE_BYTES)]
    # UTF-16 and UTF-32 pad ASCII with zeros. Given short text without them, such as "5 µm" in
    # Windows-1252, the library answers UTF-16.
    if sample.count(0) <= len(sample) // 8:
        return UTF8
    from charset_normalizer import from_bytes

    # No threshold: tables of sequences and symbols do not have to look like prose.
    match = from_bytes(sample, cp_isolation=_CANDIDATES, threshold=float("inf")).best()
    return codecs.lookup(match.encoding).name if match and match.encoding != "utf_8" else UTF8


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, without a byte order mark. For a piece of a file, give the file's encoding."""
    return data.decode(encoding or encoding_of(data), _ERRORS)


def decoder(encoding: str) -> codecs.IncrementalDecoder:
    """For a file that is read in blocks, which may end inside a character."""
    return codecs.getincrementaldecoder(encoding)(_ERRORS)


def head_text(head: bytes) -> str:
    """The first bytes of a file as text, with every line end a newline."""
    return decode(head).replace("\r\n", "\n").replace("\r", "\n")


def open_text(source: Path | InputStream) -> io.TextIOWrapper:
    """A file as text, gzipped or not, with every line end a newline."""
    encoding = encoding_of(read_head(source if isinstance(source, Path) else source.path))
    stream = InputStream(source) if isinstance(source, Path) else source
    return io.TextIOWrapper(io.BufferedReader(stream, _BLOCK), encoding, _ERRORS)


def text_blocks(path: Path, progress: Progress) -> Iterator[str]:
    """A file's text, a block at a time, with its progress shown."""
    with InputStream(path) as stream, open_text(stream) as text:
        progress.start(f"Reading {path.name}", stream.stored_size, "B")
        while block := text.read(_BLOCK):
            yield block
            progress.update(stream.stored_position)


def _invalid_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    invalid = bytes(error.object[error.start : error.end])
    return invalid.decode("cp1252", "replace") if error.encoding == "utf-8" else "\ufffd", error.end


codecs.register_error(_ERRORS, _invalid_bytes)
