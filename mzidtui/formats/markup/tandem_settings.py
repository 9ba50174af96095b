"""X!Tandem's input parameters, which its own output and pepXML both repeat."""

import re
from collections.abc import Iterator, Mapping

from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.modifications import searched_by_mass
from mzidtui.model.metadata import (
    Enzyme,
    ModificationPosition,
    Protocol,
    SearchModification,
    SearchTolerance,
    Software,
)
from mzidtui.support.numbers import finite_number, loose_count

_TERMINI: dict[str, ModificationPosition] = {"[": "peptide N-term", "]": "peptide C-term"}
_PROTEIN_TERMINI: dict[str, ModificationPosition] = {"N": "protein N-term", "C": "protein C-term"}
_CLEAVAGE = re.compile(r"([\[{])([A-Z]+)[\]}]\|([\[{])([A-Z]+)[\]}]")


def tandem_protocol(notes: Mapping[str, str], software: Software) -> Protocol:
    parent, fragment = tandem_tolerances(notes)
    types = settings.mass_types(
        "mono" if notes else None, notes.get("spectrum, fragment mass type")
    )
    return settings.protocol_of(
        software,
        params=types + settings.user_params(notes.items()),
        enzymes=tuple(_enzymes(notes)),
        modifications=tuple(dict.fromkeys(_modifications(notes))),
        parent_tolerance=parent,
        fragment_tolerance=fragment,
    )


def tandem_tolerances(
    notes: Mapping[str, str],
) -> tuple[SearchTolerance | None, SearchTolerance | None]:
    parent, fragment = (
        f"spectrum, {kind} monoisotopic mass error" for kind in ("parent", "fragment")
    )
    plus, unit, minus = (notes.get(f"{parent} {part}") for part in ("plus", "units", "minus"))
    return (
        settings.tolerance(plus, unit, minus),
        settings.tolerance(notes.get(fragment), notes.get(f"{fragment} units")),
    )


def _enzymes(notes: Mapping[str, str]) -> Iterator[Enzyme]:
    missed = loose_count(notes.get("scoring, maximum missed cleavage sites"))
    semi = {"yes": True, "no": False}.get(notes.get("protein, cleavage semi", ""))
    for rule in _CLEAVAGE.findall(notes.get("protein, cleavage site", "").upper()):
        sides = [
            f"(?{behind}{'=' if bracket == '[' else '!'}[{residues}])"
            for behind, bracket, residues in (("<", *rule[:2]), ("", *rule[2:]))
            if residues != "X"
        ]
        if sides:
            yield settings.enzyme_cutting("".join(sides), missed, semi)
        else:
            yield settings.enzyme_named("unspecific cleavage")


def _modifications(notes: Mapping[str, str]) -> Iterator[SearchModification]:
    refined = notes.get("refine") == "yes"
    for label, text in notes.items():
        if terminus := re.fullmatch(r"protein, ([NC])-terminal residue modification mass", label):
            if mass := finite_number(text):
                yield searched_by_mass(mass, ".", True, _PROTEIN_TERMINI[terminus[1]])
        elif label.startswith("residue,") or (refined and label.startswith("refine,")):
            fixed = label == "residue, modification mass"
            for written, site in re.findall(
                r"([-+]?[\d.]+)(?::[-+\d.]+)?@([A-Z\[\]])(?![A-Z{!])", text
            ):
                if mass := finite_number(written):
                    position = _TERMINI.get(site)
                    yield searched_by_mass(mass, "." if position else site, fixed, position)
