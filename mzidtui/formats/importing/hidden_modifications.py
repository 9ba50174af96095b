"""Modifications that a format leaves out of its peptides but counts in their calculated masses."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from mzidtui.chemistry.unimod import UnimodEntry
from mzidtui.formats.importing.modifications import (
    Modification,
    Peptide,
    entry_for_mass,
    with_fixed,
    with_mass,
)
from mzidtui.model.metadata import SearchModification
from mzidtui.support.text import counted

SAMPLE_SIZE = 2000

_SAME_MASS = 0.02
_N_TERM = "^"
# Where fixed modifications and labels go, likeliest first. Amine labels take K and the N-terminus.
_SITES = ("C", "^K", "K", "^", "R", "M")
_MOST_RULES = 5
# One channel of a triple SILAC search is about a third of its peptides.
_LEAST_SHARE = 0.1
_LEAST_PEPTIDES_IF_RARE = 3


class _Rule(NamedTuple):
    sites: str
    entry: UnimodEntry


class HiddenModifications:
    """Completes peptides so that they weigh what the file says.

    Declared fixed modifications are added as they stand. Others are learnt from a sample, and
    added only to peptides whose stated mass they then explain.
    """

    def __init__(
        self, sample: Iterable[tuple[Peptide, float | None]], declared: Sequence[SearchModification]
    ) -> None:
        self._declared = declared
        self._rules: list[_Rule] = []
        self._solved: dict[str | None, float] = {}
        self._added: Counter[_Rule] = Counter()
        self._unexplained = 0
        gaps = [
            (whole, gap)
            for peptide, mass in sample
            if (gap := _gap(whole := with_fixed(peptide, declared), mass)) is not None
        ]
        while len(self._rules) < _MOST_RULES and (rule := self._next_rule(gaps)):
            self._rules.append(rule)

    def complete(
        self, peptide: Peptide, mass: float | None, ends: tuple[bool, bool] = (False, False)
    ) -> Peptide:
        peptide = with_fixed(peptide, self._declared, ends) if self._declared else peptide
        if mass is not None and any(one.mass is None for one in peptide.modifications):
            peptide = self._with_solved_mass(peptide, mass)
        gap = _gap(peptide, mass)
        if gap is None or abs(gap) <= _SAME_MASS:
            return peptide
        for rules, added in _choices(peptide, self._rules):
            if abs(gap - _weight(added)) <= _SAME_MASS:
                self._added.update(rules)
                return peptide._replace(modifications=peptide.modifications + added)
        self._unexplained += 1
        return peptide

    def warnings(self) -> list[str]:
        found = [
            f"The file does not list {rule.entry.name} on {_site_names(rule.sites)}, but its "
            f"masses show it. It was added to {counted(count, 'peptide')}."
            for rule, count in self._added.items()
        ]
        found += [
            f"The file does not define {name!r}. Its masses give it {mass:+.3f} Da."
            for name, mass in self._solved.items()
        ]
        if self._unexplained:
            found.append(
                f"For {counted(self._unexplained, 'peptide')}, sequence and modifications do not "
                "add up to the stated mass. Name the fixed modifications with --metadata-file."
            )
        return found

    def _next_rule(self, gaps: list[tuple[Peptide, float]]) -> _Rule | None:
        """The rule that explains most of the masses that are still unexplained."""
        votes: Counter[_Rule] = Counter()
        for peptide, gap in gaps:
            rests = [gap - _weight(added) for _, added in _choices(peptide, self._rules)]
            if all(abs(rest) > _SAME_MASS for rest in rests):
                votes.update(dict.fromkeys(_rules_for(peptide, rests), 1))
        for rule in sorted(votes, key=lambda one: (-votes[one], _SITES.index(one.sites))):
            eligible = sum(bool(_locations(peptide, rule.sites)) for peptide, _ in gaps)
            common = any(site.common and site.residue in rule.sites for site in rule.entry.sites)
            if votes[rule] >= max(
                _LEAST_SHARE * eligible, 1 if common else _LEAST_PEPTIDES_IF_RARE
            ):
                return rule
        return None

    def _with_solved_mass(self, peptide: Peptide, mass: float) -> Peptide:
        """Give a modification that the file only names the mass that is left over."""
        known = tuple(one for one in peptide.modifications if one.mass is not None)
        names = [one.name for one in peptide.modifications if one.mass is None]
        unsolved = [name for name in names if name not in self._solved]
        gap = _gap(peptide._replace(modifications=known), mass)
        # With a hidden modification in play too, what is left over could be either's.
        in_play = any(_locations(peptide, rule.sites) for rule in self._rules)
        if gap is not None and len(set(unsolved)) == 1 and not in_play:
            gap -= sum(self._solved.get(name, 0) for name in names)
            self._solved[unsolved[0]] = round(gap / len(unsolved), 3)
        weighed = []
        for one in peptide.modifications:
            if one.mass is None and one.name in self._solved:
                fitted = with_mass(peptide.sequence, one.location, self._solved[one.name])
                one = fitted._replace(name=fitted.name or one.name)
            weighed.append(one)
        return peptide._replace(modifications=tuple(weighed))


def _gap(peptide: Peptide, stated: float | None) -> float | None:
    mass = peptide.mass()
    if mass is None or stated is None:
        return None
    # Some programs write six digits, which for a heavy peptide is coarser than _SAME_MASS.
    return 0.0 if abs(stated - mass) < mass * 5e-6 else stated - mass


def _weight(modifications: Iterable[Modification]) -> float:
    return sum(one.mass or 0 for one in modifications)


def _locations(peptide: Peptide, sites: str, stacked: bool = False) -> list[int]:
    taken = () if stacked else [one.location for one in peptide.modifications]
    residues = enumerate(_N_TERM + peptide.sequence)
    return [at for at, residue in residues if residue in sites and at not in taken]


def _rules_for(peptide: Peptide, gaps: list[float]) -> Iterator[_Rule]:
    for sites in _SITES:
        count = len(_locations(peptide, sites))
        for gap in gaps if count else ():
            residue = sites.lstrip(_N_TERM) or None
            if entry := entry_for_mass(round(gap / count, 3), residue, n_term=residue is None):
                yield _Rule(sites, entry)


def _choices(
    peptide: Peptide, rules: list[_Rule]
) -> Iterator[tuple[tuple[_Rule, ...], tuple[Modification, ...]]]:
    """Each set of rules with what it adds: on free sites, then on top of other modifications."""
    for stacked in (False, True) if peptide.modifications else (False,):
        adds = {
            rule: tuple(Modification(at, entry.mass, entry.accession, entry.name) for at in places)
            for rule in rules
            if (places := _locations(peptide, rule.sites, stacked)) and (entry := rule.entry)
        }
        for size in range(len(adds), -1, -1):
            for chosen in itertools.combinations(adds, size):
                yield chosen, tuple(itertools.chain.from_iterable(map(adds.__getitem__, chosen)))


def _site_names(sites: str) -> str:
    return " and ".join("the N-terminus" if site == _N_TERM else site for site in sites)
