"""Recognising a glycan by its mass, and the ions that sugars give."""

import functools
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from mzidtui.chemistry.formulas import formula_mass, parse_formula, parse_glycan
from mzidtui.chemistry.masses import PROTON

_SAME_MASS = 0.006
_HEAVIEST = 6000


def _mass(composition: str, lost: str = "H0") -> float:
    whole, part = formula_mass(parse_glycan(composition)), formula_mass(parse_formula(lost))
    return (whole or 0) - (part or 0)


class Glycan(NamedTuple):
    """How many of each sugar it has."""

    hexnac: int = 0
    hexose: int = 0
    fucose: int = 0
    neuac: int = 0
    neugc: int = 0

    @property
    def mass(self) -> float:
        return sum(count * mass for count, mass in zip(self, _SUGAR_MASSES, strict=True))

    def holds(self, part: "Glycan") -> bool:
        return all(ours >= theirs for ours, theirs in zip(self, part, strict=True))


_SUGAR_MASSES = [_mass(name) for name in ("HexNAc", "Hex", "Fuc", "NeuAc", "NeuGc")]
# Each piece with what its oxonium ion goes on to lose.
_OXONIUM = {
    "HexNAc": (Glycan(1), ("H2O", "H4O2", "C2H4O2", "CH6O3", "C2H6O3")),
    "Hex": (Glycan(0, 1), ()),
    "NeuAc": (Glycan(neuac=1), ("H2O",)),
    "NeuGc": (Glycan(neugc=1), ("H2O",)),
    "HexHexNAc": (Glycan(1, 1), ()),
    "Hex2HexNAc": (Glycan(1, 2), ()),
    "HexHexNAcFuc": (Glycan(1, 1, 1), ()),
    "HexHexNAcNeuAc": (Glycan(1, 1, neuac=1), ()),
    "HexHexNAcNeuGc": (Glycan(1, 1, neugc=1), ()),
}
# What stays on the peptide as the glycan is taken apart from its tips.
_CORES = {
    "Y1": Glycan(1),
    "Y1+Fuc": Glycan(1, 0, 1),
    "Y1+Hex": Glycan(1, 1),
    "Y2": Glycan(2),
    "Y3": Glycan(2, 1),
    "Y4": Glycan(2, 2),
    "Y5": Glycan(2, 3),
}


@functools.lru_cache(maxsize=2**12)
def glycan_of(mass: float, name: str = "") -> Glycan | None:
    """The composition with this mass. Hex with NeuAc weighs the same as Fuc with NeuGc, so only
    the name can tell that it is the latter.
    """
    fitting = []
    if 160 < mass < _HEAVIEST:
        for hexnac, fucose, neuac, neugc in product(range(9), range(4), range(5), range(4)):
            rest = Glycan(hexnac, 0, fucose, neuac, neugc)
            glycan = rest._replace(hexose=round((mass - rest.mass) / _SUGAR_MASSES[1]))
            is_possible = 0 <= glycan.hexose <= 12 and (hexnac or not any(rest))
            if is_possible and abs(glycan.mass - mass) < _SAME_MASS:
                fitting.append(glycan)
    wants_neugc = "gc" in name.lower()
    return min(fitting, key=lambda one: (bool(one.neugc) != wants_neugc, one.neugc), default=None)


def oxonium_ions(glycan: Glycan) -> Iterator[tuple[str, float]]:
    for name, (piece, losses) in _OXONIUM.items():
        if glycan.holds(piece):
            yield name, piece.mass + PROTON
            for loss in losses:
                mass = _mass(name, loss)
                yield f"{name}-{piece.mass - mass:.0f}", mass + PROTON


def cores(glycan: Glycan) -> Iterator[tuple[str, float]]:
    """The Y ions, each with the mass of the sugars that it keeps."""
    yield "Y0", 0.0
    for name, core in _CORES.items():
        # The core of an N-glycan has both HexNAc before any Hex.
        if glycan.holds(core) and core != glycan and (name != "Y1+Hex" or glycan.hexose < 3):
            yield name, core.mass
