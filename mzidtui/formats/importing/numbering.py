"""Numbering millions of distinct things without a Python object for each."""

import numpy as np
import pyarrow as pa

from mzidtui.support.arrays import distinct_rows

# 2**64 over the golden ratio, which spreads keys that count upwards.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Numbering:
    """Numbers keys from 1, in the order in which they first appear. A key is a row of integers."""

    def __init__(self, width: int) -> None:
        self._count = 0
        self._keys = np.zeros((1, width), np.int32)  # by number
        self._slots = np.zeros(2, np.int32)  # a hash table of numbers, at most half full

    def number(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The number of each key, and the places at which new keys first appear, in order."""
        kind = pa.binary(keys.itemsize * keys.shape[1])
        firsts, kinds = distinct_rows(
            pa.Array.from_buffers(kind, len(keys), [None, pa.py_buffer(keys)])
        )
        numbers = self._find(keys[firsts])
        new = np.flatnonzero(numbers == 0)
        numbers[new] = np.arange(len(new)) + self._count + 1
        self._remember(keys[firsts[new]])
        return numbers[kinds], firsts[new]

    def _find(self, keys: np.ndarray) -> np.ndarray:
        numbers, sought, slots = (
            np.zeros(len(keys), np.int32),
            np.arange(len(keys)),
            self._home(keys),
        )
        while len(sought):
            numbers[sought] = found = self._slots[slots]
            is_other = (found > 0) & (self._keys[found] != keys[sought]).any(axis=1)
            sought, slots = sought[is_other], (slots[is_other] + 1) % len(self._slots)
        return numbers

    def _remember(self, keys: np.ndarray) -> None:
        first, self._count = self._count + 1, self._count + len(keys)
        if self._count >= len(self._keys):
            room = 1 << self._count.bit_length()
            known, self._keys = self._keys[:first], np.zeros((room, keys.shape[1]), np.int32)
            keys, first = np.concatenate([known[1:], keys]), 1
            self._slots = np.zeros(2 * room, np.int32)
        self._keys[first : self._count + 1] = keys
        numbers, slots = np.arange(first, self._count + 1, dtype=np.int32), self._home(keys)
        while len(numbers):
            is_free = self._slots[slots] == 0
            self._slots[slots[is_free]] = numbers[is_free]
            is_left = self._slots[slots] != numbers
            numbers, slots = numbers[is_left], (slots[is_left] + 1) % len(self._slots)

    def _home(self, keys: np.ndarray) -> np.ndarray:
        mixed = np.zeros(len(keys), np.uint64)
        for column in keys.view(np.uint32).T:
            mixed = (mixed ^ column) * _MIXER
            mixed ^= mixed >> np.uint64(32)
        return (mixed % np.uint64(len(self._slots))).astype(np.intp)
