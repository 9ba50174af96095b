"""What a file says its PSMs weigh, how it wrote that down, and how exactly."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mzidtui.chemistry.masses import ISOTOPE_SPACING, PROTON
from mzidtui.index.mass_check.peptide_arrays import PeptideArrays
from mzidtui.model.metadata import Protocol

SAME_MASS = 0.02
# Beyond this an observed mass is no imprecise measurement of the peptide.
WIDEST_ERROR = 4.0

_CALCULATED_PPM, _OBSERVED_PPM = 5e-6, 25e-6
# Narrower than SAME_MASS, since deamidation is only 0.019 Da from an isotope.
_ISOTOPE_NARROWING = 0.008
_FEWEST_ISOTOPES, _MOST_ISOTOPES = -1, 3
# Programs differ in their average masses, and in whether modifications have one.
_AVERAGE_SLACK, _AVERAGE_SHARE, _AVERAGE_SHARE_OF_SHIFTS = 0.08, 5e-5, 1.3e-3
# Some write a shift as an average total minus the monoisotopic residue.
_AVERAGE_RESIDUE_EXCESS = 0.15
_MOST_DECIMALS = 4
_LEAST_SHARE = 0.1
_FEWEST_SCATTERED = 20
_SAMPLE_SIZE = 5000

Neutral = Callable[[np.ndarray, np.ndarray], np.ndarray]
# What writers put where m/z belongs, and the neutral mass from it and the charge.
_AS_NEUTRAL: dict[str, Neutral] = {
    "m/z": lambda value, charge: value * abs(charge) - charge * PROTON,
    "neutral": lambda value, charge: value,
    "MH+": lambda value, charge: value - PROTON,
    "no protons": lambda value, charge: value * abs(charge),
    "one proton": lambda value, charge: value * abs(charge) - PROTON,
    "a proton short": lambda value, charge: value * abs(charge) - (charge - 1) * PROTON,
}
_UNMISTAKABLE = ("m/z", "neutral", "MH+")


class Convention(NamedTuple):
    kind: str
    average: bool


USUAL = Convention("m/z", False)


@dataclass(frozen=True)
class StatedMasses:
    """A row per PSM. `value` is NaN if it cannot be compared; with charge 0 it is neutral."""

    psm: np.ndarray
    peptide: np.ndarray
    value: np.ndarray
    charge: np.ndarray
    is_observed: np.ndarray
    slack: np.ndarray

    def __len__(self) -> int:
        return len(self.psm)

    def take(self, rows: np.ndarray | slice) -> "StatedMasses":
        return StatedMasses(*(column[rows] for column in vars(self).values()))

    def neutral(self, kind: str = "m/z") -> np.ndarray:
        return np.where(self.charge == 0, self.value, _AS_NEUTRAL[kind](self.value, self.charge))


@dataclass(frozen=True)
class Gaps:
    """Stated mass minus the peptide's, for each PSM under one convention."""

    gap: np.ndarray
    slack: np.ndarray
    is_observed: np.ndarray
    average: bool

    def take(self, rows: np.ndarray) -> "Gaps":
        return Gaps(self.gap[rows], self.slack[rows], self.is_observed[rows], self.average)

    @property
    def is_coarse(self) -> bool:
        """Whether many a mass would fit by chance."""
        return self.average or bool(np.nanmedian(np.r_[self.slack, 0]) > 0.2)

    def fit(self, added: np.ndarray | float = 0.0, isotopes: bool = False) -> np.ndarray:
        """An observed mass may always be an isotope's; a calculated one only with `isotopes`."""
        rest = self.gap - added
        slack = (
            self.slack + _AVERAGE_SHARE_OF_SHIFTS * np.abs(added) if self.average else self.slack
        )
        fits = abs(rest) <= slack
        if isotopes or self.is_observed.any():
            near = abs(without_isotopes(rest)) <= slack - _ISOTOPE_NARROWING
            fits |= near & (self.is_observed | (isotopes and not self.average))
        return np.asarray(fits)


def without_isotopes(gap: np.ndarray) -> np.ndarray:
    isotopes = np.clip(np.round(gap / ISOTOPE_SPACING), _FEWEST_ISOTOPES, _MOST_ISOTOPES)
    return np.asarray(gap - isotopes * ISOTOPE_SPACING)


def gaps_under(convention: Convention, stated: StatedMasses, peptides: PeptideArrays) -> Gaps:
    weights = peptides.weights(convention.average)[stated.peptide]
    slack = stated.slack + peptides.total(peptides.rounding)[stated.peptide]
    if convention.average:
        shifts = peptides.total(abs(peptides.masses))[stated.peptide]
        slack += _AVERAGE_SLACK + _AVERAGE_SHARE * weights + _AVERAGE_SHARE_OF_SHIFTS * shifts
        slack += (
            _AVERAGE_RESIDUE_EXCESS * peptides.total(np.isfinite(peptides.masses))[stated.peptide]
        )
    gap = stated.neutral(convention.kind) - weights
    return Gaps(gap, slack, stated.is_observed, convention.average)


