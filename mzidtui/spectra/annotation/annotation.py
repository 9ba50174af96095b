"""Matching ions to peaks. The result is data; drawing it is someone else's job."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mzidtui.chemistry.masses import ISOTOPE_SPACING
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.spectra.annotation.chain import Chain
from mzidtui.spectra.annotation.fragments import Ion, theoretical_ions
from mzidtui.spectra.annotation.settings import REPORTER, Settings
from mzidtui.spectra.peaks.spectrum import Floats, Spectrum

_WINDOW = 100
_DEPTHS = range(1, 11)


class Match(NamedTuple):
    ion: Ion
    peak: int
    """An index into the spectrum's arrays."""
    mz: float
    intensity: float

    @property
    def error_da(self) -> float:
        return self.mz - self.ion.mz

    @property
    def error_ppm(self) -> float:
        return self.error_da / self.ion.mz * 1e6 if self.ion.mz else 0.0


@dataclass(frozen=True, eq=False)
class Annotation:
    spectrum: Spectrum
    chains: tuple[Chain, ...]
    charge: int
    settings: Settings
    ions: Sequence[Ion]
    """Everything that was looked for."""
    matches: Sequence[Match]
    """In order of m/z; on one peak, the ion that labels it comes first."""
    recorded: bool = False
    """The matches are the result file's own."""

    @functools.cached_property
    def by_peak(self) -> dict[int, list[Match]]:
        found: dict[int, list[Match]] = {}
        for match in self.matches:
            found.setdefault(match.peak, []).append(match)
        return found

    @property
    def labels(self) -> list[Match]:
        """The preferred match of each matched peak."""
        return [matches[0] for matches in self.by_peak.values()]

    @property
    def explained_intensity(self) -> float:
        """The share of all intensity that is in matched peaks, from 0 to 1."""
        heights = np.maximum(self.spectrum.intensity, 0)
        total = float(heights.sum())
        return float(heights[list(self.by_peak)].sum()) / total if total else 0.0

    @functools.cached_property
    def binomial_score(self) -> float:
        series = self.settings.ions
        expected = [ion.mz for ion in self.ions if ion.is_backbone and ion.kind in series]
        return binomial_score(self.spectrum, expected, self.settings.tolerance)

    @property
    def bond_counts(self) -> tuple[int, int]:
        """How many bonds have a plain series ion, and how many there are."""
        return (
            sum(len(self.broken_bonds(chain)) for chain in self.chains),
            sum(len(chain.sequence) - 1 for chain in self.chains),
        )

    def broken_bonds(self, chain: Chain) -> dict[int, list[Match]]:
        """The plain series ions found for each bond, which is named by the residues before it."""
        bonds: dict[int, list[Match]] = {}
        for match in sorted(self.matches, key=lambda match: match.ion.precedence):
            ion = match.ion
            if ion.is_backbone and ion.tag == chain.tag and 0 < ion.number < len(chain.sequence):
                bonds.setdefault(ion.bond(len(chain.sequence)), []).append(match)
        return bonds


def annotate(
    spectrum: Spectrum, chains: Sequence[Chain], charge: int, settings: Settings
) -> Annotation:
    """Give each ion the most intense peak within tolerance. With no chains, nothing matches."""
    ions = theoretical_ions(chains, charge, settings)
    matches = found = _match(spectrum, ions, settings)
    for isotope in range(1, settings.isotopes + 1):
        # An isotope peak counts only if the one below it is there.
        heavier = [
            ion._replace(isotope=isotope, mz=ion.mz + ISOTOPE_SPACING / abs(ion.charge))
            for ion, *_ in found
            if ion.kind != REPORTER
        ]
        below = {(match.ion.label, match.peak) for match in found}
        found = [
            match
            for match in _match(spectrum, heavier, settings)
            if (match.ion._replace(isotope=isotope - 1).label, match.peak) not in below
        ]
        matches = matches + found
    return Annotation(spectrum, tuple(chains), charge, settings, ions, in_label_order(matches))


def in_label_order(matches: Sequence[Match]) -> list[Match]:
    return sorted(matches, key=lambda m: (m.peak, m.ion.precedence, abs(m.error_da)))


