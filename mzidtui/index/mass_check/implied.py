"""Finding the fixed modifications and labels that a file does not declare but its masses show."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mzidtui.chemistry.masses import RESIDUE_MASSES
from mzidtui.index.mass_check.explaining import (
    MOST_RULES,
    UNEXPLAINED,
    Choice,
    combinations,
    explain,
)
from mzidtui.index.mass_check.peptide_arrays import N_TERM, PeptideArrays
from mzidtui.index.mass_check.rules import (
    ALKYLATIONS,
    AMINE_LABELS,
    SILAC_LABELS,
    Rule,
    entry_at,
    heavy_nitrogen,
    implied_rule,
    named_rule,
)
from mzidtui.index.mass_check.stated_masses import SAME_MASS, Gaps, spread

_SAMPLE_SIZE = 1500
_USUAL_SITES = ("C", N_TERM + "K", "K", N_TERM, "R", "M")
_NEARLY_ALL = 0.9
# This many peptides with the exact mass of a usual label are no accident, however few of all.
_PLENTY = 10
# A difference this small could be measurement, or another isotope.
_LEAST_OVER_SLACK = 3


class _Family(NamedTuple):
    """Alternatives, such as a label's channels, and the evidence that they need between them."""

    members: Sequence[Rule]
    share: float  # of the peptides that have a site
    sequences: int = 1
    is_usual: bool = True


def implied_rules(
    declared: Sequence[Rule],
    readings: Sequence[Gaps],
    keys: np.ndarray,
    peptides: PeptideArrays,
    fixed_only: bool = False,
) -> list[Rule]:
    """`fixed_only` asks for rules that hold for nearly every peptide."""
    sample = _Sample(readings, keys, peptides)
    found: list[Rule] = []
    while len(found) < MOST_RULES and sample.learn_from([*declared, *found]):
        for family in sample.families():
            strict = family._replace(share=max(family.share, 0.8), is_usual=False)
            if members := sample.accepted(strict if fixed_only else family):
                found += members
                break
        else:
            break
    return found


def commonest(values: np.ndarray, width: float = SAME_MASS) -> tuple[float, int]:
    """The middle of the fullest window of values, and how many it holds."""
    values = np.sort(values)
    counts = np.searchsorted(values, values + width, "right") - np.arange(len(values))
    first = int(counts.argmax())
    return float(np.median(values[first : first + counts[first]])), int(counts[first])


