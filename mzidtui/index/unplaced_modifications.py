"""Finding the site of a modification that gives none, where only one is possible."""

from collections.abc import Mapping, Sequence
from typing import Any

from mzidtui.chemistry import terms
from mzidtui.model.metadata import SearchModification

_SAME_MASS = 0.005


def only_site(
    modification: Mapping[str, Any], sequence: str, searched: Sequence[SearchModification]
) -> int | None:
    rules = [(rule.residues, rule.position or "") for rule in searched if _fits(modification, rule)]
    own_residues = "".join((modification["residues"] or "").split()).strip(".")
    sites: set[int] = set()
    for residues, position in rules or [(own_residues or ".", "")]:
        places = {"N-term": range(1, 2), "C-term": range(len(sequence), len(sequence) + 1)}.get(
            position[-6:], range(1, len(sequence) + 1)
        )
        if position and "." in residues:
            sites.add(0 if position.endswith("N-term") else len(sequence) + 1)
            continue
        sites |= {
            place
            for place in places
            if (residue := sequence[place - 1 : place])
            and ("." in residues or residue in residues)
            and (not own_residues or residue in own_residues)
        }
    return sites.pop() if len(sites) == 1 else None


def _fits(modification: Mapping[str, Any], rule: SearchModification) -> bool:
    accessions = {modification["accession"], rule.accession}
    if not accessions & {None, terms.UNKNOWN_MODIFICATION}:
        return len(accessions) == 1
    masses = (modification["mass"], rule.mass)
    return None not in masses and abs(masses[0] - masses[1]) < _SAME_MASS
