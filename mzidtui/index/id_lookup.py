"""Finding the records that ids name, a share of the ids at a time if they do not fit in memory."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.model.schema import TEXT
from mzidtui.support.allocator import return_freed_memory
from mzidtui.support.arrays import bytes_and_bounds

DANGLING, ABSENT = -1, -2

# Of the memory allowed. The rest is for the program itself and for what is already resolved.
_SHARE_FOR_IDS = 0.3
# In a hash table, beside the text. It is copied as it grows.
_BYTES_FOR_AN_ID = 100
# Sums of bytes are too alike to be spread over more.
_MOST_SHARES = 32

Column = tuple[str, str]


def first_keys(buffer: BatchBuffer, ids: Column, references: list[Column]) -> list[np.ndarray]:
    """For the ids and each column of references, the key of the first record with each row's text.

    One pass of hashing thus finds the repeated ids and resolves every reference.
    """
    columns = [ids, *references]
    if (count := _share_count(buffer, columns)) == 1:
        texts = [buffer.chunks(*column) for column in columns]
        return _first_keys(texts, np.arange(buffer.row_counts[ids[0]]))
    found = [np.empty(buffer.row_counts[table], np.int64) for table, _ in columns]
    shares = [[_byte_sums(chunk) % count for chunk in _chunks(buffer, one)] for one in columns]
    for share in range(count):
        masks = [[chunk == share for chunk in chunks] for chunks in shares]
        texts = [
            [chunk.filter(mask) for chunk, mask in zip(_chunks(buffer, one), own, strict=True)]
            for one, own in zip(columns, masks, strict=True)
        ]
        rows = [np.flatnonzero(np.concatenate([np.zeros(0, bool), *own])) for own in masks]
        for whole, places, keys in zip(found, rows, _first_keys(texts, rows[0]), strict=True):
            whole[places] = keys
        del texts
        return_freed_memory()
    return found


def _first_keys(texts: list[list[pa.Array]], keys: np.ndarray) -> list[np.ndarray]:
    """`keys` are those of the first column's rows."""
    encoded = pa.chunked_array([chunk for one in texts for chunk in one], TEXT).dictionary_encode()
    # Texts are numbered in order of first appearance, so dangling references come after all ids.
    codes = pa.chunked_array([chunk.indices for chunk in encoded.chunks], pa.int32())
    codes = codes.fill_null(-1).to_numpy()
    firsts = np.full(int(codes.max(initial=-1)) + 2, DANGLING)
    firsts[codes[: len(keys)][::-1]] = keys[::-1]
    firsts[-1] = ABSENT
    ends = np.cumsum([sum(map(len, one)) for one in texts])
    return [firsts[part] for part in np.split(codes, ends[:-1])]


def _share_count(buffer: BatchBuffer, columns: list[Column]) -> int:
    if not buffer.is_memory_short:
        return 1
    sizes = [sum(chunk.nbytes for chunk in _chunks(buffer, one)) for one in columns]
    needed = sum(sizes) + 2 * sizes[0] + _BYTES_FOR_AN_ID * buffer.row_counts[columns[0][0]]
    return min(max(math.ceil(needed / (_SHARE_FOR_IDS * buffer.memory)), 1), _MOST_SHARES)


def _chunks(buffer: BatchBuffer, column: Column) -> Iterator[pa.Array]:
    table, name = column
    return (chunk for part in buffer.parts(table, [name]) for chunk in part[0].chunks)


def _byte_sums(texts: pa.Array) -> np.ndarray:
    """A hash of each text, since Arrow offers none."""
    content, bounds = bytes_and_bounds(texts)
    sums = np.zeros(len(content) + 1, np.uint8)
    np.cumsum(content, dtype=np.uint8, out=sums[1:])
    return np.asarray(np.diff(sums[bounds]))
