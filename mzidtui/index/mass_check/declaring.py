"""Saying what was added to peptides: in the warnings, and in the search's protocol."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mzidtui.index.mass_check.explaining import usage
from mzidtui.index.mass_check.peptide_arrays import PeptideArrays
from mzidtui.index.mass_check.rules import Rule, weighed
from mzidtui.index.mass_check.search import Search
from mzidtui.model.metadata import Protocol, SearchModification
from mzidtui.support.text import counted


def _uses(search: Search, peptides: PeptideArrays) -> dict[Rule, int]:
    """The rules that added something, and to how many PSMs."""
    chosen = (search.choices, search.chosen, search.stated.peptide, peptides)
    counts = {rule: int(np.count_nonzero(usage(rule, *chosen)[0])) for rule in search.rules}
    return {rule: count for rule, count in counts.items() if count}


def additions_noted(searches: Sequence[Search], peptides: PeptideArrays) -> Iterator[str]:
    counts: Counter[tuple[bool, str]] = Counter()
    for search in searches:
        for rule, count in _uses(search, peptides).items():
            counts[rule.origin == "implied", rule.title] += count
    for (is_implied, title), count in counts.items():
        lack = (
            f"The file does not list {title}, but its masses show it."
            if is_implied
            else f"The search declares {title}, which its peptides leave out."
        )
        yield f"{lack} It was added to {counted(count, 'PSM')}."
    if count := sum(int(search.recalculated.sum()) for search in searches):
        yield f"The calculated m/z of {counted(count, 'PSM')} left that out too, and was corrected."


def with_rules_declared(protocol: Protocol, search: Search, peptides: PeptideArrays) -> Protocol:
    """A mass table's shifts become modifications, so they leave the table."""
    modifications, tables = list(protocol.modifications), list(protocol.mass_tables)
    for rule in _uses(search, peptides):
        if rule.origin not in ("implied", "table"):
            continue
        for part in rule.parts:
            part = replace(part, fixed=rule in search.always)
            if not any(_covers(one, part) for one in modifications):
                modifications.append(part)
        for at, table in enumerate(tables):
            if table.id == rule.table_id:
                kept = {one: mass for one, mass in table.residues.items() if one not in rule.sites}
                tables[at] = replace(table, residues=kept)
    return replace(protocol, modifications=tuple(modifications), mass_tables=tuple(tables))


def _covers(declared: SearchModification, part: SearchModification) -> bool:
    known = weighed(declared)
    return (
        known is not None
        and known.mass == part.mass
        and known.position == part.position
        and set(part.residues) <= set(known.residues)
    )
