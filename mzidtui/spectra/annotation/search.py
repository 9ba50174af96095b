"""What a search's protocol says about matching fragments."""

import re

from mzidtui.chemistry.masses import RESIDUE_MASSES
from mzidtui.chemistry.terms import AVERAGE_FRAGMENT_MASS
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.index.mass_check.rules import table_shifts
from mzidtui.model.metadata import Protocol
from mzidtui.spectra.annotation.settings import Z_DOT, Search
from mzidtui.spectra.peaks.activation import (
    ACTIVATION_ACCESSIONS,
    activation_named,
    is_high_resolution,
)

_RESOLVES_ISOTOPES = 0.05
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
        average=_has_average_fragments(protocol),
    )


def _tolerance(protocol: Protocol) -> Tolerance | None:
    stated = protocol.fragment_tolerance
    if stated and stated.unit and (value := max(stated.plus, stated.minus)) > 0:
        return Tolerance(value, stated.unit)
    return None


def _own_masses(protocol: Protocol) -> dict[str, float] | None:
    """The residues for which the file's table of fragment masses says something new."""
    tables = [table for table in protocol.mass_tables if 2 in (table.ms_levels or (2,))]
    if not tables:
        return None
    # A shift that counts in the precursor is on the peptides already, as a modification.
    shifts = table_shifts(tables[0])
    listed = set(shifts) if 1 in (tables[0].ms_levels or (1,)) else set()
    for modification in protocol.modifications:
        for residue in set(modification.residues) & shifts.keys() if modification.fixed else ():
            if abs(shifts[residue] - (modification.mass or 0)) < 0.01:
                listed.add(residue)
    differing = {
        residue: mass
        for residue, mass in tables[0].residues.items()
        if mass > 0 and residue not in listed and abs(mass - RESIDUE_MASSES.get(residue, 0)) > 0.001
    }
    return differing or None


def _has_average_fragments(protocol: Protocol) -> bool:
    """MetaMorpheus names the mass type mono, but gives it the accession of average."""
    terms = [param for param in protocol.params if param.accession == AVERAGE_FRAGMENT_MASS]
    tolerance = _tolerance(protocol)
    # No instrument that measures so closely fails to resolve the isotopes.
    is_resolved = tolerance is not None and tolerance.width(1000) <= _RESOLVES_ISOTOPES
    return any("mono" not in term.name.lower() for term in terms) and not is_resolved
