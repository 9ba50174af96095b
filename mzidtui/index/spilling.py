"""Keeping resolved columns on disk, when a file is too large for the memory allowed."""

import mmap
from pathlib import Path

import pyarrow as pa


class ColumnSpill:
    """Columns become maps of a file. So they stay arrays, but only the pages in use take memory."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._maps: list[mmap.mmap] = []
        # By `id`. Holding them keeps their ids from being used again.
        self._mapped: dict[int, pa.Array] = {}

    def mapped(self, column: pa.Array) -> pa.Array:
        if id(column) in self._mapped or not len(column):
            return column
        batch = pa.record_batch([column], ["values"])
        with open(self._path, "a+b") as file:
            file.write(bytes(-file.tell() % mmap.ALLOCATIONGRANULARITY))
            start = file.tell()
            with pa.ipc.new_stream(file, batch.schema) as writer:
                writer.write_batch(batch)
            file.flush()
            pages = mmap.mmap(
                file.fileno(), file.tell() - start, access=mmap.ACCESS_READ, offset=start
            )
        self._maps.append(pages)
        column = pa.ipc.open_stream(pa.py_buffer(pages)).read_next_batch()[0]
        self._mapped[id(column)] = column
        return column

    def drop_pages(self) -> None:
        """They are read again if they are needed."""
        for pages in self._maps:
            pages.madvise(mmap.MADV_DONTNEED)
