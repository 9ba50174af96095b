"""Sage's results.json, or the configuration that it was run with."""

import json
import re
from collections.abc import Iterator
from typing import Any

from mzidtui.formats.engine_settings import searched
from mzidtui.formats.engine_settings.searched import Group, Searched
from mzidtui.formats.importing.modifications import searched_by_mass
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.sdrf import tmt_channels
from mzidtui.model.metadata import Enzyme, ModificationPosition, SearchModification, SearchTolerance

_UNITS = {"ppm": "ppm", "da": "Da", "pct": "%"}
_TERMINI: dict[str, ModificationPosition] = {
    "^": "peptide N-term",
    "$": "peptide C-term",
    "[": "protein N-term",
    "]": "protein C-term",
}
_KINDS = {dict: "an object in { }", list: "a list in [ ]", str: "text", bool: "true or false"}
_USUAL_ENZYME = {"cleave_at": "KR", "restrict": "P", "missed_cleavages": 0}


def read(text: str) -> Searched:
    try:
        root = json.loads(text)
    except json.JSONDecodeError as error:
        problem = f"it is not valid JSON: {error.msg[0].lower()}{error.msg[1:]}."
        raise BadContentError(problem, error.lineno) from None
    except (RecursionError, ValueError):
        root = None
    if not isinstance(root, dict):
        raise BadContentError("Sage's settings must be one JSON object, in { }.", 1)
    return _Settings(text).searched(root)


class _Settings:
    def __init__(self, text: str) -> None:
        self._text = text

    def searched(self, root: dict[str, Any]) -> Searched:
        if (database := self._get(root, "database", dict)) is None:
            raise BadContentError("it has no database, which holds Sage's enzyme.", 1)
        plex = re.fullmatch(r"Tmt(\d\d?)", str((self._get(root, "quant", dict) or {}).get("tmt")))
        group = Group(
            self._enzymes(self._get(database, "enzyme", dict)),
            (
                *self._modifications(database, "static_mods"),
                *self._modifications(database, "variable_mods"),
            ),
            self._tolerance(root, "precursor_tol"),
            self._tolerance(root, "fragment_tol"),
            tmt_channels(int(plex[1])) if plex else (),
            root.get("wide_window") is False,
        )
        return Searched(
            (group,),
            self._get(root, "version", str),
            tuple(filter(None, [self._get(database, "fasta", str)])),
            self._get(database, "decoy_tag", str),
            dict.fromkeys(map(str, self._get(root, "mzml_paths", list) or ()), 0),
        )

    def _line(self, *keys: str) -> int | None:
        """Of the last key, which is looked for after those before it."""
        at = 0
        for key in keys:
            if not (found := re.compile(rf'"{re.escape(key)}"\s*:').search(self._text, at)):
                return None
            at = found.start()
        return self._text.count("\n", 0, at) + 1

    def _get(self, owner: dict[str, Any], key: str, kind: type) -> Any:
        if (value := owner.get(key)) is None or isinstance(value, kind):
            return value
        problem = f"{key} must be {_KINDS[kind]}, not {quoted(json.dumps(value))}."
        raise BadContentError(problem, self._line(key))

    def _enzymes(self, enzyme: dict[str, Any] | None) -> tuple[Enzyme, ...]:
        """What is null has Sage's default."""
        enzyme = _USUAL_ENZYME if enzyme is None else enzyme
        if (at := self._get(enzyme, "cleave_at", str)) in ("", "$"):
            return searched.without_rule(searched.UNCUT if at else searched.UNSPECIFIC)
        missed, unless = enzyme.get("missed_cleavages"), self._get(enzyme, "restrict", str)
        name = "missed_cleavages"
        found = searched.enzyme_by_rule(
            searched.residues(at or "KR", "cleave_at", self._line("cleave_at")),
            searched.residues(unless or "", "restrict", self._line("restrict")),
            self._get(enzyme, "c_terminal", bool) is not False,
            1 if missed is None else searched.count(str(missed), name, self._line(name)),
            bool(self._get(enzyme, "semi_enzymatic", bool)),
        )
        return (found,)

    def _modifications(self, database: dict[str, Any], key: str) -> Iterator[SearchModification]:
        for site, masses in (self._get(database, key, dict) or {}).items():
            line = self._line(key, site)
            if not site or not (found := re.fullmatch(r"([][^$]?)([A-Z]?)", site)):
                problem = f"{quoted(site)} is not a site. Write a residue, ^, $, [ or ], as in ^Q."
                raise BadContentError(problem, line)
            listed = masses if isinstance(masses, list) else [masses]
            for mass in listed[: searched.MOST_MODIFICATIONS + 1]:
                given = mass.get("mass") if isinstance(mass, dict) else mass
                if value := searched.number(str(given), f"the mass on {site}", line):
                    is_fixed = key == "static_mods"
                    yield searched_by_mass(value, found[2], is_fixed, _TERMINI.get(found[1]))

    def _tolerance(self, root: dict[str, Any], key: str) -> SearchTolerance | None:
        if (stated := self._get(root, key, dict)) is None:
            return None
        line, (unit, bounds) = self._line(key), next(iter(stated.items()), ("", None))
        if (
            len(stated) != 1
            or unit.lower() not in _UNITS
            or not isinstance(bounds, list)
            or len(bounds) != 2
        ):
            raise BadContentError(f'write {key} as in {{"ppm": [-10, 10]}}, or with "da".', line)
        low, high = (searched.number(str(bound), f"a bound of {key}", line) for bound in bounds)
        # Sage lays its window on the observed mass, not on the calculated one.
        return searched.window(-high, -low, _UNITS[unit.lower()], key, line)
