"""What a search's protocol says about matching fragments."""

import re

from mzidtui.chemistry.masses import RESIDUE_MASSES
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.model.metadata import Protocol
from mzidtui.spectra.activation import ACTIVATION_ACCESSIONS, activation_named, is_high_resolution
from mzidtui.spectra.settings import Z_DOT, Search

_AVERAGE_FRAGMENTS = "MS:1001255"
_SEARCHED_SERIES = re.compile(r"param: ([abcxyz])(\+1)? ion")


def search_of(protocol: Protocol | None) -> Search:
    if protocol is None:
        return Search()
    values = {param.name.lower(): param.value or "" for param in protocol.params}
    method = values.get("fragmentmethod", "")
    methods = [ACTIVATION_ACCESSIONS.get(param.accession or "") for param in protocol.params]
    # MS-GF+ writes "As written in the spectrum or CID if no info" when nothing was chosen.
    methods.append(None if method.startswith("As written") else activation_named(method))
    series = {
        Z_DOT if found[2] else found[1]
        for param in protocol.params
        if (found := _SEARCHED_SERIES.fullmatch(param.name))
    }
    return Search(
        tolerance=_tolerance(protocol),
        activation=next(filter(None, methods), None),
        high_resolution=is_high_resolution(values.get("instrument", "")),
        series=frozenset(series) if len(series) > 1 else frozenset(),
        masses=_own_masses(protocol),
        average=any(param.accession == _AVERAGE_FRAGMENTS for param in protocol.params),
    )


def _tolerance(protocol: Protocol) -> Tolerance | None:
    stated = protocol.fragment_tolerance
    if stated and stated.unit and (value := max(stated.plus, stated.minus)) > 0:
        return Tolerance(value, stated.unit)
    return None


def _own_masses(protocol: Protocol) -> dict[str, float] | None:
    """The residues for which the file's table of fragment masses says something new."""
    tables = [table for table in protocol.mass_tables if 2 in (table.ms_levels or (2,))]
    residues = tables[0].residues if tables else {}
    differing = {
        residue: mass
        for residue, mass in residues.items()
        if mass > 0 and abs(mass - RESIDUE_MASSES.get(residue, 0)) > 0.001
    }
    # A table may already count a fixed modification that the peptides list again.
    for modification in protocol.modifications:
        for residue in set(modification.residues) & differing.keys() if modification.fixed else ():
            shift = differing[residue] - RESIDUE_MASSES.get(residue, 0)
            if abs(shift - (modification.mass or 0)) < 0.01:
                del differing[residue]
    return differing or None
