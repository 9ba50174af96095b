"""Missed cleavages, as an expression that SQL and filters both accept."""

import re
from typing import NamedTuple

from mzidtui.chemistry import vocabulary
from mzidtui.model.metadata import Enzyme, Metadata

_RESIDUES = "ACDEFGHIKLMNPQRSTVWY"


class Cleavage(NamedTuple):
    enzyme: str
    missed: str  # over the column `sequence`
    stated: bool = True  # False if trypsin is used because the enzyme's rule is unknown or complex


def _after(residues: str, unless_before: str) -> str:
    uncut = f"([{unless_before}]|$)" if unless_before else "$"
    rest = f"regexp_replace(sequence, '[{residues}]{uncut}', '', 'g')"
    return f"len(regexp_extract_all({rest}, '[{residues}]'))"


def cleavage(metadata: Metadata) -> Cleavage:
    """By the searches' enzyme if there is just one and its rule is simple, else by trypsin's."""
    enzymes = [enzyme for protocol in metadata.protocols for enzyme in protocol.enzymes]
    rules = {_missed(enzyme) for enzyme in enzymes}
    if len(rules) == 1 and (missed := rules.pop()):
        return Cleavage(enzymes[0].name or "the enzyme", missed)
    return Cleavage("trypsin", _after("KR", "P"), stated=False)


def _missed(enzyme: Enzyme) -> str | None:
    term = vocabulary.term(enzyme.accession) if enzyme.accession else None
    term = term or vocabulary.term_by_name(enzyme.name or "")
    try:
        rule = re.compile((enzyme.site_regexp or "").strip() or (term and term.regexp) or "$^")
    except re.error:
        return None
    cuts = {(a, b) for a in _RESIDUES for b in _RESIDUES if rule.match(a + b, 1)}
    left, right = ("".join(sorted({cut[side] for cut in cuts})) for side in (0, 1))
    if not cuts or len(cuts) != len(left) * len(right) or left == right == _RESIDUES:
        return None
    if left == _RESIDUES:
        return f"len(regexp_extract_all(substr(sequence, 2), '[{right}]'))"
    blocking = "".join(sorted(set(_RESIDUES) - set(right)))
    return None if set(blocking) & set(left) else _after(left, blocking)
