"""Checking the masses of the PSMs of one search."""

import operator
from dataclasses import replace

import numpy as np

from mzidtui.chemistry import terms
from mzidtui.index.mass_check.explaining import UNEXPLAINED, Choice, explain, usage
from mzidtui.index.mass_check.implied import commonest, implied_rules
from mzidtui.index.mass_check.peptide_arrays import PeptideArrays
from mzidtui.index.mass_check.rules import Rule, declared_rules
from mzidtui.index.mass_check.stated_masses import (
    USUAL,
    WIDEST_ERROR,
    Gaps,
    StatedMasses,
    conventions_of,
    gaps_under,
    is_measured,
    is_open_search,
    with_slack,
)
from mzidtui.model.metadata import Protocol

_NEARLY_ALL, _FEWEST_SEQUENCES = 0.8, 3


class Search:
    """After `explain`, `chosen` is each PSM's place in `choices`.

    `fits` says whose stated mass is then right. `recalculated` marks those whose calculated mass
    leaves out a modification that the observed one has.
    """

    def __init__(
        self,
        protocol: Protocol | None,
        stated: StatedMasses,
        observed_mz: np.ndarray,
        table_refs: np.ndarray,
        peptides: PeptideArrays,
        completes: bool,
    ) -> None:
        is_observed = np.ones(len(stated), bool)
        if is_measured(stated, peptides):
            stated = replace(stated, is_observed=is_observed)
        self.protocol, self.stated = protocol, with_slack(stated, peptides)
        self._peptides, self._table_refs, self._completes = peptides, table_refs, completes
        self.observed = replace(stated, value=observed_mz, is_observed=is_observed)
        self._declared = declared_rules(protocol) if completes else []
        self._fixed = Choice(tuple(rule for rule in self._declared if rule.origin == "fixed"))

    def readings(self) -> list[Gaps]:
        """The gaps under each of the search's conventions."""
        peptides, params = self._peptides, self.protocol.params if self.protocol else ()
        says_average = any(param.accession == terms.AVERAGE_PARENT_MASS for param in params)
        fixed = self._fixed.weight(peptides, np.arange(len(peptides)))
        self._conventions = conventions_of(self.stated, peptides, fixed, says_average)
        return [gaps_under(one, self.stated, peptides) for one in self._conventions]

    def explain(self) -> None:
        keys, peptides = self.stated.peptide, self._peptides
        self._readings = readings = self.readings()
        self.rules = list(self._declared)
        self.choices, self.chosen = explain(self.rules, readings, keys, peptides)
        self.is_weighed = np.isfinite(readings[0].gap)
        # In an open search a delta that many peptides share is a finding, not a fixed modification.
        is_open = is_open_search(self.protocol)
        telling = self.is_weighed & ~(self.stated.is_observed & is_open)
        if self._completes and (telling & (self.chosen == UNEXPLAINED)).any():
            some = [gaps.take(telling) for gaps in readings]
            self.rules += implied_rules(self.rules, some, keys[telling], peptides)
            self.choices, self.chosen = explain(self.rules, readings, keys, peptides)
        if readings[0].is_coarse:
            self.rules = [rule for rule in self.rules if operator.ge(*self._votes(rule))]
            self.choices, self.chosen = explain(self.rules, readings, keys, peptides)
        self.fits = self.chosen != UNEXPLAINED
        self.recalculated = np.zeros(len(keys), bool)
        if self._completes and not is_open:
            self._heed_observed()
        self._settle_the_rest()

    def _heed_observed(self) -> None:
        """Some programs calculate masses without the label that the observed ones show."""
        keys, peptides = self.stated.peptide, self._peptides
        gap = gaps_under(USUAL, self.observed, peptides).gap
        rows = np.flatnonzero((self.chosen == 0) & ~self.stated.is_observed & np.isfinite(gap))
        if self._conventions[0] != USUAL or not (abs(gap[rows]) > WIDEST_ERROR).any():
            return
        gaps = gaps_under(USUAL, with_slack(self.observed.take(rows), peptides), peptides)
        rules = [rule for rule in self.rules if rule.origin == "fixed"]
        rules += implied_rules(rules, [gaps], keys[rows], peptides, fixed_only=True)
        choices, chosen = explain(rules, [gaps], keys[rows], peptides)
        shown = []
        for rule in rules:
            needs = usage(rule, choices, chosen, keys[rows], peptides)[0]
            eligible = np.count_nonzero(rule.weight(peptides, keys[rows], False))
            least = 1 if rule.origin == "fixed" else _FEWEST_SEQUENCES
            if len(np.unique(keys[rows][needs])) >= least and needs.sum() >= eligible / 2:
                shown.append(rule)
        if shown:
            choice = Choice(tuple(shown))
            rows = rows[(chosen != 0) & (choice.weight(peptides, keys[rows]) != 0)]
            self.chosen[rows], self.recalculated[rows] = self._place(choice), True
            self.rules = list(dict.fromkeys(self.rules + shown))

    def _settle_the_rest(self) -> None:
        """A PSM whose mass says nothing gets what holds for the search."""
        keys, peptides = self.stated.peptide, self._peptides
        self.always: set[Rule] = set()
        usual: list[Rule] = []
        for rule in self.rules:
            needs, lacks = self._votes(rule)
            if lacks <= needs / 50:
                self.always.add(rule)
            if needs:
                presumed = rule.origin == "fixed" or rule in self.always
            else:
                presumed = rule.origin == "fixed" and not any(map(peptides.lists, rule.parts))
            clashes = any(rule.excludes(other) or _overlap(rule, other) for other in usual)
            if presumed and needs >= lacks and not clashes:
                usual.append(rule)
        anywhere = Choice(tuple(rule for rule in usual if not _protein_end(rule)))
        self.usual = self._place(anywhere)
        left = ~self.fits
        self.chosen[left] = self.usual
        for rule in self.rules:
            if rule in usual and (end := _protein_end(rule)):
                self._extend(left & peptides.at_protein_end(end == "N-term")[keys], rule)
            elif rule.origin == "table" and rule not in usual:
                self._extend(left & ~self.is_weighed & (self._table_refs == rule.table_id), rule)

    def _votes(self, rule: Rule) -> tuple[int, int]:
        """How many PSMs fit with a rule, and how many without it."""
        needs, lacks = usage(rule, self.choices, self.chosen, self.stated.peptide, self._peptides)
        return int(needs.sum()), int(lacks.sum())

    def _extend(self, rows: np.ndarray, rule: Rule) -> None:
        for place in np.unique(self.chosen[rows]):
            longer = Choice((*self.choices[place].rules, rule))
            self.chosen[rows & (self.chosen == place)] = self._place(longer)

    def _place(self, choice: Choice) -> int:
        if choice not in self.choices:
            self.choices.append(choice)
        return self.choices.index(choice)

    def added(self) -> np.ndarray:
        """The mass that its choice adds to each PSM."""
        added = np.zeros(len(self.chosen))
        for place in np.unique(self.chosen):
            rows = self.chosen == place
            added[rows] = self.choices[place].weight(self._peptides, self.stated.peptide[rows])
        return added

    def rests(self) -> list[np.ndarray]:
        """What each PSM has left over under each convention."""
        added = self.added()
        return [gaps.gap - added for gaps in self._readings]

    def rest_without_unknown(self) -> np.ndarray:
        """The same under the commonest convention, as if unknown masses were 0."""
        peptides = self._peptides
        unknown = np.isnan(peptides.masses)
        peptides.masses[unknown] = 0
        gaps = gaps_under(self._conventions[0], self.stated, peptides)
        peptides.masses[unknown] = np.nan
        added = self.added()
        return np.where(gaps.fit(added) & gaps.is_observed, np.nan, gaps.gap - added)

    def mismatched(self, rest: np.ndarray) -> np.ndarray:
        """An observed mass counts only where nearly all of them are off by the same amount."""
        left = ~self.fits & np.isfinite(rest) & (abs(rest) > self.stated.slack)
        measured = self.stated.is_observed & self.is_weighed
        counted = left & ~self.stated.is_observed
        if (left & measured).any() and not is_open_search(self.protocol):
            mass = commonest(rest[left & measured], 0.05)[0]
            alike = left & measured & replace(self._readings[0], gap=rest).fit(mass)
            sequences = len(np.unique(self.stated.peptide[alike]))
            if sequences >= _FEWEST_SEQUENCES and alike.sum() >= _NEARLY_ALL * measured.sum():
                rest[alike] = mass
                counted |= alike
        return np.asarray(counted)


def _overlap(one: Rule, other: Rule) -> bool:
    return one.is_isotopic == other.is_isotopic and bool(one.sites & other.sites)


def _protein_end(rule: Rule) -> str | None:
    positions = {part.position or "" for part in rule.parts}
    return min(positions)[-6:] if all("protein" in one for one in positions) else None
