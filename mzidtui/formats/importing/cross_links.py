"""Cross-links and loop links, put in the form that mzIdentML 1.2 gives them."""

import functools
from dataclasses import replace
from typing import NamedTuple

from mzidtui.chemistry import terms, unimod, vocabulary
from mzidtui.formats.importing.modifications import MASS_WINDOW, Modification, Peptide
from mzidtui.formats.importing.search_settings import term_param
from mzidtui.model.metadata import Param, Protocol


class Link(NamedTuple):
    """Its sites are locations in the first peptide and the second; in a loop, both in the first."""

    name: str | None
    mass: float | None
    sites: tuple[int | None, int | None]


class LinkEnd(NamedTuple):
    modification: Modification
    param: Param  # says which end it is, and of which link


class Links:
    """Gives each distinct link the number that its two ends share."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[Link, Peptide, Peptide | None], int] = {}

    def ends(self, link: Link, first: Peptide, second: Peptide | None) -> tuple[LinkEnd, LinkEnd]:
        """The donor has the linker's mass, so that it counts once."""
        number = str(self._numbers.setdefault((link, first, second), len(self._numbers) + 1))
        donor = Modification(link.sites[0], link.mass, _linker(link.name, link.mass), link.name)
        return (
            LinkEnd(donor, term_param(terms.CROSSLINK_DONOR, number)),
            LinkEnd(Modification(link.sites[1], 0.0), term_param(terms.CROSSLINK_ACCEPTOR, number)),
        )

    def declared_in(self, protocol: Protocol) -> Protocol:
        added = (term_param(terms.CROSSLINK_SEARCH),) if self._numbers else ()
        return replace(protocol, params=protocol.params + added)


@functools.lru_cache(maxsize=256)
def _linker(name: str | None, mass: float | None) -> str | None:
    """The accession of a linker of that name, if it has that mass."""
    term = vocabulary.term_by_name(name, "XLMOD") if name else None
    known = term and unimod.modification_mass(term.accession)
    return term.accession if term and known and mass and abs(known - mass) < MASS_WINDOW else None
