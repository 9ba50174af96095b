"""The spectra of one run, from a peak file or from the result file."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mzidtui.spectra.peaks.spectrum import Chromatogram, Header, Spectrum
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress


class CorruptSpectrumError(InputError):
    """One spectrum cannot be read. The rest of its file can."""


class SpectrumStore(ABC):
    name: str
    path: Path | None = None

    @property
    @abstractmethod
    def ids(self) -> list[str] | None:
        """The id at each position, for formats whose spectra have ids of their own."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def header(self, position: int) -> Header: ...

    @abstractmethod
    def headers(self, progress: Progress | None = None) -> list[Header]: ...

    @abstractmethod
    def spectrum(self, position: int) -> Spectrum:
        """Raises CorruptSpectrumError."""

    def __iter__(self) -> Iterator[Spectrum]:
        """Every spectrum that can be read."""
        for position in range(len(self)):
            with suppress(CorruptSpectrumError):
                yield self.spectrum(position)

    @property
    def why_incomplete(self) -> str | None:
        """A sentence, if spectra are missing from the end."""
        return None

    def require_whole(self) -> None:
        """A truncated file can give single spectra, but no list, count or trace of all of them."""
        if self.why_incomplete:
            raise InputError(self.why_incomplete)

    @property
    def warnings(self) -> list[str]:
        """Faults of the file as a whole."""
        return []

    def caveat(self, position: int) -> str | None:
        """A warning for a PSM that refers to this spectrum."""
        return None

    def close(self) -> None:  # noqa: B027
        """Free any file that it holds open."""

    def id_at(self, position: int) -> str:
        ids = self.ids or ()
        return ids[position] if position < len(ids) else f"index={position}"

    def cached(self, name: str, compute: Callable[[], Any]) -> Any:
        return compute()

    def total_ion_currents(self, progress: Progress) -> list[float | None]:
        """Of each spectrum: the stated one, else the sum of its peaks. None if it is damaged."""

        def total(header: Header) -> float | None:
            progress.advance()
            try:
                position = header.position
                return header.total_ion_current or float(self.spectrum(position).intensity.sum())
            except CorruptSpectrumError:
                return None

        def totals() -> list[float | None]:
            headers = self.headers(progress)
            progress.start(f"Summing the spectra of {self.name}", len(headers), "spectra")
            return [*map(total, headers)]

        return list(self.cached("totals", totals))

    def stored_chromatograms(self) -> list[Chromatogram]:
        return []

    def chromatograms(self, progress: Progress | None = None) -> list[Chromatogram]:
        """TIC and base peak traces computed from the spectra, then those stored in the file."""
        self.require_whole()
        watcher = progress or Progress()
        points = self.cached("traces", lambda: self._trace_points(watcher))
        if not points["rows"]:
            return self.stored_chromatograms()
        seconds, total, base = np.array(sorted(points["rows"]), np.float64).T
        return [
            Chromatogram(f"TIC of MS{points['level']} spectra", seconds, total),
            Chromatogram(f"Base peak of MS{points['level']} spectra", seconds, base),
            *self.stored_chromatograms(),
        ]

    def _trace_points(self, progress: Progress) -> dict[str, Any]:
        timed = [header for header in self.headers(progress) if header.rt_seconds is not None]
        level = min((header.ms_level for header in timed if header.ms_level), default=None)
        rows = []
        progress.start(f"Summing the spectra of {self.name}", len(timed), "spectra")
        for header in timed:
            progress.advance()
            if level is None or header.ms_level != level:
                continue
            total, base = header.total_ion_current, header.base_peak_intensity
            if not total or not base:
                try:
                    heights = self.spectrum(header.position).intensity
                except CorruptSpectrumError:
                    continue
                total, base = total or float(heights.sum()), base or float(heights.max(initial=0))
            rows.append([header.rt_seconds, total, base])
        return {"level": level, "rows": rows}
