"""The binomial score of PRIDE Inspector (Perez-Riverol et al. 2016), after Andromeda's."""

import math
from collections.abc import Sequence

import numpy as np

from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.spectra.peaks.spectrum import Spectrum

_WINDOW = 100
_DEPTHS = range(1, 11)


def binomial_score(spectrum: Spectrum, expected: Sequence[float], tolerance: Tolerance) -> float:
    """The mean, over 1 to 10 peaks kept per 100 m/z, of -10 log10 P(as many matches by chance).

    The published chance of a match, d / 100, holds for ±0.5 Da; here it scales with the tolerance.
    """
    present = spectrum.intensity > 0
    mz, intensity = spectrum.mz[present], spectrum.intensity[present]
    if not len(mz) or not expected:
        return 0.0
    window = np.ceil(mz / _WINDOW)
    order = np.lexsort((mz, -intensity, window))
    depth_needed = np.empty(len(mz), np.int64)
    depth_needed[order] = np.arange(len(mz)) - np.searchsorted(window[order], window[order]) + 1
    ions = np.array(expected)
    widths = np.array([tolerance.width(ion) for ion in expected])
    total = 0.0
    for depth in _DEPTHS:
        kept = mz[depth_needed <= depth]
        found = np.searchsorted(kept, ions + widths, "right") > np.searchsorted(kept, ions - widths)
        chance = min(depth * 2 * float(widths.mean()) / _WINDOW, 1)
        total -= 10 * _log10_tail(len(ions), int(found.sum()), chance)
    return max(total / len(_DEPTHS), 0.0)


def _log10_tail(trials: int, successes: int, chance: float) -> float:
    """log10 P(X >= successes), summed in logarithms because good matches underflow."""
    if not successes or not 0 < chance < 1:
        return 0.0
    counts = np.arange(1, trials + 1)
    log_choices = np.cumsum(np.log((trials - counts + 1) / counts))
    terms = log_choices + counts * math.log(chance) + (trials - counts) * math.log1p(-chance)
    return float(np.logaddexp.reduce(terms[successes - 1 :])) / math.log(10)
