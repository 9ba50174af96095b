"""Applying the mapping rules to a part of a file."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow.compute as pc

from mzidtui.chemistry.terms import CUSTOM_SOFTWARE
from mzidtui.routines.validation.mapping_rule import AllowedTerm, MappingRule, named_term
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.terms import Params

_ENTRIES_NAMED = 2
_OUR_NAME = "mzidtui"
_NEEDS_PARENT = ("/FileFormat", "/Role", "/Threshold")


class _TermOwners:
    """The elements at one path, with the terms of each."""

    def __init__(self, params: Params, path: str, rows: np.ndarray) -> None:
        self.params, self.rows = params, rows
        self.tag = "/".join(path.split("/")[-2 if path.endswith(_NEEDS_PARENT) else -1 :])
        places = params.elements.nodes.parent_places(params.rows, rows)
        own = places >= 0
        self.owners, self.codes, self.param_rows = places[own], params.codes[own], params.rows[own]

    def matching(self, entry: AllowedTerm) -> np.ndarray:
        """Which of the terms fit."""
        fits = np.array([entry.matches(accession) for accession in self.params.accessions], bool)
        return np.asarray(fits[self.codes])

    def counts(self, chosen: np.ndarray) -> np.ndarray:
        return np.bincount(self.owners[chosen], minlength=len(self.rows))

    def having(self, entries: Sequence[AllowedTerm]) -> np.ndarray:
        found = np.zeros(len(self.rows), bool)
        for entry in entries:
            found[self.owners[self.matching(entry)]] = True
        return found

    def naming_us(self) -> np.ndarray:
        """Which call mzidtui a custom tool. It has no term, and no user can change that."""
        values = self.params.elements.nodes.attribute(self.param_rows, "value")
        is_ours = pc.equal(values, _OUR_NAME).fill_null(False).to_numpy(zero_copy_only=False)
        return (
            self.counts(is_ours & self.matching(AllowedTerm(CUSTOM_SOFTWARE, True, False, False)))
            > 0
        )

    def note(
        self, tally: Tally, rule: MappingRule, what: str, which: np.ndarray, lenient: bool = False
    ) -> None:
        if len(rows := self.rows[which]):
            elements = self.params.elements
            positions, ids = elements.positions(rows), elements.first_values(rows, "id")
            tally.note_all(rule.id, f"{self.tag} {what}", positions, ids, lenient=lenient)


def check_mapping(
    params: Params,
    rules: Sequence[MappingRule],
    version: str,
    conditions: Collection[str],
    unanticipated: bool,
    tally: Tally,
) -> None:
    """`conditions` are the terms of the protocol and the words that a rule's `when` may name."""
    by_tag: dict[str, list[MappingRule]] = {}
    for rule in rules:
        if rule.entries(version):
            by_tag.setdefault(rule.path.rpartition("/")[2], []).append(rule)
    for path, rows in params.elements.rows_by_path.items():
        here = [rule for rule in by_tag.get(path.rpartition("/")[2], ()) if rule.applies_at(path)]
        demands = [r for r in here if r.level != "may" and (not r.when or r.when in conditions)]
        if not demands and not (unanticipated and not path.endswith("Param")):
            continue
        owners = _TermOwners(params, path, rows)
        for rule in demands:
            _check_presence(owners, rule, rule.entries(version), tally)
            _check_repeats(owners, rule, rule.entries(version), tally)
        if unanticipated:
            allowed = [entry for rule in here for entry in rule.entries(version)]
            _check_anticipated(owners, allowed, tally)


def _check_presence(
    owners: _TermOwners, rule: MappingRule, entries: Sequence[AllowedTerm], tally: Tally
) -> None:
    usable = np.ones(len(owners.codes), bool)
    if rule.valued:
        values = owners.params.elements.nodes.attribute(owners.param_rows, "value")
        usable = pc.not_equal(values.fill_null(""), "").to_numpy(zero_copy_only=False)
    present = [owners.counts(owners.matching(entry) & usable) > 0 for entry in entries]
    with_value = " with a value" * rule.valued
    if rule.logic == "and":
        for entry, found in zip(entries, present, strict=True):
            owners.note(tally, rule, f"lacks {entry}{with_value}", ~found)
        return
    matched = np.sum(present, axis=0)
    if rule.logic == "xor":
        owners.note(tally, rule, f"has more than one of: {_listed(entries)}", matched > 1)
    if matched.all():
        return
    # A bare parent term is what a converter can honestly write when its source does not say.
    parents = [AllowedTerm(entry.accession, True, False, False) for entry in entries if entry.kinds]
    tolerated = owners.having([*rule.tolerated, *parents])
    what = f"lacks {_listed(entries)}{with_value}"
    owners.note(tally, rule, what, (matched == 0) & ~tolerated)
    owners.note(tally, rule, what, (matched == 0) & tolerated & ~owners.naming_us(), lenient=True)


def _check_repeats(
    owners: _TermOwners, rule: MappingRule, entries: Sequence[AllowedTerm], tally: Tally
) -> None:
    accessions = owners.params.accessions
    for entry in (entry for entry in entries if entry.once):
        chosen = owners.matching(entry)
        several = owners.counts(chosen) > 1
        if not several.any():
            continue
        for accession in {accessions[code] for code in np.unique(owners.codes[chosen])}:
            same = owners.counts(owners.matching(AllowedTerm(accession, True, False, True))) > 1
            owners.note(tally, rule, f"repeats {named_term(accession)}", same)
            several &= ~same
        # Terms such as neutral losses were later filed under parents that the rules allow once.
        owners.note(tally, rule, f"has several terms that match {entry}", several, lenient=True)


def _check_anticipated(owners: _TermOwners, allowed: Sequence[AllowedTerm], tally: Tally) -> None:
    for code in np.unique(owners.codes).tolist():
        accession = owners.params.accessions[code]
        if not any(entry.matches(accession) for entry in allowed):
            positions = owners.params.elements.positions(owners.param_rows[owners.codes == code])
            what = f"{owners.tag} has {named_term(accession)}"
            tally.note_all("term_unanticipated", what, positions)


def _listed(entries: Sequence[AllowedTerm]) -> str:
    named = [str(entry) for entry in entries[:_ENTRIES_NAMED]]
    others = " ".join(e.accession + "*" * e.kinds for e in entries[_ENTRIES_NAMED:])
    return " or ".join(named) + (f" or one of {others}" if others else "")
