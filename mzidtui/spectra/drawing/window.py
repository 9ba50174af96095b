"""The part of a spectrum that a plot shows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mzidtui.spectra.peaks.spectrum import Floats, Spectrum
from mzidtui.support.errors import UsageError

_NARROWEST = 0.05
_FARTHEST = 1e9


@dataclass(frozen=True)
class Window:
    low: float
    high: float

    @classmethod
    def around(cls, spectra: Iterable[Spectrum]) -> "Window":
        ends = [float(s.mz[at]) for s in spectra if len(s.mz) for at in (0, -1)] or [100.0, 1000.0]
        low, high = (min(max(end, 0), _FARTHEST) for end in (min(ends), max(ends)))
        margin = max((high - low) * 0.03, 2)
        return cls(max(low - margin, 0), high + margin)

    @classmethod
    def parse(cls, text: str) -> "Window":
        found = re.fullmatch(r"\s*(\d{1,7}\.?\d*)\s*[-:,–]\s*(\d{1,7}\.?\d*)\s*", text)
        if not found or float(found[2]) - float(found[1]) < _NARROWEST:
            raise UsageError(f"'{text}' is not an m/z range. Give low and high, as in 200-900.")
        return cls(float(found[1]), float(found[2]))

    @property
    def span(self) -> float:
        return self.high - self.low

    def holds(self, mz: float) -> bool:
        return self.low <= mz <= self.high

    def fraction(self, mz: float) -> float:
        return (mz - self.low) / self.span

    def column(self, mz: float, columns: int) -> int:
        return min(int(self.fraction(mz) * columns), columns - 1)

    def peaks(self, spectrum: Spectrum) -> range:
        """The indexes of the peaks in view."""
        return range(
            int(np.searchsorted(spectrum.mz, self.low)),
            int(np.searchsorted(spectrum.mz, self.high, "right")),
        )

    def heights(self, spectrum: Spectrum) -> Floats:
        """The intensities of all peaks, as shares of the tallest one in view."""
        peaks = self.peaks(spectrum)
        tallest = spectrum.intensity[peaks.start : peaks.stop].max(initial=0)
        return np.clip(spectrum.intensity, 0, tallest) / (tallest or 1)

    def zoomed(self, factor: float, centre: float, whole: "Window") -> "Window":
        span = min(max(self.span / factor, _NARROWEST), whole.span)
        return Window(centre - span / 2, centre + span / 2).shifted(0, whole)

    def shifted(self, distance: float, whole: "Window") -> "Window":
        low = max(min(self.low + distance, whole.high - self.span), whole.low)
        return Window(low, low + self.span)
