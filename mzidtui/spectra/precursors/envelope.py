"""A precursor's isotope peaks in one survey scan, and what else its isolation window holds."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mzidtui.chemistry.masses import ISOTOPE_SPACING
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.spectra.peaks.spectrum import Floats, Spectrum

_MARGIN = 1.2
_HIGHEST_CHARGE = 6
_LEAST_OTHER_SHARE = 0.03
_MOST_OTHERS = 3


class Isotope(NamedTuple):
    label: str
    mz: float
    expected: float
    """Its share of the whole envelope."""
    intensity: float
    measured_mz: float | None


class Other(NamedTuple):
    """Another ion in the isolation window. `mz` is that of its lightest peak."""

    mz: float
    charge: int | None
    share: float


@dataclass(frozen=True, eq=False)
class Envelope:
    scan: Spectrum
    """Centroided, and cut to the surroundings of the precursor."""
    isotopes: tuple[Isotope, ...]
    own: frozenset[int]
    """The peaks of `scan` that are the precursor's."""
    window: tuple[float, float]
    share: float | None
    """Of the intensity in the window; None if it is empty."""
    others: tuple[Other, ...]
    lighter: float | None
    """The m/z of a peak one isotope below, if it is strong enough to be the monoisotopic one."""

    @property
    def similarity(self) -> float | None:
        """The cosine between the measured and the expected heights."""
        seen = np.array([one.intensity for one in self.isotopes])
        expected = np.array([one.expected for one in self.isotopes])
        scale = float(np.linalg.norm(seen) * np.linalg.norm(expected))
        return float(seen @ expected) / scale if scale else None

    @property
    def expected_heights(self) -> list[float]:
        """Scaled to fit the measured ones."""
        seen = np.array([one.intensity for one in self.isotopes])
        expected = np.array([one.expected for one in self.isotopes])
        if not seen.any():
            return list(expected / expected.max() * (self.scan.intensity.max(initial=0) or 1))
        return list(expected * (seen @ expected) / (expected @ expected))


def isotope_label(step: int) -> str:
    return f"M+{step}" if step else "M"


def read_envelope(
    scan: Spectrum,
    mz: float,
    charge: int,
    shares: Floats,
    window: tuple[float, float],
    tolerance: Tolerance,
) -> Envelope:
    """`mz` is monoisotopic, and `shares` are those of its isotope peaks."""
    centres = mz + np.arange(len(shares)) * ISOTOPE_SPACING / abs(charge)
    shown = max(int(np.flatnonzero(shares >= shares.max() / 25)[-1]) + 1, 3)
    low, high = min(window[0], mz) - _MARGIN, max(window[1], centres[shown - 1]) + _MARGIN
    scan = centroided(scan, low, high)
    isotopes, own = [], set[int]()
    for step, centre in enumerate(centres.tolist()):
        peaks = _near(scan, centre, tolerance)
        own.update(peaks)
        tallest = max(peaks, key=lambda peak: scan.intensity[peak], default=None)
        measured = None if tallest is None else float(scan.mz[tallest])
        height = float(scan.intensity[peaks].sum())
        isotopes.append(Isotope(isotope_label(step), centre, float(shares[step]), height, measured))
    inside = set(np.flatnonzero((scan.mz >= window[0]) & (scan.mz <= window[1])).tolist())
    total = float(scan.intensity[list(inside)].sum())
    share = float(scan.intensity[list(inside & own)].sum()) / total if total else None
    others = _others(scan, inside - own, own, total, tolerance)
    first = isotopes[0]
    below = _near(scan, (first.measured_mz or mz) - ISOTOPE_SPACING / abs(charge), tolerance)
    least = first.intensity * shares[0] / shares[1] / 2
    is_strong = first.intensity and scan.intensity[below].sum() > least
    lighter = float(scan.mz[below[0]]) if is_strong else None
    return Envelope(scan, tuple(isotopes[:shown]), frozenset(own), window, share, others, lighter)


def _near(scan: Spectrum, mz: float, tolerance: Tolerance) -> list[int]:
    return list(np.flatnonzero(np.abs(scan.mz - mz) <= tolerance.width(mz)).tolist())


def _others(
    scan: Spectrum, left: set[int], own: set[int], total: float, tolerance: Tolerance
) -> tuple[Other, ...]:
    """The remaining peaks in isotope series, each begun at the tallest."""
    found, taken = list[Other](), set(own)
    while left and len(found) < 4 * _MOST_OTHERS:
        tallest = max(left, key=lambda peak: scan.intensity[peak])
        options = {
            charge: _series(scan, tallest, ISOTOPE_SPACING / charge, taken, tolerance)
            for charge in range(1, _HIGHEST_CHARGE + 1)
        }
        charge = max(options, key=lambda charge: scan.intensity[options[charge]].sum())
        series = options[charge]
        share = float(scan.intensity[list(left.intersection(series))].sum()) / total
        found.append(Other(float(scan.mz[min(series)]), charge if series[1:] else None, share))
        left, taken = left.difference(series), taken.union(series)
    found.sort(key=lambda other: -other.share)
    return tuple(one for one in found[:_MOST_OTHERS] if one.share >= _LEAST_OTHER_SHARE)


def _series(
    scan: Spectrum, start: int, spacing: float, taken: set[int], tolerance: Tolerance
) -> list[int]:
    series = [start]
    for step in (spacing, -spacing):
        last = start
        while peaks := set(_near(scan, scan.mz[last] + step, tolerance)) - taken - set(series):
            peak = max(peaks, key=lambda peak: scan.intensity[peak])
            # No peptide's lighter isotope is that much weaker than the next.
            if step < 0 and scan.intensity[peak] < scan.intensity[last] / 5:
                break
            series.append(last := peak)
    return series


def centroided(scan: Spectrum, low: float, high: float) -> Spectrum:
    """The peaks from `low` to `high`. In a profile, the points of a hill are summed to one."""
    first, last = scan.mz.searchsorted([low, high])
    mz, heights = scan.mz[first:last], np.maximum(scan.intensity[first:last], 0)
    if len(mz) > 2 and _is_profile(scan):
        gaps, rises = np.diff(mz), np.diff(heights) > 0
        is_valley = np.append(False, rises[1:] & ~rises[:-1])
        starts = np.append(0, np.flatnonzero(is_valley | (gaps > 3 * np.median(gaps))) + 1)
        weighted, heights = np.add.reduceat(mz * heights, starts), np.add.reduceat(heights, starts)
        mz = weighted / np.where(heights > 0, heights, 1)
    return replace(scan, mz=mz[heights > 0], intensity=heights[heights > 0])


def _is_profile(scan: Spectrum) -> bool:
    """Its points lie at even steps, closer than isotopes do."""
    gaps = np.diff(scan.mz)
    is_even = (np.abs(np.diff(gaps)) < 0.2 * gaps[1:]) & (gaps[1:] < 0.15)
    return bool(is_even.mean() > 0.5)
