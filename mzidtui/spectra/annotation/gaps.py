"""Naming the distance between two peaks."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

from mzidtui.chemistry import unimod
from mzidtui.chemistry.masses import CARBON_MONOXIDE, ISOTOPE_SPACING
from mzidtui.spectra.annotation.chain import Chain
from mzidtui.spectra.annotation.losses import LOSS_MASSES
from mzidtui.spectra.annotation.settings import Settings

_MOST_NAMES = 4
_DISTINCT_RESIDUES = "ACDEFGHKLMNPQRSTVWY"


def explain_gap(
    first_mz: float, second_mz: float, chains: Sequence[Chain], charge: int, settings: Settings
) -> list[str]:
    """The residues, losses and modifications that fit, likeliest first: `L/I`, `Phospho (2+)`."""
    gap = abs(second_mz - first_mz)
    width = settings.tolerance.width(max(first_mz, second_mz))
    names = [
        name if size == 1 else f"{name} ({size}+)"
        for size in map(abs, settings.charges(charge)[:4])
        for name in _fitting(gap * size, width * size, chains, settings)
    ]
    # One missing peak leaves a gap of two residues.
    names = names or [
        f"{first}+{second}"
        for first, second in combinations_with_replacement(_DISTINCT_RESIDUES, 2)
        if abs(settings.masses[first] + settings.masses[second] - gap) <= width
    ]
    return list(dict.fromkeys(names))[:_MOST_NAMES] if gap else []


def _fitting(
    mass: float, width: float, chains: Sequence[Chain], settings: Settings
) -> Iterator[str]:
    known = {key: value for key, value in settings.masses.items() if key not in "IJLOU"}
    known |= {"L/I": settings.masses["L"], "CO": CARBON_MONOXIDE, "isotope": ISOTOPE_SPACING}
    known |= LOSS_MASSES
    for chain in chains:
        masses = chain.residue_masses(settings.masses)
        for index, modifications in chain.modified().items():
            if (modified := masses[index]) is not None:
                names = "".join(f"[{m.name or format(m.mass, '+.2f')}]" for m in modifications)
                known[chain.sequence[index] + names] = modified
    near = sorted((abs(value - mass), name) for name, value in known.items())
    yield from (name for error, name in near if error <= width)
    entries = [*unimod.near_mass(mass, width), *unimod.near_mass(-mass, width)]
    for entry in sorted(entries, key=lambda entry: abs(abs(entry.mass) - mass)):
        if entry.name == "GG" or any(site.common for site in entry.sites):
            yield entry.name
