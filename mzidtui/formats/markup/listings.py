"""What a file says of each spectrum in several places, kept on disk until all of it is known."""

import itertools
import pickle
import tempfile
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from mzidtui.support.progress import Progress

Listing = TypeVar("Listing")


class Listings(Generic[Listing]):
    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._numbers, self._bounds = array("q"), array("q", [0])

    def close(self) -> None:
        self._file.close()

    def add(self, number: int, listing: Listing) -> None:
        self._numbers.append(number)
        self._bounds.append(self._bounds[-1] + self._file.write(pickle.dumps(listing)))

    def grouped(self, progress: Progress) -> Iterator[tuple[int, Iterator[Listing]]]:
        """By ascending number, and under each in the order in which they were added."""
        progress.start("Collecting the PSMs of each spectrum", len(self._numbers))
        order = map(int, np.argsort(self._numbers, kind="stable"))
        for number, group in itertools.groupby(order, self._numbers.__getitem__):
            places = list(group)
            yield number, map(self._load, places)
            progress.advance(len(places))

    def _load(self, place: int) -> Listing:
        start, stop = self._bounds[place : place + 2]
        self._file.seek(start)
        listing: Listing = pickle.loads(self._file.read(stop - start))
        return listing
