"""MSFragger's fragger.params."""

import re
from collections import defaultdict
from collections.abc import Iterator

from mzidtui.formats.engine_settings import searched
from mzidtui.formats.engine_settings.parameters import Parameters
from mzidtui.formats.engine_settings.searched import Group, Searched
from mzidtui.formats.importing.modifications import searched_by_mass
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.model.metadata import Enzyme, ModificationPosition, SearchModification, SearchTolerance

_UNITS = {"0": "Da", "1": "ppm"}
_TERMINI: dict[str, ModificationPosition] = {
    "n": "peptide N-term",
    "c": "peptide C-term",
    "[": "protein N-term",
    "]": "protein C-term",
}
_SITE = re.compile(r"([nc\[\]])([A-Z^*]?)|([A-Z*])")


def read(text: str) -> Searched:
    values = Parameters(text)
    group = Group(
        _enzymes(values),
        (*values.fixed_modifications(), *_variable(values)),
        _precursor(values),
        _either_way(values, "fragment_mass_tolerance", "fragment_mass_units"),
        is_data_dependent=values.text("data_type") == "0",
    )
    version = re.match(r"\W*MSFragger-(\d[\w.]*)", text)
    return Searched(
        (group,),
        version[1] if version else None,
        tuple(filter(None, [values.text("database_name")])),
        values.text("decoy_prefix") or None,
    )


def _enzymes(values: Parameters) -> tuple[Enzyme, ...]:
    termini = values.choice("num_enzyme_termini", {"0": 0, "1": 1, "2": 2}, 2)
    if not termini:
        return searched.without_rule(searched.UNSPECIFIC)
    enzymes = []
    for slot in (1, 2):
        cut, nocut, missed = (
            values.first(f"{name}_{slot}", *[before_version_3_4] * (slot == 1))
            for name, before_version_3_4 in (
                ("search_enzyme_cut", "search_enzyme_cutafter"),
                ("search_enzyme_nocut", "search_enzyme_butnotafter"),
                ("allowed_missed_cleavage", "allowed_missed_cleavage"),
            )
        )
        at = values.text(cut)
        if not at or values.text(f"search_enzyme_name_{slot}").lower() == "null":
            continue
        if at in ("-", "@"):
            return searched.without_rule(searched.UNSPECIFIC if at == "-" else searched.UNCUT)
        enzymes.append(
            searched.enzyme_by_rule(
                searched.residues(at, cut, values.line(cut)),
                searched.residues(values.text(nocut).strip("-"), nocut, values.line(nocut)),
                values.choice(f"search_enzyme_sense_{slot}", {"C": True, "N": False}, True),
                values.count(missed),
                termini == 1,
            )
        )
    return tuple(enzymes)


def _precursor(values: Parameters) -> SearchTolerance | None:
    name, units = "precursor_mass_lower", "precursor_mass_units"
    lower, upper = values.number(name), values.number("precursor_mass_upper")
    if lower is None or upper is None:
        return _either_way(values, "precursor_mass_tolerance", units)
    unit = values.choice(units, _UNITS)
    return searched.window(lower, upper, unit, "the precursor window", values.line(name))


def _either_way(values: Parameters, name: str, units: str) -> SearchTolerance | None:
    if (width := values.number(name)) is None:
        return None
    return searched.either_way(width, values.choice(units, _UNITS), name, values.line(name))


def _variable(values: Parameters) -> Iterator[SearchModification]:
    for name, mass, (sites, *_) in values.variable_slots():
        if _SITE.sub("", sites):
            problem = f"{name} has the sites {quoted(sites)}. Write them as in STY, n^ or [^."
            raise BadContentError(problem, values.line(name))
        by_terminus: defaultdict[str, str] = defaultdict(str)
        for terminus, at_terminus, anywhere in _SITE.findall(sites):
            by_terminus[terminus] += (at_terminus or anywhere or "*").replace("^", "*")
        for terminus, letters in by_terminus.items():
            residues = "." if "*" in letters else letters
            yield searched_by_mass(mass, residues, False, _TERMINI.get(terminus))