def spread(rows: np.ndarray, size: int = _SAMPLE_SIZE) -> np.ndarray:
    """Some of the rows, from all over the file, and the same ones each time."""
    if len(rows) <= size:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), size, replace=False))]


def is_open_search(protocol: Protocol | None) -> bool:
    stated = protocol.parent_tolerance if protocol else None
    return bool(stated and stated.unit == "Da" and max(stated.plus, stated.minus) > WIDEST_ERROR)


def least_slack(neutral: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(SAME_MASS, _CALCULATED_PPM * neutral))


def with_slack(stated: StatedMasses, peptides: PeptideArrays) -> StatedMasses:
    """Allow for the rounding of calculated masses, and for the error of observed ones."""
    neutral = stated.neutral()
    slack = least_slack(neutral)
    for value, scale in (
        (stated.value, np.maximum(abs(stated.charge), 1)),
        (neutral, 1),
        (neutral + PROTON, 1),
    ):
        decimals = _decimals(value)
        if len(known := decimals[np.isfinite(value)]):
            # One value may end in zeros by chance, and six digits leave a large one a place less.
            decimals = np.maximum(decimals, int(np.quantile(known, 0.75, method="higher")) - 1)
            coarse = decimals < _MOST_DECIMALS - 1
            slack = np.where(coarse, np.maximum(slack, 0.01 + scale * 10.0**-decimals), slack)
    if stated.is_observed.any():
        gap = _nearest_gap(stated, peptides)[stated.is_observed]
        errors = abs(without_isotopes(gap[abs(gap) < WIDEST_ERROR]))
        is_coarse = len(errors) and np.median(errors) > 0.05
        measured = WIDEST_ERROR if is_coarse else SAME_MASS / 2 + _OBSERVED_PPM * neutral
        slack = np.where(stated.is_observed, np.maximum(slack, measured), slack)
    return replace(stated, slack=slack)


def _nearest_gap(stated: StatedMasses, peptides: PeptideArrays) -> np.ndarray:
    """Under whichever unmistakable convention brings most PSMs near their peptide."""
    weights = peptides.weights()[stated.peptide]
    gaps = (stated.neutral(kind) - weights for kind in _UNMISTAKABLE)
    return np.asarray(max(gaps, key=lambda gap: np.count_nonzero(abs(gap) < WIDEST_ERROR)))


def is_measured(stated: StatedMasses, peptides: PeptideArrays) -> bool:
    """Whether calculated masses scatter around the peptides' as only observed ones do."""
    gap = _nearest_gap(stated, peptides)
    near = gap[abs(gap) < WIDEST_ERROR]
    if len(near) < max(_FEWEST_SCATTERED, np.count_nonzero(np.isfinite(gap)) / 2):
        return False
    # Average masses, protons and unlisted modifications all err to one side.
    return bool(min(np.mean(near > SAME_MASS), np.mean(near < -SAME_MASS)) > 0.2)


def _decimals(values: np.ndarray) -> np.ndarray:
    decimals = np.full(len(values), _MOST_DECIMALS)
    for places in reversed(range(_MOST_DECIMALS)):
        decimals[abs(values - np.round(values, places)) < 1e-7] = places
    return decimals


def conventions_of(
    stated: StatedMasses, peptides: PeptideArrays, fixed: np.ndarray, says_average: bool
) -> list[Convention]:
    """Those that the search uses, commonest first. `fixed` is what fixed modifications would add.

    A proton or two could also be a modification, so such a convention must be a habit of the file.
    """
    weighable = np.isfinite(stated.value + peptides.weights()[stated.peptide])
    sample = stated.take(spread(np.flatnonzero(weighable)))
    fits = {}
    for average in (False, True):
        for kind in _AS_NEUTRAL:
            gaps = gaps_under(Convention(kind, average), sample, peptides)
            fits[Convention(kind, average)] = gaps.fit() | gaps.fit(fixed[sample.peptide])
    counts = {USUAL: int(fits[USUAL].sum())}
    left = ~fits.pop(USUAL)
    while fits:
        best = max(fits, key=lambda one: np.count_nonzero(fits[one] & left))
        found = fits.pop(best) & left
        if not (count := int(found.sum())):
            break
        plain = best.kind in _UNMISTAKABLE and (says_average or not best.average)
        # Average masses are vague enough to fit a few peptides by chance.
        share = 3 * _LEAST_SHARE if best.average else _LEAST_SHARE
        if plain or count >= max(share * len(sample), min(2, len(sample))):
            counts[best] = count
            left &= ~found
    return sorted(counts, key=lambda one: -counts[one])