def _match(spectrum: Spectrum, ions: Sequence[Ion], settings: Settings) -> list[Match]:
    mz, intensity = spectrum.mz, spectrum.intensity
    expected = np.array([ion.mz for ion in ions])
    widths = widths_at(expected, settings.tolerance)
    firsts = np.searchsorted(mz, expected - widths, "left")
    lasts = np.searchsorted(mz, expected + widths, "right")
    reporters = [ion.mz for ion in ions if ion.kind == REPORTER]
    matches = []
    for at in np.flatnonzero(lasts > firsts).tolist():
        ion, first, last = ions[at], int(firsts[at]), int(lasts[at])
        heights = intensity[first:last]
        if ion.kind == REPORTER:
            # Channels can be closer than the tolerance, so a peak belongs only to the nearest.
            nearest = np.abs(mz[first:last, None] - reporters).argmin(axis=1)
            heights = np.where(nearest == reporters.index(ion.mz), heights, 0)
        tallest = int(heights.argmax())
        if heights[tallest] > 0:
            peak = first + tallest
            matches.append(Match(ion, peak, float(mz[peak]), float(intensity[peak])))
    return matches


def deciding_ions(ours: Annotation, theirs: Annotation) -> frozenset[Ion]:
    """Where two peptides differ only in a site: our series ions that theirs cannot explain."""
    return telling_ions(ours, theirs) if differ_only_in_sites(ours, theirs) else frozenset()


def differ_only_in_sites(ours: Annotation, theirs: Annotation) -> bool:
    is_plain = len(ours.chains) == len(theirs.chains) == 1
    return is_plain and ours.chains[0].differs_only_in_sites(theirs.chains[0])


def telling_ions(ours: Annotation, theirs: Annotation) -> frozenset[Ion]:
    """Our series ions that theirs cannot explain."""
    rival = np.array([ion.mz for ion in theirs.ions if ion.is_backbone] or [np.inf])
    taken = (
        {match.peak for match in theirs.matches if match.ion.is_backbone}
        if ours.spectrum is theirs.spectrum
        else set()
    )
    shared = {match.ion for match in ours.matches if match.peak in taken}
    return frozenset(
        ion
        for ion in ours.ions
        if ion.is_backbone
        and ion not in shared
        and np.abs(rival - ion.mz).min() > ours.settings.tolerance.width(ion.mz)
    )


def binomial_score(spectrum: Spectrum, expected: Sequence[float], tolerance: Tolerance) -> float:
    """The mean, over 1 to 10 peaks kept per 100 m/z, of -10 log10 P(as many matches by chance).

    The published chance of a match, d / 100, holds for ±0.5 Da; here it scales with the tolerance.
    """
    return RankedPeaks(spectrum).score(np.array(expected), tolerance)


class RankedPeaks:
    """A spectrum's peaks, ranked by intensity within each 100 m/z."""

    def __init__(self, spectrum: Spectrum) -> None:
        present = spectrum.intensity > 0
        mz, intensity = spectrum.mz[present], spectrum.intensity[present]
        window = np.ceil(mz / _WINDOW)
        order = np.lexsort((mz, -intensity, window))
        ranks = np.empty(len(mz), np.int64)
        ranks[order] = np.arange(len(mz)) - np.searchsorted(window[order], window[order]) + 1
        self.at_depth = {depth: mz[ranks <= depth] for depth in _DEPTHS}

    def score(self, ions: Floats, tolerance: Tolerance, width: float | None = None) -> float:
        """With one `width` of a window for rival peptides, equal counts give equal scores."""
        if not len(ions):
            return 0.0
        widths = widths_at(ions, tolerance)
        low, high, width = ions - widths, ions + widths, width or 2 * float(widths.mean())
        total = 0.0
        for depth, kept in self.at_depth.items():
            found = np.count_nonzero(kept.searchsorted(high, "right") > kept.searchsorted(low))
            total -= 10 * _log10_tail(len(ions), int(found), min(depth * width / _WINDOW, 1))
        return max(total / len(_DEPTHS), 0.0)


def widths_at(mz: Floats, tolerance: Tolerance) -> Floats:
    if tolerance.unit == "ppm":
        return np.abs(mz) * tolerance.value / 1e6
    return np.full(np.shape(mz), float(tolerance.value))


def _log10_tail(trials: int, successes: int, chance: float) -> float:
    """log10 P(X >= successes), summed in logarithms because good matches underflow."""
    if not successes or not 0 < chance < 1:
        return 0.0
    counts = np.arange(1, trials + 1)
    log_choices = np.cumsum(np.log((trials - counts + 1) / counts))
    terms = log_choices + counts * math.log(chance) + (trials - counts) * math.log1p(-chance)
    return float(np.logaddexp.reduce(terms[successes - 1 :])) / math.log(10)
