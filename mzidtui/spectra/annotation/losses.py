"""The neutral losses that a peptide's modifications allow."""

import functools
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import combinations_with_replacement
from typing import NamedTuple

from mzidtui.chemistry import unimod
from mzidtui.chemistry.formulas import parse_unimod_composition
from mzidtui.chemistry.masses import AMMONIA, PHOSPHORIC_ACID, WATER
from mzidtui.spectra.annotation.chain import Chain, Modification
from mzidtui.spectra.annotation.glycans import Glycan, glycan_of
from mzidtui.spectra.annotation.settings import MODIFICATION_LOSSES

LOSS_MASSES = {"H2O": WATER, "NH3": AMMONIA, "H3PO4": PHOSPHORIC_ACID}
GLYCAN = "glycan"
_MOST_AT_ONCE = 3


class Loss(NamedTuple):
    name: str
    mass: float


NO_LOSS = Loss("", 0.0)


def glycan_in(chain: Chain, modification: Modification) -> Glycan | None:
    if modification.mass is None or not chain.sequence:
        return None
    location = modification.location
    if location is not None and chain.sequence[chain.index_of(location)] not in "NST":
        return None
    return glycan_of(modification.mass, modification.name)


def losses_by_residue(chain: Chain, allowed: Collection[str]) -> dict[int, list[Loss]]:
    """What each modified residue can lose, by its index."""
    found: dict[int, list[Loss]] = {}
    for index, modifications in chain.modified().items():
        for one in modifications:
            if glycan_in(chain, one):
                losses = [Loss(GLYCAN, one.mass or 0.0)]
            else:
                losses = _listed(one.mass or 0.0, chain.sequence[index])
            for loss in losses:
                if (loss.name if loss.name in LOSS_MASSES else MODIFICATION_LOSSES) in allowed:
                    found.setdefault(index, []).append(loss)
    return found


@functools.lru_cache(maxsize=2**12)
def _listed(mass: float, residue: str) -> list[Loss]:
    entry = unimod.by_mass(mass, residue, tolerance=0.005)
    losses = []
    for lost, composition in unimod.neutral_losses(entry, residue) if entry else ():
        known = (name for name, value in LOSS_MASSES.items() if abs(value - lost) < 1e-4)
        name = next(known, None) or _formula(composition)
        losses.append(Loss(name, LOSS_MASSES.get(name, lost)))
    return losses


def _formula(composition: str) -> str:
    atoms = parse_unimod_composition(composition)
    order = sorted(atoms, key=lambda atom: (atom != "C", atom != "H", atom))
    return "".join(
        (f"[{atom}]" if atom[0].isdigit() else atom) + str(atoms[atom]) * (atoms[atom] != 1)
        for atom in order
    )


def combined(losses: Iterable[Loss]) -> list[Loss]:
    """Each loss, and up to three at once, such as `2H3PO4`. Glycans all go together."""
    losses = list(losses)
    sugars = sum(loss.mass for loss in losses if loss.name == GLYCAN)
    available = Counter(loss for loss in losses if loss.name != GLYCAN)
    found = [Loss(GLYCAN, sugars)] if sugars else []
    for size in range(1, _MOST_AT_ONCE + 1):
        for chosen in map(Counter, combinations_with_replacement(sorted(available)[:4], size)):
            if chosen <= available:
                name = "-".join(str(n) * (n > 1) + loss.name for loss, n in chosen.items())
                found.append(Loss(name, sum(n * loss.mass for loss, n in chosen.items())))
    return found
