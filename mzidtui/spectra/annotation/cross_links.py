"""Turning the halves of a cross-link into chains whose fragments carry the rest of the molecule."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mzidtui.chemistry.masses import WATER
from mzidtui.model.metadata import Protocol
from mzidtui.spectra.annotation.chain import Attachment, Chain, Modification
from mzidtui.support.numbers import finite_number

_STUB = "MS:1003390"
_TAGS = "αβ"
# What DSSO and DSBU leave on a peptide when they cleave, by the mass of the whole linker.
_USUAL_STUBS = {
    158.00376: (("A", 54.01056), ("T", 85.98264), ("S", 103.99320)),
    196.08479: (("Bu", 85.05276), ("BuUr", 111.03203)),
}


class Half(NamedTuple):
    """A peptide without the modifications that are ends of a link, and those ends."""

    chain: Chain
    donor: Modification | None
    acceptor: Modification | None


def joined_chains(halves: Sequence[Half], protocol: Protocol | None) -> tuple[Chain, ...]:
    """The chains of a plain peptide, a loop link, a cross-link (donor first) or a loose pair."""
    if len(halves) == 1:
        return (_alone(halves[0]),)
    halves = sorted(halves, key=lambda half: half.donor is None)
    ends = [half.donor or half.acceptor for half in halves]
    masses = [_mass(half.chain) for half in halves]
    linker = sum(end.mass or 0.0 for end in ends if end)
    chains = []
    for half, end, partner_mass, tag in zip(halves, ends, masses[::-1], _TAGS, strict=True):
        chain = replace(half.chain, tag=tag)
        if not all(ends):
            chain = replace(_alone(half), tag=tag)
        elif end and partner_mass is None:
            unknown = Modification(end.location, None, "cross-link")
            chain = replace(chain, modifications=(*chain.modifications, unknown))
        elif end and partner_mass is not None:
            forms = (("", linker + partner_mass), *_stubs(linker, protocol))
            chain = replace(chain, attachment=Attachment(end.location or 0, forms))
        chains.append(chain)
    return tuple(chains)


def _alone(half: Half) -> Chain:
    chain, donor, acceptor = half
    if donor and acceptor:
        forms = (("", (donor.mass or 0.0) + (acceptor.mass or 0.0)),)
        return replace(chain, attachment=Attachment(donor.location or 0, forms, acceptor.location))
    return replace(chain, modifications=(*chain.modifications, *filter(None, (donor, acceptor))))


def _mass(chain: Chain) -> float | None:
    unplaced = [each.mass for each in chain.modifications if each.location is None]
    parts = [*chain.residue_masses(), *unplaced]
    return None if None in parts else sum(part or 0.0 for part in parts) + WATER


def _stubs(linker: float, protocol: Protocol | None) -> tuple[tuple[str, float], ...]:
    stated = {}
    for modification in protocol.modifications if protocol else ():
        if abs((modification.mass or 0.0) - linker) < 0.01:
            for param in modification.params:
                name, _, rest = (param.value or "").partition(":")
                mass = finite_number(rest.partition(":")[0])
                if param.accession == _STUB and name and mass is not None:
                    stated[name] = mass
    usual = next((stubs for mass, stubs in _USUAL_STUBS.items() if abs(mass - linker) < 0.01), ())
    return tuple(stated.items()) or usual
