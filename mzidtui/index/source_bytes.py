"""Random access to the UTF-8 text that an index's byte ranges address.

That is the source itself, unless it is gzipped or in another encoding. Then it is a sidecar of
independent zstd blocks, each after a header with its packed and unpacked sizes.
"""

import bisect
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from mzidtui.support.errors import InputError
from mzidtui.support.files import unreadable

BLOCK_BYTES = 2**20
_HEADER = struct.Struct("<II")

# A block's first position in the text, and its header's position in the sidecar.
Block = tuple[int, int]


@dataclass(frozen=True)
class SourceBytes:
    path: Path
    blocks: tuple[Block, ...] | None = None

    @classmethod
    def from_sidecar(cls, path: Path) -> "SourceBytes":
        blocks, position = [], 0
        with _opened(path) as file:
            while header := file.read(_HEADER.size):
                packed, size = _HEADER.unpack(header)
                blocks.append((position, file.tell() - _HEADER.size))
                position += size
                file.seek(packed, 1)
        return cls(path, tuple(blocks))

    def read(self, start: int, stop: int) -> bytes:
        return b"".join(self.stream(start, stop, min(stop - start, 16 * BLOCK_BYTES)))

    def stream(self, start: int = 0, stop: int = 2**63, size: int = BLOCK_BYTES) -> Iterator[bytes]:
        """The text from `start` to `stop` or its end, in pieces."""
        with _opened(self.path) as file:
            if self.blocks is not None:
                yield from self._unpacked(file, self.blocks, start, stop)
                return
            file.seek(start)
            while piece := file.read(min(size, stop - file.tell())):
                yield piece

    def _unpacked(
        self, file: BinaryIO, blocks: tuple[Block, ...], start: int, stop: int
    ) -> Iterator[bytes]:
        import pyarrow as pa

        for position, header_position in blocks[block_at(blocks, start) :]:
            if position >= stop:
                return
            file.seek(header_position)
            try:
                packed, size = _HEADER.unpack(file.read(_HEADER.size))
                text = pa.decompress(file.read(packed), size, "zstd", asbytes=True)
            except (OSError, struct.error):
                raise InputError(f"{self.path} is damaged. Run `mzidtui cache --clear`.") from None
            yield text[max(start - position, 0) : stop - position]


def block_at(blocks: tuple[Block, ...] | list[Block], position: int) -> int:
    return max(bisect.bisect_right(blocks, position, key=lambda block: block[0]) - 1, 0)


def _opened(path: Path) -> BinaryIO:
    try:
        return open(path, "rb")
    except OSError as error:
        raise unreadable(path, error) from None


class SidecarWriter:
    """Appends text to a sidecar, whose finished blocks can be read at once by other processes."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._blocks: list[Block] = []
        self._position = 0
        path.write_bytes(b"")

    def append(self, text: bytes) -> None:
        import pyarrow as pa

        with open(self._path, "ab") as file:
            for start in range(0, len(text), BLOCK_BYTES):
                block = memoryview(text)[start : start + BLOCK_BYTES]
                packed = pa.compress(block, "zstd")
                self._blocks.append((self._position, file.tell()))
                file.write(_HEADER.pack(len(packed), len(block)))
                file.write(packed)
                self._position += len(block)

    def covering(self, start: int, stop: int) -> SourceBytes:
        """Access to just this range, small enough to send to a worker."""
        first, last = block_at(self._blocks, start), block_at(self._blocks, stop)
        return SourceBytes(self._path, tuple(self._blocks[first : last + 1]))
