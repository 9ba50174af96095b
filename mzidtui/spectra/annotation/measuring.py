"""Measuring a fragment tolerance from PSMs that are probably right."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.spectra.annotation.annotation import RankedPeaks, widths_at
from mzidtui.spectra.peaks.spectrum import Floats, Spectrum

# Narrowest first, at a typical fragment's m/z. A wider one would take in isotope peaks.
TOLERANCES = (
    *(Tolerance(value, "ppm") for value in (10, 20, 40)),
    *(Tolerance(value, "Da") for value in (0.05, 0.1, 0.2, 0.3, 0.5, 0.8)),
)
# Ions moved by these masses match only by chance. They keep a peptide's mass defect, and avoid
# isotopes and the usual losses.
_SHIFTS = np.array([-11, -9, -7, -5, 5, 7, 9, 11]) * 1.0005
_DEPTH = 8
_SHARE = 0.85
_LEAST_MATCHES, _LEAST_DEVIATIONS = 20, 6


class Sample(NamedTuple):
    spectrum: Spectrum
    expected: Floats
    """The m/z of its peptide's ions."""


def measure_tolerance(samples: Sequence[Sample]) -> Tolerance | None:
    """One step wider than the narrowest tolerance with 85% of the matches beyond chance.

    None if there are too few such matches to tell.
    """
    found, chance = np.zeros((2, len(TOLERANCES)))
    for spectrum, expected in samples:
        peaks = RankedPeaks(spectrum).at_depth[_DEPTH]
        ions = expected + np.append(0, _SHIFTS)[:, None]
        for step, tolerance in enumerate(TOLERANCES):
            widths = widths_at(ions, tolerance)
            hits = peaks.searchsorted(ions + widths, "right") > peaks.searchsorted(ions - widths)
            found[step] += hits[0].sum()
            chance[step] += hits[1:].sum() / len(_SHIFTS)
    excess = found - chance
    if excess.max() < _LEAST_MATCHES:
        return None
    step = int(np.argmax(excess >= _SHARE * excess.max()))
    if excess[step] < _LEAST_DEVIATIONS * chance[step] ** 0.5:
        return None
    return TOLERANCES[min(step + 1, len(TOLERANCES) - 1)]
