"""Applying the mapping rules to a part of a file."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow.compute as pc

from mzidtui.routines.validation.mapping_rule import AllowedTerm, MappingRule, named_term
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.terms import Params

_ENTRIES_NAMED = 2
_CUSTOM_TOOL, _OUR_NAME = "MS:1000799", "mzidtui"
_NEEDS_PARENT = ("/FileFormat", "/Role", "/Threshold")


class _Carriers:
    """The elements at one path, with the terms that each carries."""

    def __init__(self, params: Params, path: str, rows: np.ndarray) -> None:
        self.params, self.rows = params, rows
        self.tag = "/".join(path.split("/")[-2 if path.endswith(_NEEDS_PARENT) else -1 :])
        places = params.elements.nodes.parent_places(params.rows, rows)
        own = places >= 0
        self.owners, self.codes, self.param_rows = places[own], params.codes[own], params.rows[own]

    def matching(self, entry: AllowedTerm) -> np.ndarray:
        """Which of the terms fit."""
        fits = np.array([entry.matches(accession) for accession in self.params.accessions], bool)
        return fits[self.codes]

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
            self.counts(is_ours & self.matching(AllowedTerm(_CUSTOM_TOOL, True, False, False))) > 0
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
        carriers = _Carriers(params, path, rows)
        for rule in demands:
            _check_presence(carriers, rule, rule.entries(version), tally)
            _check_repeats(carriers, rule, rule.entries(version), tally)
        if unanticipated:
            allowed = [entry for rule in here for entry in rule.entries(version)]
            _check_anticipated(carriers, allowed, tally)


def _check_presence(
    carriers: _Carriers, rule: MappingRule, entries: Sequence[AllowedTerm], tally: Tally
) -> None:
    usable = np.ones(len(carriers.codes), bool)
    if rule.valued:
        values = carriers.params.elements.nodes.attribute(carriers.param_rows, "value")
        usable = pc.not_equal(values.fill_null(""), "").to_numpy(zero_copy_only=False)
    present = [carriers.counts(carriers.matching(entry) & usable) > 0 for entry in entries]
    with_value = " with a value" * rule.valued
    if rule.logic == "and":
        for entry, found in zip(entries, present, strict=True):
            carriers.note(tally, rule, f"lacks {entry}{with_value}", ~found)
        return
    matched = np.sum(present, axis=0)
    if rule.logic == "xor":
        carriers.note(tally, rule, f"has more than one of: {_listed(entries)}", matched > 1)
    if matched.all():
        return
    # A bare parent term is what a converter can honestly write when its source does not say.
    parents = [AllowedTerm(entry.accession, True, False, False) for entry in entries if entry.kinds]
    tolerated = carriers.having([*rule.tolerated, *parents])
    what = f"lacks {_listed(entries)}{with_value}"
    carriers.note(tally, rule, what, (matched == 0) & ~tolerated)
    carriers.note(
        tally, rule, what, (matched == 0) & tolerated & ~carriers.naming_us(), lenient=True
    )


def _check_repeats(
    carriers: _Carriers, rule: MappingRule, entries: Sequence[AllowedTerm], tally: Tally
) -> None:
    accessions = carriers.params.accessions
    for entry in (entry for entry in entries if entry.once):
        chosen = carriers.matching(entry)
        several = carriers.counts(chosen) > 1
        if not several.any():
            continue
        for accession in {accessions[code] for code in np.unique(carriers.codes[chosen])}:
            same = carriers.counts(carriers.matching(AllowedTerm(accession, True, False, True))) > 1
            carriers.note(tally, rule, f"repeats {named_term(accession)}", same)
            several &= ~same
        # Terms such as neutral losses were later filed under parents that the rules allow once.
        carriers.note(tally, rule, f"has more than once {entry}", several, lenient=True)


def _check_anticipated(carriers: _Carriers, allowed: Sequence[AllowedTerm], tally: Tally) -> None:
    for code in np.unique(carriers.codes).tolist():
        accession = carriers.params.accessions[code]
        if not any(entry.matches(accession) for entry in allowed):
            positions = carriers.params.elements.positions(
                carriers.param_rows[carriers.codes == code]
            )
            what = f"{carriers.tag} has {named_term(accession)}"
            tally.note_all("term_unanticipated", what, positions)


def _listed(entries: Sequence[AllowedTerm]) -> str:
    named = [str(entry) for entry in entries[:_ENTRIES_NAMED]]
    others = " ".join(e.accession + "*" * e.kinds for e in entries[_ENTRIES_NAMED:])
    return " or ".join(named) + (f" or one of {others}" if others else "")
