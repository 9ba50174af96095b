"""How a peptide's intensity is shared among its isotope peaks."""

from collections import Counter

import numpy as np

from mzidtui.chemistry import masses, unimod
from mzidtui.chemistry.formulas import parse_unimod_composition
from mzidtui.spectra.annotation.chain import Chain
from mzidtui.spectra.peaks.spectrum import Floats

# Natural abundances, by the number of extra neutrons.
_ABUNDANCES = {
    "C": (0.9893, 0.0107),
    "H": (0.999885, 0.000115),
    "N": (0.99636, 0.00364),
    "O": (0.99757, 0.00038, 0.00205),
    "S": (0.9499, 0.0075, 0.0425, 0, 0.0001),
}
# Atoms per dalton of an average residue (Senko et al. 1995).
_AVERAGINE = {
    element: count / 111.1254
    for element, count in zip("CHNOS", (4.9384, 7.7583, 1.3577, 1.4773, 0.0417), strict=True)
}


def isotope_shares(chain: Chain | None, mass: float, count: int) -> Floats:
    """Of the first `count` peaks of a molecule of this neutral mass.

    Whatever part of the mass the chain's formula does not account for counts as average residues.
    """
    atoms, known = _atoms(chain) if chain else (Counter[str](), 0.0)
    shares: Floats = np.eye(1, count)[0]
    for element, abundances in _ABUNDANCES.items():
        times = max(round(atoms[element] + (mass - known) * _AVERAGINE[element]), 0)
        power = np.array(abundances)
        while times:
            if times % 2:
                shares = np.convolve(shares, power)[:count]
            power, times = np.convolve(power, power)[:count], times // 2
    return shares


def _atoms(chain: Chain) -> tuple[Counter[str], float]:
    """The atoms that are known, and their mass."""
    atoms, mass = Counter({"H": 2, "O": 1}), masses.WATER
    for residue in filter(masses.RESIDUE_MASSES.__contains__, chain.sequence):
        atoms.update({e: masses.atom_count(residue, e) or 0 for e in _ABUNDANCES})
        mass += masses.RESIDUE_MASSES[residue]
    for one in chain.modifications:
        entry = unimod.by_name(one.name) if one.name else None
        if entry and abs(entry.mass - (one.mass or 0)) < 0.01:
            atoms.update(parse_unimod_composition(entry.composition))
            mass += entry.mass
    return atoms, mass
