"""Comet's comet.params."""

import re
from collections.abc import Iterator

from mzidtui.formats.engine_settings import searched
from mzidtui.formats.engine_settings.parameters import Parameters
from mzidtui.formats.engine_settings.searched import Group, Searched
from mzidtui.formats.importing.modifications import searched_by_mass
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.model.metadata import Enzyme, ModificationPosition, SearchModification, SearchTolerance

_UNITS = {"0": "Da", "1": "mDa", "2": "ppm"}
_IS_SEMI = {"1": True, "2": False, "8": True, "9": True}
_TERMINI: dict[str, ModificationPosition] = {
    "0": "protein N-term",
    "1": "protein C-term",
    "2": "peptide N-term",
    "3": "peptide C-term",
}


def read(text: str) -> Searched:
    values = Parameters(text)
    name, fragment = "fragment_bin_tol", None
    if (width := values.number(name)) is not None:
        fragment = searched.either_way(width / 2, "Da", name, values.line(name))
    modifications = (*values.fixed_modifications(), *_variable(values))
    version = re.search(r"comet_version (\d[^\n]{0,40})", text)
    return Searched(
        (Group(_enzymes(values, text), modifications, _precursor(values), fragment),),
        version[1].strip() if version else None,
        tuple(filter(None, [values.text("database_name")])),
        values.text("decoy_prefix") or None,
    )


def _enzymes(values: Parameters, text: str) -> tuple[Enzyme, ...]:
    rows = {
        int(found[1]): (number, found[2].split())
        for number, line in enumerate(text.split("\n"), 1)
        if (found := re.match(r"\s*(\d{1,4})\.\s+([^#]*)", line))
    }
    semi = values.choice("num_enzyme_termini", _IS_SEMI, False)
    enzymes = []
    for name in ("search_enzyme_number", "search_enzyme2_number"):
        row = values.count(name)
        if row is None or (row == 0 and "2" in name):
            continue
        if row not in rows:
            problem = f"{name} is {row}, but [COMET_ENZYME_INFO] has no such row."
            raise BadContentError(problem, values.line(name))
        line, cells = rows[row]
        if len(cells) != 4 or cells[1] not in ("0", "1"):
            raise BadContentError("write an enzyme's row as in: 1. Trypsin 1 KR P", line)
        if cells[2] in ("-", "@"):
            return searched.without_rule(searched.UNCUT if cells[2] == "@" else searched.UNSPECIFIC)
        at, unless = (searched.residues(cell.strip("-"), "a cut", line) for cell in cells[2:])
        missed = values.count("allowed_missed_cleavage")
        enzymes.append(searched.enzyme_by_rule(at, unless, cells[1] == "1", missed, semi))
    return tuple(enzymes)


def _precursor(values: Parameters) -> SearchTolerance | None:
    name = values.first("peptide_mass_tolerance_upper", "peptide_mass_tolerance")
    if (upper := values.number(name)) is None:
        return None
    lower, unit = (
        values.number("peptide_mass_tolerance_lower"),
        values.choice("peptide_mass_units", _UNITS),
    )
    if lower is None:
        return searched.either_way(upper, unit, name, values.line(name))
    return searched.window(lower, upper, unit, "the precursor window", values.line(name))


def _variable(values: Parameters) -> Iterator[SearchModification]:
    for name, mass, (sites, *fields) in values.variable_slots():
        line = values.line(name)
        letters = searched.residues(re.sub("[nc]", "", sites), f"the sites of {name}", line)
        # At a distance of 0, it is only on the terminus that the next field names.
        position = None
        if fields[2:3] == ["0"] and not (position := _TERMINI.get("".join(fields[3:4]))):
            problem = f"the terminus of {name} must be 0 to 3, not {quoted(''.join(fields[3:4]))}."
            raise BadContentError(problem, line)
        if letters:
            yield searched_by_mass(mass, letters, False, position)
        for mark, of_protein, of_peptide in (("n", "0", "2"), ("c", "1", "3")):
            if mark in sites:
                is_protein = position == _TERMINI[of_protein]
                yield searched_by_mass(
                    mass, ".", False, _TERMINI[of_protein if is_protein else of_peptide]
                )
