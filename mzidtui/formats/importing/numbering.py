"""Numbering millions of distinct things without a Python object for each."""

import numpy as np


class Numbering:
    """Numbers keys from 1, in the order in which they first appear."""

    def __init__(self) -> None:
        self._count = 0
        # Sorted keys with their numbers. Each level is under half the size of the one before, so
        # there are few to search, and a key is seldom moved.
        self._levels: list[tuple[np.ndarray, np.ndarray]] = []

    def number(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The number of each key, and the places at which new keys first appear, in order."""
        distinct, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
        numbers = np.zeros(len(distinct), np.int32)
        for known, own in self._levels:
            places = np.minimum(np.searchsorted(known, distinct), len(known) - 1)
            is_known = known[places] == distinct
            numbers[is_known] = own[places[is_known]]
        new = np.flatnonzero(numbers == 0)
        in_order = new[np.argsort(firsts[new])]
        numbers[in_order] = np.arange(len(new)) + self._count + 1
        self._count += len(new)
        if len(new):
            self._remember(distinct[new], numbers[new])
        return numbers[inverse], firsts[in_order]

    def _remember(self, keys: np.ndarray, numbers: np.ndarray) -> None:
        while self._levels and len(self._levels[-1][0]) <= 2 * len(keys):
            known, own = self._levels.pop()
            places = np.searchsorted(known, keys)
            keys, numbers = np.insert(known, places, keys), np.insert(own, places, numbers)
        self._levels.append((keys, numbers))
