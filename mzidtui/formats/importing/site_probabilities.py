"""Localisation probabilities, put in the form that mzIdentML 1.2 gives them."""

import re
from collections.abc import Callable, Iterator, Mapping

from mzidtui.chemistry import terms
from mzidtui.formats.importing.modifications import Modification, Peptide
from mzidtui.model.metadata import Param

MODIFICATION_INDEX = Param("modification index", terms.MODIFICATION_INDEX)
LOCALISATION_SCORING = Param("modification localization scoring", terms.LOCALISATION_SCORING)
PTMPROPHET = Param("PTMProphet probability", "MS:1003147")
# The usual limit for a confidently placed ("class I") site.
CONFIDENT = 0.75
_PART = re.compile(r"([A-Zc])|\((\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)\)|\[[^\]]*\]")


def parse_probabilities(text: str) -> dict[int, float]:
    """Probabilities by location, from text such as `n(0.1)PES(0.6)T(0.3)K`."""
    location, found = 0, {}
    for residue, probability in _PART.findall(text):
        location += bool(residue)
        if probability:
            found[location] = float(probability)
    return found


def site_params(
    peptide: Peptide,
    is_scored: Callable[[Modification], bool],
    probabilities: Mapping[int, float],
    term: Param,
) -> Iterator[Param]:
    """One value for each candidate site of a kind of modification.

    A modification's index is its place in the peptide's list, from 1. Sites that were not chosen
    are listed as alternatives of the least certain one that was.
    """
    chosen = {
        one.location: index
        for index, one in enumerate(peptide.modifications, 1)
        if one.location in probabilities and is_scored(one)
    }
    if not chosen:
        return
    weakest = chosen[min(chosen, key=lambda location: probabilities[location or 0])]
    for location, probability in probabilities.items():
        passes = str(location in chosen and probability >= CONFIDENT).lower()
        value = f"{chosen.get(location, weakest)}:{probability:g}:{location}:{passes}"
        yield Param(term.name, term.accession, value)


def has_mass(mass: float) -> Callable[[Modification], bool]:
    return lambda one: one.mass is not None and abs(one.mass - mass) < 0.02
