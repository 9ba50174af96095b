"""Random access to a peak file's bytes. Gzipped and UTF-16 files get a plain copy in the cache."""

import codecs
import os
import threading
from collections.abc import Iterator
from pathlib import Path

from mzidtui.support.cache import cache_folder, fingerprint
from mzidtui.support.decoding import UTF8, decode, decoder, encoding_of
from mzidtui.support.errors import InputError
from mzidtui.support.files import InputStream, unreadable, unwritable
from mzidtui.support.output_guard import OutputGuard
from mzidtui.support.part_files import part_file
from mzidtui.support.progress import Progress

# Raise it when a reader's offsets or headers change, since those are cached.
_REVISION = 6
_BLOCK_BYTES = 2**19
# A longer run of text holds no marker or tag, and may be cut anywhere.
_LONGEST_BLOCK = 2**22
MOST_ELEMENT_BYTES = 256 * 2**20


def is_thermo_raw(head: bytes) -> bool:
    return head.startswith(b"\x01\xa1" + "Finnigan".encode("utf-16-le"))


def plain_head(head: bytes) -> bytes:
    """A file's first bytes without a byte order mark, in an encoding that extends ASCII."""
    if is_thermo_raw(head):
        return head
    encoding = encoding_of(head)
    return (
        head.removeprefix(codecs.BOM_UTF8) if encoding == UTF8 else decode(head, encoding).encode()
    )


class Source:
    """Safe to read from several threads."""

    def __init__(self, path: Path, progress: Progress) -> None:
        self.path = path
        self._key = fingerprint(path, _REVISION)
        with InputStream(path) as stream:
            head, packed = stream.read(1024), stream.gzipped
        self._encoding = UTF8 if is_thermo_raw(head) else encoding_of(head)
        self.transcoded = self._encoding != UTF8
        plain = self._unpack(progress) if packed or self.transcoded else path
        try:
            self._file = open(plain, "rb", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise unreadable(plain, error) from None
        self.plain_name = str(plain)
        self._opened_as = self._state()
        self.size = self._opened_as[0]
        self._lock = threading.Lock()

    def cache_entry(self, suffix: str) -> Path:
        return cache_folder("peaks") / f"{self._key}.{suffix}"

    def _state(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def _unpack(self, progress: Progress) -> Path:
        target = self.cache_entry("plain")
        if target.exists():
            return target
        decoded = decoder(self._encoding).decode
        OutputGuard().clear_abandoned(target.parent)
        try:
            with InputStream(self.path) as stream, part_file(target) as (part, output):
                progress.start(f"Decompressing {self.path.name}", stream.stored_size, "B")
                while block := stream.read(2**22):
                    output.write(decoded(block).encode() if self.transcoded else block)
                    progress.update(stream.stored_position)
                output.flush()
                os.fsync(output.fileno())
                os.replace(part, target)
        except OSError as error:
            raise unwritable(target, error) from None
        return target

    def check_unchanged(self) -> None:
        if self._file.closed or self._state() != self._opened_as:
            raise InputError(f"{self.path} changed after it was opened. Open it again.")

    def read(self, start: int, end: int) -> bytes:
        try:
            with self._lock:
                self.check_unchanged()
                self._file.seek(max(start, 0))
                return self._file.read(max(min(end, self.size) - max(start, 0), 0))
        except OSError as error:
            raise unreadable(self.path, error) from None

    def read_through(self, start: int, limit: int, terminator: bytes) -> bytes:
        """The bytes from `start`, at least as far as `terminator` if it comes before `limit`."""
        end = start
        while end < limit:
            if end - start >= MOST_ELEMENT_BYTES:
                raise ValueError(f"its XML is over the limit of {MOST_ELEMENT_BYTES // 2**20} MiB")
            at, end = end, min(end + _LONGEST_BLOCK, limit)
            block = self.read(max(at - len(terminator), start), end)
            if end == limit or terminator in block:
                return block if at == start else self.read(start, end)
        return b""

    def blocks(self, progress: Progress, cut_before: bytes) -> Iterator[tuple[int, bytes]]:
        """Offsets and content of the whole file, each block cut before one of the given bytes."""
        progress.start(f"Indexing {self.path.name}", self.size, "B")
        start, length = 0, _BLOCK_BYTES
        while start < self.size:
            block = self.read(start, start + length)
            if start + length < self.size:
                cut = next((at for byte in cut_before if (at := block.rfind(byte)) > 0), 0)
                if not cut and length < _LONGEST_BLOCK:
                    length *= 2
                    continue
                block = block[: cut or None]
            yield start, block
            start, length = start + len(block), _BLOCK_BYTES
            progress.update(start)

    def close(self) -> None:
        with self._lock:
            self._file.close()
