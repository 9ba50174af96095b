"""Extracted ion chromatograms, from scans of any level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.spectra.annotation.annotation import widths_at
from mzidtui.spectra.peaks.spectrum import Floats, Header
from mzidtui.spectra.peaks.store import CorruptSpectrumError, SpectrumStore
from mzidtui.support.progress import Progress

# A report's peak bounds are the times of scans, in minutes to six digits.
_ROUNDING = 0.031


@dataclass(frozen=True, eq=False)
class Trace:
    label: str
    mz: float
    intensity: Floats


@dataclass(frozen=True, eq=False)
class Traces:
    """Every array has a value for each scan."""

    seconds: Floats
    traces: tuple[Trace, ...]
    tolerance: Tolerance
    comparable: NDArray[np.bool_]
    """False for scans of another analyser, polarity or FAIMS voltage, which are not drawn."""
    damaged: int = 0
    """How many scans could not be read, and are left out."""

    def drawn(self) -> "Traces":
        return self._only(self.comparable)

    def within(self, start: float, stop: float) -> "Traces":
        return self._only((self.seconds >= start - _ROUNDING) & (self.seconds <= stop + _ROUNDING))

    def summed_by_time(self) -> "Traces":
        """One point for the scans of one time."""
        seconds, firsts = np.unique(self.seconds, return_index=True)
        traces = (replace(t, intensity=np.add.reduceat(t.intensity, firsts)) for t in self.traces)
        comparable = self.comparable[firsts]
        return replace(self, seconds=seconds, traces=tuple(traces), comparable=comparable)

    def heights(self, start: float, stop: float) -> list[float]:
        """The highest point of each trace between two times."""
        return [float(one.intensity.max(initial=0)) for one in self.within(start, stop).traces]

    def _only(self, kept: NDArray[np.bool_]) -> "Traces":
        traces = tuple(Trace(one.label, one.mz, one.intensity[kept]) for one in self.traces)
        comparable = self.comparable[kept]
        return Traces(self.seconds[kept], traces, self.tolerance, comparable, self.damaged)

    def summary(self) -> dict[str, Any]:
        return {
            "tolerance": str(self.tolerance),
            "rt_seconds": self.seconds.tolist(),
            "traces": [
                {"label": one.label, "mz": one.mz, "intensity": one.intensity.tolist()}
                for one in self.traces
            ],
            "comparable": self.comparable.tolist(),
        }


def extract_traces(
    store: SpectrumStore,
    scans: Sequence[Header],
    targets: Sequence[tuple[str, float]],
    tolerance: Tolerance,
    progress: Progress,
    comparable: Sequence[bool] | None = None,
    *,
    tallest: bool = False,
) -> Traces:
    """For each target, a label and an m/z, the peaks within the tolerance in each scan: their sum,
    or else the `tallest`.
    """
    centres = np.array([mz for _, mz in targets])
    widths = widths_at(centres, tolerance)
    sums, is_read = np.zeros((len(targets), len(scans))), np.ones(len(scans), bool)
    progress.start(f"Reading the scans of {store.name}", len(scans), "scans")
    for place, header in enumerate(scans):
        progress.advance()
        try:
            scan = store.spectrum(header.position)
        except CorruptSpectrumError:
            is_read[place] = False
            continue
        firsts = scan.mz.searchsorted(centres - widths)
        lasts = scan.mz.searchsorted(centres + widths, "right")
        near = (scan.intensity[a:b] for a, b in zip(firsts, lasts, strict=True))
        sums[:, place] = [one.max(initial=0) if tallest else one.sum() for one in near]
    return Traces(
        np.array([header.rt_seconds for header in scans], np.float64)[is_read],
        tuple(Trace(*target, row[is_read]) for target, row in zip(targets, sums, strict=True)),
        tolerance,
        np.array([True] * len(scans) if comparable is None else comparable, bool)[is_read],
        int((~is_read).sum()),
    )
