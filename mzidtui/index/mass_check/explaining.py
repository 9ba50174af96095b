"""Choosing, for each PSM, the rules that make its peptide weigh what the file says."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mzidtui.index.mass_check.peptide_arrays import PeptideArrays
from mzidtui.index.mass_check.rules import Rule
from mzidtui.index.mass_check.stated_masses import Gaps

UNEXPLAINED = -1

# Beyond these, declared fixed modifications are tried only all together.
MOST_RULES = 12
_MOST_AT_ONCE = 4


class Choice(NamedTuple):
    rules: tuple[Rule, ...] = ()
    stacked: bool = False

    def weight(self, peptides: PeptideArrays, keys: np.ndarray) -> np.ndarray:
        weights = (rule.weight(peptides, keys, self.stacked) for rule in self.rules)
        return sum(weights, np.zeros(len(keys)))


AS_WRITTEN = Choice()


def combinations(rules: Sequence[Rule]) -> Iterator[tuple[Rule, ...]]:
    """Likeliest first: none, the fixed ones with few others, then only some of the fixed ones."""
    fixed = tuple(rule for rule in rules if rule.origin == "fixed")
    others = [rule for rule in rules if rule.origin != "fixed"][:MOST_RULES]
    yield ()
    for base, pool in ((fixed, others), ((), [*others, *fixed][:MOST_RULES])):
        for size in range(_MOST_AT_ONCE + 1):
            for chosen in itertools.combinations(pool, size):
                pairs = [*itertools.combinations(chosen, 2), *itertools.product(base, chosen)]
                if (whole := base + chosen) and not any(
                    one.excludes(other) for one, other in pairs
                ):
                    yield whole


def explain(
    rules: Sequence[Rule], readings: Sequence[Gaps], keys: np.ndarray, peptides: PeptideArrays
) -> tuple[list[Choice], np.ndarray]:
    """Choices, the first being AS_WRITTEN, and the place of each PSM's among them or UNEXPLAINED.

    `readings` has the PSMs' gaps under each convention, and `keys` their peptides.
    """
    sets = list(dict.fromkeys(combinations(rules)))
    choices = [Choice(one) for one in sets] + [Choice(one, stacked=True) for one in sets[1:]]
    chosen = np.full(len(keys), UNEXPLAINED)
    left = np.flatnonzero(np.isfinite(readings[0].gap))
    for isotopes, (place, choice) in itertools.product((False, True), enumerate(choices)):
        if not len(left):
            break
        added = choice.weight(peptides, keys[left])
        fits = functools.reduce(
            np.logical_or, (gaps.take(left).fit(added, isotopes) for gaps in readings)
        )
        chosen[left[fits]] = place
        left = left[~fits]
    return choices, chosen


def usage(
    rule: Rule,
    choices: Sequence[Choice],
    chosen: np.ndarray,
    keys: np.ndarray,
    peptides: PeptideArrays,
) -> tuple[np.ndarray, np.ndarray]:
    """Which PSMs fit with the rule, and which have a free site for it but fit without."""
    takes = np.array([*(rule in choice.rules for choice in choices), False])[chosen]
    stacks = np.array([*(choice.stacked for choice in choices), False])[chosen]
    has_site = rule.weight(peptides, keys, False) != 0
    needs = takes & np.where(stacks, rule.weight(peptides, keys, True) != 0, has_site)
    return needs, has_site & ~takes & (chosen != UNEXPLAINED)
