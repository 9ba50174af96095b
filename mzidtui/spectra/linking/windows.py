"""Finding the spectra of a DIA precursor: those whose isolation window holds it, near its apex."""

import bisect
import functools
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from mzidtui.spectra.linking.link import Elution, Link, Strength
from mzidtui.spectra.peaks.glance import ion_source_state, is_mobility_slice, window_mark
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.spectra.peaks.store import SpectrumStore
from mzidtui.support.progress import Progress

Range = tuple[float, float]

METHOD = "isolation window"
_SAMPLED_TIMES = 37
_FARTHEST_SECONDS = 30.0
# Longer than half of any cycle.
_NEAR_SECONDS = 5.0
_CENTRES_SAMPLED = 1000


class Windows:
    """Reads only the scans near the time that is asked for, if the file is in order of time."""

    def __init__(self, store: SpectrumStore) -> None:
        self._store = store
        self._header = functools.lru_cache(maxsize=2**14)(store.header)
        self._ranges_at: dict[int, tuple[Range, ...]] = {}
        self._ranges_of: dict[Hashable, tuple[Range, ...]] = {}
        self._order: Sequence[int] | None = None

    def link(self, elution: Elution, progress: Progress) -> Link:
        mz, apex, name = elution.mz, elution.apex, self._store.name
        if mz is None:
            return Link("The m/z of this precursor is not known, so it has no isolation window.")
        if apex is None:
            return Link("The report has no retention times. Export it again with the apex time.")
        order = self._in_time_order(progress)
        middle = self._place(apex, order)
        first = self._place(apex - _FARTHEST_SECONDS, order)
        last = self._place(apex + _FARTHEST_SECONDS, order)
        sides = (order[first:middle][::-1], order[middle:last])
        near = [one for side in sides if (one := next(self._holding(mz, side, progress), None))]
        if not near:
            where = f"m/z {mz:.4f} within {_FARTHEST_SECONDS:g} s of {apex / 60:.2f} min"
            return Link(" ".join([f"{name} has no spectrum of {where}.", *self._store.warnings]))
        header = min(near, key=lambda one: abs((one.rt_seconds or 0) - apex))
        seconds = header.rt_seconds or 0
        gap, (start, stop) = abs(seconds - apex), elution.bounds or (apex, apex)
        if gap > _NEAR_SECONDS and not start <= seconds <= stop:
            why = f"the nearest spectrum is {gap:.0f} s from the apex"
            return Link(why, METHOD, Strength.DISPUTED, header, self._store)
        method = METHOD if header.isolation else "nearest window centre"
        return Link("apex time", method, Strength.CERTAIN, header, self._store)

    def between(self, mz: float, start: float, stop: float, progress: Progress) -> list[Header]:
        """The MS2 spectra whose window holds `mz`, in order of time."""
        order = self._in_time_order(progress)
        side = order[self._place(start, order) : bisect.bisect(order, stop, key=self._seconds)]
        return list(self._holding(mz, side, progress))

    def alternatives(self, found: Header, elution: Elution, progress: Progress) -> list[Header]:
        """The spectra that may be at the apex, of which only the peaks can tell the right one:
        that of each FAIMS voltage, or of each ion mobility.
        """
        store, mz, apex, now = self._store, elution.mz, elution.apex, found.rt_seconds
        assert mz is not None and apex is not None and now is not None
        if ion_source_state(store, found.position)[1] is not None:
            near = self.between(mz, now - _NEAR_SECONDS, now + _NEAR_SECONDS, progress)
            near.sort(key=lambda one: -abs((one.rt_seconds or 0) - apex))
            return list({ion_source_state(store, one.position): one for one in near}.values())
        if is_mobility_slice(store, found.position):
            return self.between(mz, now, now, progress) or [found]
        return [found]

    def _holding(self, mz: float, side: Sequence[int], progress: Progress) -> Iterator[Header]:
        for position in side:
            if (ranges := self._ranges_at.get(position)) is None:
                progress.check()
                ranges = self._ranges_at[position] = self._ranges(position)
            for low, high in ranges:
                if low <= mz <= high and (header := self._header(position)).rt_seconds is not None:
                    yield header
                    break

    def _ranges(self, position: int) -> tuple[Range, ...]:
        """A cycle repeats its windows, so only the first spectrum of each is parsed."""
        mark = window_mark(self._store, position)
        if mark in self._ranges_of:
            return self._ranges_of[mark]
        header = self._header(position)
        ranges = self._stated(header) if header.ms_level == 2 else ()
        if mark is not None and header.ms_level:
            self._ranges_of[mark] = ranges
        return ranges

    def _stated(self, header: Header) -> tuple[Range, ...]:
        if header.isolation:
            # A multiplexed spectrum has several windows of one width.
            half = (header.isolation[1] - header.isolation[0]) / 2
            further = ((one.mz - half, one.mz + half) for one in header.further_precursors)
            return (header.isolation, *further)
        centre, centres = header.precursor_mz, self._centres
        if not centre or len(centres) < 2:
            return ()
        # With no stated width, a window reaches halfway to its neighbours.
        at = int(np.abs(np.array(centres) - centre).argmin())
        gaps = [b - a for a, b in pairwise(centres[max(at - 1, 0) : at + 2])]
        return ((centre - gaps[0] / 2, centre + gaps[-1] / 2),)

    @functools.cached_property
    def _centres(self) -> list[float]:
        """Empty unless they repeat, as they do in DIA."""
        first = max((len(self._store) - _CENTRES_SAMPLED) // 2, 0)
        headers = map(self._header, range(len(self._store))[first : first + _CENTRES_SAMPLED])
        seen = [round(h.precursor_mz, 2) for h in headers if h.ms_level == 2 and h.precursor_mz]
        return sorted(set(seen)) if len(set(seen)) <= len(seen) / 2 else []

    def _seconds(self, position: int) -> float:
        """A damaged spectrum takes the time of one before it."""
        times = (self._header(at).rt_seconds for at in range(position, max(position - 20, -1), -1))
        return next((seconds for seconds in times if seconds is not None), 0.0)

    def _place(self, seconds: float, order: Sequence[int]) -> int:
        return bisect.bisect_left(order, seconds, key=self._seconds)

    def _in_time_order(self, progress: Progress) -> Sequence[int]:
        """Some converters write all scans of one level or window, and then those of the next."""
        if self._order is None:
            positions = range(len(self._store))
            sample = [*positions[:: len(positions) // _SAMPLED_TIMES + 1], *positions[-1:]]
            if all(a <= b for a, b in pairwise(map(self._seconds, sample))):
                self._order = positions
            else:
                timed = [(h.rt_seconds, h.position) for h in self._store.headers(progress)]
                self._order = [at for _, at in sorted(t for t in timed if t[0] is not None)]
        return self._order
