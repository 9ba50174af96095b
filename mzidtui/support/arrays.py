"""Operations on arrays and bytes that Arrow and NumPy lack."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa


def bytes_and_bounds(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The texts' bytes, uncopied, and where in them each text starts and the last one ends."""
    _, offsets, content = texts.buffers()
    bounds = np.frombuffer(offsets, np.int32)[texts.offset : texts.offset + len(texts) + 1]
    return np.frombuffer(content or b"", np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0]


def count_lines(text: bytes) -> int:
    """Its line feeds, several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


def cut_at(content: bytes | np.ndarray, bounds: np.ndarray) -> pa.Array:
    """The bytes from each bound to the next, uncopied."""
    buffers = [None, pa.py_buffer(bounds.astype(np.int32)), pa.py_buffer(content)]
    return pa.Array.from_buffers(pa.binary(), len(bounds) - 1, buffers)


def distinct_rows(*columns: pa.Array | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row with each combination of values, in order, and which of those each row has."""
    kinds = np.zeros(len(columns[0]), np.int64)
    for number, column in enumerate(columns):
        encoded = pa.array(column).dictionary_encode(null_encoding="encode")
        kinds = kinds * len(encoded.dictionary) + encoded.indices.to_numpy()
        if number:
            kinds = pa.array(kinds).dictionary_encode().indices.to_numpy().astype(np.int64)
    # Arrow numbers values as they first appear.
    return np.flatnonzero(np.diff(np.maximum.accumulate(kinds), prepend=-1)), kinds


def for_each_distinct(
    function: Callable[..., Any], *columns: pa.Array | np.ndarray
) -> tuple[list[Any], np.ndarray]:
    """What `function` makes of each combination of values, and which of those each row has."""
    firsts, kinds = distinct_rows(*columns)
    examples = (pa.array(column).take(firsts).to_pylist() for column in columns)
    return list(map(function, *examples)), kinds


def mapped(
    function: Callable[..., Any], kind: pa.DataType, *columns: pa.Array | np.ndarray
) -> pa.Array:
    """A column of what `function` makes of each row, called once for rows that are alike."""
    outcomes, kinds = for_each_distinct(function, *columns)
    return pa.array(outcomes, kind).take(kinds)
