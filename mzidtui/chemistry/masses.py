"""Masses of residues, peptides and ions, in daltons. Monoisotopic unless the name says average."""

from collections.abc import Iterable, Mapping

PROTON = 1.00727646677
HYDROGEN = 1.00782503207
CARBON = 12.0
NITROGEN = 14.0030740048
OXYGEN = 15.99491461956
PHOSPHORUS = 30.97376163
SULFUR = 31.972071
SELENIUM = 79.9165213

WATER = 2 * HYDROGEN + OXYGEN
AMMONIA = NITROGEN + 3 * HYDROGEN
CARBON_MONOXIDE = CARBON + OXYGEN
PHOSPHORIC_ACID = 3 * HYDROGEN + PHOSPHORUS + 4 * OXYGEN
ISOTOPE_SPACING = 1.003355

# Atoms of C, H, N, O, S and Se. J is leucine or isoleucine; B, X and Z have no single mass.
_RESIDUE_ATOMS = {
    "G": (2, 3, 1, 1, 0, 0),
    "A": (3, 5, 1, 1, 0, 0),
    "S": (3, 5, 1, 2, 0, 0),
    "P": (5, 7, 1, 1, 0, 0),
    "V": (5, 9, 1, 1, 0, 0),
    "T": (4, 7, 1, 2, 0, 0),
    "C": (3, 5, 1, 1, 1, 0),
    "L": (6, 11, 1, 1, 0, 0),
    "I": (6, 11, 1, 1, 0, 0),
    "J": (6, 11, 1, 1, 0, 0),
    "N": (4, 6, 2, 2, 0, 0),
    "D": (4, 5, 1, 3, 0, 0),
    "Q": (5, 8, 2, 2, 0, 0),
    "K": (6, 12, 2, 1, 0, 0),
    "E": (5, 7, 1, 3, 0, 0),
    "M": (5, 9, 1, 1, 1, 0),
    "H": (6, 7, 3, 1, 0, 0),
    "F": (9, 9, 1, 1, 0, 0),
    "U": (3, 5, 1, 1, 0, 1),
    "R": (6, 12, 4, 1, 0, 0),
    "Y": (9, 9, 1, 2, 0, 0),
    "W": (11, 10, 2, 1, 0, 0),
    "O": (12, 19, 3, 2, 0, 0),
}


def _residue_masses(*elements: float) -> dict[str, float]:
    return {
        residue: sum(count * mass for count, mass in zip(atoms, elements, strict=True))
        for residue, atoms in _RESIDUE_ATOMS.items()
    }


RESIDUE_MASSES = _residue_masses(CARBON, HYDROGEN, NITROGEN, OXYGEN, SULFUR, SELENIUM)
AVERAGE_RESIDUE_MASSES = _residue_masses(12.0107, 1.00794, 14.0067, 15.9994, 32.065, 78.96)


def atom_count(residue: str, element: str) -> int | None:
    """None if the residue has no single formula."""
    if residue not in _RESIDUE_ATOMS:
        return None
    counts = zip(("C", "H", "N", "O", "S", "Se"), _RESIDUE_ATOMS[residue], strict=True)
    return dict(counts).get(element, 0)


def peptide_mass(
    sequence: str, deltas: Iterable[float] = (), residues: Mapping[str, float] = RESIDUE_MASSES
) -> float | None:
    """The neutral mass, or None if the sequence is empty or has a residue of unknown mass."""
    try:
        chain = sum(map(residues.__getitem__, sequence.upper()))
    except KeyError:
        return None
    return chain + WATER + sum(deltas) if sequence else None


def mass_to_mz(mass: float, charge: int) -> float:
    """The m/z of a neutral mass. Charge 0, which files use for unknown, leaves it as it is."""
    return (mass + charge * PROTON) / abs(charge) if charge else mass


def mz_to_mass(mz: float, charge: int) -> float:
    return mz * abs(charge) - charge * PROTON if charge else mz
