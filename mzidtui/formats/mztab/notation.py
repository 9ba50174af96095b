"""mzTab's ways of writing parameters and modifications."""

import re
from collections.abc import Iterator

from mzidtui.chemistry import formulas
from mzidtui.formats.importing.modifications import (
    Modification,
    Peptide,
    Substitution,
    with_mass,
    with_name,
)
from mzidtui.formats.importing.notation import parse_peptide
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.tables.layout import split_line
from mzidtui.model.metadata import Param
from mzidtui.support.numbers import finite_number

# The root of PSI-MOD says only that a residue is modified.
SOME_MODIFICATION = "MOD:00000"
# The optional column in which we give the mass of such a modification without a site.
UNPLACED_MASS = "unplaced_mass"
# The most characters in a list of parameters or modifications.
LONGEST_LIST = 10_000

_PARAM = r"\[(?:[^\[\]\"]|\"[^\"]*\"|\[[^\[\]]*\])*\]"
_ITEM = re.compile(rf"(?:{_PARAM}|\([^()]*\)|[^,;])+")
_PLACE = re.compile(rf"(\d{{1,6}}|null)\s*({_PARAM})?", re.IGNORECASE)
_PLACES = re.compile(rf"((?>(?:\d{{1,6}}|null)\s*(?:{_PARAM})?\|?)++)-(.+)", re.IGNORECASE)
_IDENTIFIER = re.compile(r"\b(UNIMOD|MOD|XLMOD|CHEMMOD|SUBST):\s*([^\s,|\]]+)", re.IGNORECASE)


def accession_list(cell: str) -> str:
    """SQL for a cell's comma-separated accessions. A comma inside an accession is escaped."""
    return f"list_transform(string_split({cell}, ','), lambda one: {unescaped('one', ',')})"


def escaped(text: str, separator: str) -> str:
    """SQL for text with a separator written as in a URL, and as little else changed as can be."""
    code = f"{ord(separator):X}"
    return f"replace(replace({text}, '%{code}', '%25{code}'), '{separator}', '%{code}')"


def unescaped(text: str, separator: str) -> str:
    code = f"{ord(separator):X}"
    return f"replace(replace({text}, '%{code}', '{separator}'), '%25{code}', '%{code}')"


def _within_limit(text: str) -> str:
    if len(text) > LONGEST_LIST:
        raise BadContentError(f"{quoted(text)} has over {LONGEST_LIST:,} characters, the limit.")
    return text


def parse_params(text: str | None) -> list[Param]:
    """The parameters in `[MS, MS:1001171, Mascot:score, ]|[...]`."""
    found = []
    for bracketed in re.findall(_PARAM, _within_limit(text or "")):
        label, accession, name, *rest = [*split_line(bracketed[1:-1], ","), "", "", ""]
        if accession.isdigit():
            accession = f"{label}:{accession}"
        value = ", ".join(filter(None, rest))
        found.append(Param(name or accession, accession or None, value or None))
    return found


def parse_modified(sequence: str, listed: str | None, names_masses: bool = True) -> Peptide:
    peptide = parse_peptide(sequence)
    if not listed or listed == "0":
        return peptide
    sequence, modifications, substitutions = peptide.sequence, [], []
    for places, label in _items(listed):
        if any(location > len(sequence) + 1 for location in places):
            raise BadContentError(f"the modifications {quoted(listed)} lie beyond {sequence}.")
        location = _likeliest(places)
        residue = peptide.residue(location)
        mass = finite_number(label.removeprefix("CHEMMOD:"))
        if mass is not None and not names_masses:
            modifications.append(Modification(location, mass, None, None))
        elif not label.upper().startswith("SUBST:"):
            modifications.append(modification_of(label, sequence, location))
        elif location and residue:
            substitutions.append(Substitution(location, residue, label[6:].upper()))
        else:
            raise BadContentError(f"the substitution in {quoted(listed)} is not on a residue.")
    return Peptide(sequence, tuple(modifications), tuple(substitutions))


def site_scores(listed: str) -> Iterator[tuple[int, dict[int, Param | None]]]:
    """Each modification's index, from 1, with the parameter that each of its sites has."""
    kept = (places for places, label in _items(listed) if not label.upper().startswith("SUBST:"))
    return enumerate(kept, 1)


def _items(listed: str) -> Iterator[tuple[dict[int, Param | None], str]]:
    for item in filter(None, map(str.strip, _ITEM.findall(_within_limit(listed)))):
        parts = _PLACES.fullmatch(item)
        places = {
            int(location): next(iter(parse_params(param)), None)
            for location, param in _PLACE.findall(parts[1] if parts else "")
            if location.isdigit()
        }
        label = parts[2] if parts else item
        if identifier := _IDENTIFIER.search(label):
            yield places, f"{identifier[1].upper()}:{identifier[2]}"
        elif not label.startswith("["):  # else a neutral loss, which the peptide still weighs
            yield places, label


def _likeliest(places: dict[int, Param | None]) -> int | None:
    """The only site, or the one with the highest probability if there is just one such."""
    chances = {at: (param and finite_number(param.value)) or 0 for at, param in places.items()}
    best = [at for at, chance in chances.items() if chance == max(chances.values())]
    return best[0] if len(best) == 1 else None


def modification_of(label: str, sequence: str, location: int | None) -> Modification:
    if not label.upper().startswith("CHEMMOD:"):
        return with_name(label, location, Peptide(sequence).residue(location))
    mass = finite_number(label[8:])
    mass = _formula_mass(label[8:]) if mass is None else mass
    return with_name(label, location) if mass is None else with_mass(sequence, location, mass)


def _formula_mass(formula: str) -> float | None:
    """The mass of `+NH4`, `-H2O` or `+C2H3NO-H`."""
    atoms = re.findall(r"([-+]?)([A-Z][a-z]?)\(?(-?\d{1,4})?\)?", formula)
    if not atoms or any(formulas.atom_mass(element) is None for _, element, _ in atoms):
        return None
    total, direction = 0.0, 1
    for sign, element, count in atoms:
        direction = {"+": 1, "-": -1}.get(sign, direction)
        total += direction * (formulas.atom_mass(element) or 0) * int(count or 1)
    return round(total, 6)
