"""Differences that no rule explains: which to show as a shift, and their likeliest cause."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mzidtui.chemistry import unimod
from mzidtui.chemistry.masses import PROTON
from mzidtui.index.mass_check.implied import commonest
from mzidtui.index.mass_check.peptide_arrays import PeptideArrays
from mzidtui.index.mass_check.stated_masses import SAME_MASS, StatedMasses, least_slack
from mzidtui.model.metadata import SearchModification

# The heaviest entries of Unimod are glycans of about 3,000 Da, and a peptide may have a few.
_HEAVIEST_SHIFT = 10_000
_HIGHEST_CHARGE = 8
_MOST_KINDS_OMITTED = 6


@dataclass
class Mismatches:
    """Arrays have a row per PSM."""

    shifts: np.ndarray
    conflicts: dict[int, str] = field(default_factory=dict)  # by row
    causes: Counter[str] = field(default_factory=Counter)


def explain_mismatches(
    stated: StatedMasses,
    rest: np.ndarray,
    observed: np.ndarray,
    peptides: PeptideArrays,
    declared: Sequence[SearchModification],
) -> Mismatches:
    """`rest` is the stated mass minus the peptide's, and `observed` the observed neutral mass."""
    found = Mismatches(rest.copy())
    weights = stated.neutral() - rest
    left = np.ones(len(rest), bool)

    def settle(rows: np.ndarray, cause: str, is_conflict: bool = False) -> None:
        rows = np.flatnonzero(rows & left)
        found.shifts[rows], left[rows] = 0, False
        found.causes[cause] += len(rows)
        if is_conflict:
            found.conflicts |= dict.fromkeys(rows.tolist(), cause)

    charges = np.round(weights / (stated.value - PROTON))
    fits = abs((stated.value - PROTON) * charges - weights) <= stated.slack
    is_other = (charges != stated.charge) & (charges >= 1) & (charges <= _HIGHEST_CHARGE)
    settle(fits & is_other, "an m/z that fits another charge", is_conflict=True)
    is_measured = abs(observed - weights) <= least_slack(weights)
    settle(is_measured, "a wrong calculated m/z, since the observed one fits")
    omitted = _omitted_fixed(stated, rest, peptides, declared)
    settle(omitted, "a fixed modification that the peptide lists but its stated mass leaves out")
    is_absurd = (rest < -weights / 2) | (rest > _HEAVIEST_SHIFT)
    settle(is_absurd, "a stated mass too far off for any modification", is_conflict=True)
    if left.any():
        mass, count = commonest(rest[left])
        found.causes[_cause(mass, declared)] += count
    return found


def _omitted_fixed(
    stated: StatedMasses,
    rest: np.ndarray,
    peptides: PeptideArrays,
    declared: Sequence[SearchModification],
) -> np.ndarray:
    """A shift would undo what both the peptide and the search say is there."""
    masses = list(dict.fromkeys(one.mass for one in declared if one.fixed and one.mass))
    kinds = [abs(peptides.masses - mass) <= SAME_MASS for mass in masses[:_MOST_KINDS_OMITTED]]
    totals = [peptides.total(np.where(kind, peptides.masses, 0))[stated.peptide] for kind in kinds]
    sets = (itertools.combinations(totals, size) for size in range(1, len(totals) + 1))
    sums = [sum(chosen) for chosen in itertools.chain.from_iterable(sets)]
    everything = peptides.total(peptides.masses)[stated.peptide]
    fits = np.any(totals, axis=0) & (abs(rest + everything) <= stated.slack)
    for total in sums:
        fits |= abs(rest + total) <= stated.slack
    return np.asarray(fits)


def _cause(mass: float, declared: Sequence[SearchModification]) -> str:
    searched = (one.name for one in declared if abs(abs(one.mass or 0) - abs(mass)) <= SAME_MASS)
    signed = (mass, -mass) if mass < 0 else (mass,)
    entries = [entry for one in signed for entry in unimod.near_mass(one, 0.005)]
    common = [entry for entry in entries if any(site.common for site in entry.sites)]
    entry = min(common or entries, key=lambda one: int(one.accession[7:]), default=None)
    name = next(filter(None, searched), None) or (entry.name if entry else None)
    if name is None:
        return f"an unknown modification or a wrong sequence ({mass:+.4f} Da)"
    known = unimod.by_name(name)
    if known and known.mass * mass < 0:
        return f"{name} that the stated mass leaves out ({mass:+.4f} Da)"
    return f"{name} that the peptide does not list ({mass:+.4f} Da)"