class _Sample:
    """One PSM for each of some peptides and masses. A row stands for `_worth` of the file's."""

    def __init__(self, readings: Sequence[Gaps], keys: np.ndarray, peptides: PeptideArrays) -> None:
        fits = np.any([gaps.fit(isotopes=True) for gaps in readings], axis=0)
        rows, worth = [], []
        for kind in (fits, ~fits & np.isfinite(readings[0].gap)):
            own = np.flatnonzero(kind)
            forms = keys[own] + 1j * np.round(readings[0].gap[own])
            distinct = own[np.unique(forms, return_index=True)[1]]
            rows.append(some := spread(distinct, _SAMPLE_SIZE))
            worth.append(np.full(len(some), len(distinct) / max(len(some), 1)))
        self._worth = np.concatenate(worth)
        self._readings = [gaps.take(np.concatenate(rows)) for gaps in readings]
        self._keys, self._peptides = keys[np.concatenate(rows)], peptides
        self._sequences = peptides.sequences.take(self._keys).dictionary_encode().indices.to_numpy()
        self._alkylation = named_rule("C", ALKYLATIONS[0])

    def learn_from(self, rules: Sequence[Rule]) -> bool:
        """Take these rules as known. False if they leave nothing to explain."""
        self._rules = rules
        self._choices, self._chosen = explain(rules, self._readings, self._keys, self._peptides)
        self._left = np.flatnonzero(self._chosen == UNEXPLAINED)
        # In a small file every labelled peptide may have a cysteine too.
        sets = dict.fromkeys(combinations([*rules, self._alkylation]))
        self._bases = {
            one: Choice(one).weight(self._peptides, self._keys[self._left]) for one in sets
        }
        return bool(len(self._left))

    def families(self) -> Iterator[_Family]:
        yield _Family([named_rule("C", name) for name in ALKYLATIONS], 0.5)
        for sites in (N_TERM + "K", "K", N_TERM):
            members = [named_rule(sites, name) for name in AMINE_LABELS]
            yield _Family(members, 0.7, 1 if len(sites) > 1 else 2)
        # One channel of a triple SILAC search is about a third of its peptides.
        for residue in "KRL":
            labels = [named_rule(site, name) for site, name in SILAC_LABELS if site == residue]
            yield _Family(labels, 0.1, 3 if residue == "L" else 1)
        yield _Family([heavy_nitrogen()], 0.1)
        for sites in dict.fromkeys([*_USUAL_SITES, *RESIDUE_MASSES]):
            if rule := self._constant_on(sites):
                yield _Family([rule], _NEARLY_ALL, 3 if sites in _USUAL_SITES else 8, False)

    def accepted(self, family: _Family) -> list[Rule]:
        fits = {rule: self._fits(rule) for rule in family.members if rule not in self._rules}
        covered, members = np.zeros(len(self._left), bool), []
        while fits:
            # TMTpro and iTRAQ8plex differ by 0.002 Da, so both fit and the nearer must win.
            best = min(fits, key=lambda one: (-np.sum(fits[one][0] & ~covered), fits[one][1]))
            gained = fits.pop(best)[0] & ~covered
            if gained.sum() <= 0.02 * covered.sum():
                break
            members.append(best)
            covered |= gained
        rows = self._left[covered]
        sequences = len(np.unique(self._sequences[rows]))
        if not members or sequences < family.sequences:
            return []
        # A peptide that another channel explains says nothing against this one.
        has_site = members[0].weight(self._peptides, self._keys, False) != 0
        rival = [any(members[0].excludes(rule) for rule in one.rules) for one in self._choices]
        against = has_site & ~np.array([*rival, False])[self._chosen]
        against[rows] = False
        support, gaps = self._worth[rows].sum(), self._readings[0]
        is_unexplained = self._chosen == UNEXPLAINED
        stands_out = sequences > 1 and support >= 0.2 * self._worth[against & is_unexplained].sum()
        if family.is_usual and stands_out and not (gaps.is_coarse or gaps.is_observed.any()):
            if sequences >= _PLENTY:
                return members
            against &= ~is_unexplained
        share = max(family.share, 0.3) if gaps.is_coarse else family.share
        return members if support >= share * (support + self._worth[against].sum()) else []

    def _fits(self, rule: Rule) -> tuple[np.ndarray, float]:
        """Which unexplained rows the rule explains, and their mean error in whole millidaltons."""
        own = rule.weight(self._peptides, self._keys[self._left], False)
        errors = np.full(len(own), np.inf)
        for gaps in (gaps.take(self._left) for gaps in self._readings):
            is_telling = abs(own) > _LEAST_OVER_SLACK * gaps.slack
            for others, base in self._bases.items():
                if not any(rule.excludes(other) for other in others):
                    fits = is_telling & gaps.fit(base + own)
                    errors[fits] = np.minimum(errors, abs(gaps.gap - base - own))[fits]
        found = np.isfinite(errors)
        return found, round(float(errors[found].mean()), 3) if found.any() else 0.0

    def _constant_on(self, sites: str) -> Rule | None:
        """The rule that would give these sites the mass that most of them seem to have."""
        counting = implied_rule(sites, 1.0, None)
        every = counting.weight(self._peptides, self._keys, False)
        counts, gaps = every[self._left], self._readings[0].take(self._left)
        if not counts.any() or gaps.average:
            return None
        has = counts > 0
        bases = [base for others, base in self._bases.items() if self._alkylation not in others]
        shares = np.concatenate([(gaps.gap - base)[has] / counts[has] for base in bases])
        mass = commonest(shares)[0]
        entry = entry_at(sites[-1], mass)
        if np.ptp(every) and sites != N_TERM:
            return implied_rule(sites, mass, entry) if entry or not gaps.is_observed.any() else None
        # With as many sites on every peptide, only a usual place for that mass tells where it is.
        usual = {site.residue for site in entry.sites if site.common} if entry else set()
        is_usual = all(("N-term" if site == N_TERM else site) in usual for site in sites)
        return implied_rule(sites, mass, entry) if is_usual else None
