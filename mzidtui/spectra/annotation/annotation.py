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
from mzidtui.spectra.peaks.spectrum import Spectrum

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
        expected = [ion.mz for ion in self.ions if ion.is_backbone]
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
    widths = np.array([settings.tolerance.width(ion.mz) for ion in ions])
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
    if not (
        len(ours.chains) == len(theirs.chains) == 1
        and ours.chains[0].differs_only_in_sites(theirs.chains[0])
    ):
        return frozenset()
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
