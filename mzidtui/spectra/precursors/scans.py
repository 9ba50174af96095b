"""Finding the scans near a time, without reading the rest of the file."""

import bisect
from collections.abc import Iterator

from mzidtui.spectra.peaks.glance import has_levels, ms_level
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.spectra.peaks.store import SpectrumStore
from mzidtui.support.progress import Progress

# How many scans of other levels may pass before the time is looked at.
_STRIDE = 64


def scans_around(
    store: SpectrumStore, centre: Header, reach: float, progress: Progress, level: int = 1
) -> list[Header]:
    """The scans of a level within `reach` seconds of `centre`, in order of time."""
    if centre.rt_seconds is None or not has_levels(store):
        return []
    low, high = centre.rt_seconds - reach, centre.rt_seconds + reach
    before = range(centre.position - 1, -1, -1)
    after = range(centre.position, len(store))
    found = [h for side in (before, after) for h in _walk(store, side, level, low, high, progress)]
    if not found:
        found = _searched(store, level, low, high, progress)
    return sorted(found, key=lambda header: (header.rt_seconds, header.position))


def _walk(
    store: SpectrumStore, side: range, level: int, low: float, high: float, progress: Progress
) -> Iterator[Header]:
    for position in side:
        is_wanted = ms_level(store, position) == level
        if is_wanted or not position % _STRIDE:
            progress.check()
            header = store.header(position)
            if header.rt_seconds is None:
                continue
            if not low <= header.rt_seconds <= high:
                return
            if is_wanted:
                yield header


def positions_of_level(store: SpectrumStore, level: int, progress: Progress) -> list[int]:
    """The first call on a file looks at every spectrum."""

    def find() -> list[int]:
        progress.start(f"Looking for MS{level} scans in {store.name}", len(store), "spectra")
        found = []
        for position in range(len(store)):
            progress.advance()
            if ms_level(store, position) == level:
                found.append(position)
        return found

    return list(store.cached(f"level{level}", find)) if has_levels(store) else []


def _searched(
    store: SpectrumStore, level: int, low: float, high: float, progress: Progress
) -> list[Header]:
    """Some converters write all scans of one level, and then those of the next."""
    positions = positions_of_level(store, level, progress)

    def seconds(position: int) -> float:
        return store.header(position).rt_seconds or 0.0

    first = bisect.bisect_left(positions, low, key=seconds)
    last = bisect.bisect_right(positions, high, key=seconds)
    headers = map(store.header, positions[first:last])
    return [h for h in headers if h.rt_seconds is not None and low <= h.rt_seconds <= high]
