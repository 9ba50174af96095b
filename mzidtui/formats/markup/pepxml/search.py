"""A pepXML search's settings, and the modifications that its hits' masses stand for."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from mzidtui.chemistry.masses import AVERAGE_RESIDUE_MASSES, HYDROGEN, OXYGEN, RESIDUE_MASSES
from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.modifications import (
    Peptide,
    Substitution,
    entry_for_mass,
    searched_by_mass,
    with_fixed,
    with_mass,
    with_termini_settled,
)
from mzidtui.formats.importing.notation import parse_peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.protein_names import split_header
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.tandem_settings import tandem_tolerances
from mzidtui.model.metadata import (
    Enzyme,
    ModificationPosition,
    Protocol,
    SearchModification,
    SearchTolerance,
    Software,
)
from mzidtui.support.numbers import finite_number

_TERMINAL_MASSES = {"n": HYDROGEN, "c": HYDROGEN + OXYGEN}
_POSITIONS: dict[tuple[str, bool], ModificationPosition] = {
    ("n", False): "peptide N-term",
    ("c", False): "peptide C-term",
    ("n", True): "protein N-term",
    ("c", True): "protein C-term",
}
_SAME_MASS, SAME_PEPTIDE_MASS = 0.002, 0.02
_UNIT_CODES = {"0": "Da", "1": "mmu", "2": "ppm"}


@dataclass(frozen=True)
class _Declared:
    site: str  # a residue, or n or c
    total: float | None
    searched: SearchModification


class _Total(NamedTuple):
    """The mass of a residue or a terminus with all that is on it."""

    location: int
    site: str
    mass: float


class Part(NamedTuple):
    """A hit, or one of its linked peptides."""

    values: Values
    children: dict[str, list[Element]]

    @classmethod
    def of(cls, element: Element) -> "Part":
        return cls(Values(element), elements.children_by_name(element))


class Search:
    def __init__(self, summary: Element | None, enzyme: Enzyme | None) -> None:
        self._values = Values(summary)
        self.engine = self._values.text("search_engine") or ""
        self.version = self._values.text("search_engine_version")
        if (self.version or "").startswith("MSFragger-"):
            # It calls itself X! Tandem, so that PeptideProphet accepts its scores.
            self.engine, _, self.version = (self.version or "").partition("-")
        self._enzyme = enzyme
        self._declared: list[_Declared] = []
        self._parameters: dict[str, str] = {}
        self._shifts: dict[tuple[str, float], tuple[float, ...]] = {}
        self.database, self._limits = Values(None), Values(None)
        for element in () if summary is None else summary:
            name, values = elements.name_of(element), Values(element)
            if name.endswith("_modification"):
                self._declare(values)
            elif name == "parameter":
                self._parameters[values.text("name") or ""] = values.text("value") or ""
            elif name == "search_database":
                self.database = values
            elif name == "enzymatic_search_constraint":
                self._limits = values
        self.peak_file = self._parameters.get("FILE", "")  # Mascot names it only here
        self._decoy_prefix = self._parameters.get("decoy_prefix") or self._parameters.get(
            "decoy-prefix"
        )
        self._fixed = [one.searched for one in self._declared if one.searched.fixed]
        self.is_average = self._values.text("precursor_mass_type") == "average"

    def _declare(self, values: Values) -> None:
        residue = values.text("aminoacid")
        terminus = (values.text("terminus") or values.text("peptide_terminus") or "").lower()
        of_protein = (values.text("protein_terminus") or "").lower()
        if residue and of_protein == "c":
            terminus = "c"
        position = _POSITIONS.get((terminus, of_protein in ("y", terminus)))
        if mass := values.number("massdiff"):
            fixed = (values.text("variable") or "").upper() == "N"
            searched = searched_by_mass(mass, residue or ".", fixed, position)
            self._declared.append(_Declared(residue or terminus, values.number("mass"), searched))

    def protocol(self, software: Software | None) -> Protocol:
        missed = self._limits.whole("max_num_internal_cleavages")
        termini = self._limits.whole("min_number_termini")
        semi = None if termini is None else termini == 1
        name = self._limits.text("enzyme")
        if name in (None, "default"):
            name = self._enzyme.name if self._enzyme else None
        rule = self._enzyme.site_regexp if self._enzyme else None
        if termini == 0:
            name, rule = "unspecific cleavage", None
        types = map(self._values.text, ("precursor_mass_type", "fragment_mass_type"))
        parent, fragment = _tolerances(self._parameters)
        return settings.protocol_of(
            software,
            params=settings.mass_types(*types) + settings.user_params(self._parameters.items()),
            enzymes=(settings.enzyme_named(name, missed, semi, rule),) if name else (),
            modifications=tuple(dict.fromkeys(one.searched for one in self._declared)),
            parent_tolerance=parent,
            fragment_tolerance=fragment,
        )

    def protein(
        self, header: str | None, description: str | None
    ) -> tuple[str, str | None, bool | None]:
        """The label, empty if there is no protein; the description; and True for a decoy."""
        label, rest = split_header(header or "")
        is_decoy = True if self._decoy_prefix and label.startswith(self._decoy_prefix) else None
        return "" if label == "-" else label, description or rest, is_decoy

    def peptide(self, hit: Part) -> Peptide:
        """Programs depart from the standard, so the calculated mass chooses among the readings."""
        values, infos = hit.values, hit.children.get("modification_info")
        bare = _parsed(values.needed("peptide"), values.line)
        stated = values.number("calc_neutral_pep_mass")
        if not infos:
            return bare
        readings = self._readings(bare, infos)
        standard = next(readings)
        if stated and "xlink" in hit.children:
            stated -= Values(hit.children["xlink"][0]).number("mass") or 0
        if not stated or self.is_average or _weighs(standard, stated):
            return standard
        ends = (values.text("peptide_prev_aa") == "-", values.text("peptide_next_aa") == "-")
        # Some converters leave the fixed modifications out, and the index adds them.
        fitting = (
            one
            for one in itertools.chain([standard], readings)
            if _weighs(one, stated) or _weighs(with_fixed(one, self._fixed, ends), stated)
        )
        return next(fitting, standard)

    def _readings(self, bare: Peptide, infos: list[Element]) -> Iterator[Peptide]:
        """The standard's comes first."""
        sequence = bare.sequence
        totals, substitutions = _listed(sequence, infos)
        original = sequence
        for location, residue, _ in substitutions:
            original = original[: location - 1] + residue[0] + original[location:]

        def with_shifts(shifts: Iterable[tuple[int, float]]) -> Peptide:
            found = (with_mass(sequence, location, shift) for location, shift in shifts)
            return Peptide(original, with_termini_settled(sequence, found), substitutions)

        def split(chosen: Iterable[_Total]) -> list[tuple[int, float]]:
            return [
                (at, shift) for at, site, mass in chosen for shift in self.shifts_of(site, mass)
            ]

        yield with_shifts(split(totals)) if totals or substitutions else bare
        # Kojak lists a residue with a variable modification again for its fixed one.
        yield with_shifts(split({one.location: one for one in reversed(totals)}.values()))
        # Shifts in place of totals, at the termini or everywhere.
        ends = [(at, mass) for at, site, mass in totals if site in _TERMINAL_MASSES]
        yield with_shifts(ends + split(one for one in totals if one.site not in _TERMINAL_MASSES))
        yield with_shifts((at, mass) for at, _, mass in totals)
        for text in filter(None, (info.get("modified_peptide") for info in infos)):
            with suppress(BadContentError):
                if (marked := parse_peptide(text)).sequence == sequence:
                    yield marked

    def shifts_of(self, site: str, total: float) -> tuple[float, ...]:
        if (site, total) not in self._shifts:
            self._shifts[site, total] = self._split(site, total)
        return self._shifts[site, total]

    def _split(self, site: str, total: float) -> tuple[float, ...]:
        """pepXML gives the mass of a residue with all that is on it. Find the declared parts."""
        shift = total - (_TERMINAL_MASSES | RESIDUE_MASSES).get(site, 0)
        if self.is_average and not entry_for_mass(shift, site, window=_SAME_MASS):
            shift = total - (_TERMINAL_MASSES | AVERAGE_RESIDUE_MASSES).get(site, 0)
        if abs(shift) < 0.01:
            return ()
        own = [one for one in self._declared if one.site == site]
        near = [one for one in self._declared if one.site in (site, "n", "c")]
        masses = list(dict.fromkeys(one.searched.mass or 0 for one in own + near))[:12]
        sums = (parts for size in (1, 2, 3) for parts in itertools.combinations(masses, size))
        best = min(sums, key=lambda parts: round(abs(sum(parts) - shift), 3), default=())
        if abs(sum(best) - shift) < _SAME_MASS:
            return best
        stated = (one for one in own if one.total and abs(one.total - total) < _SAME_MASS)
        return next(((one.searched.mass or 0,) for one in stated), (round(shift, 6),))


def _parsed(written: str, line: int | None) -> Peptide:
    """Some programs write flanks or modifications where only residues belong."""
    if written.isalpha():
        return Peptide(written.upper())
    flanked = re.fullmatch(r"[A-Z-]\.(.+)\.[A-Z-]", written)
    text = flanked[1] if flanked else written
    if not re.search(r"[\[(]", text):
        return Peptide(text.upper())
    try:
        return parse_peptide(text)
    except BadContentError as error:
        raise BadContentError(str(error), line) from None


def _listed(sequence: str, infos: list[Element]) -> tuple[list[_Total], tuple[Substitution, ...]]:
    """Crux writes one `modification_info` for variable modifications and one for fixed ones."""
    totals, substitutions = [], []
    for info in infos:
        termini = Values(info)
        if mass := termini.number("mod_nterm_mass"):
            totals.append(_Total(0, "n", mass))
        for element in info:
            own = Values(element)
            location = own.whole("position")
            if location is None or not 1 <= location <= len(sequence):
                raise BadContentError(
                    f"a modification lies outside {sequence}.", element.sourceline
                )
            if original := own.text("orig_aa"):
                substitutions.append(Substitution(location, original, sequence[location - 1]))
            elif mass := own.number("mass"):
                totals.append(_Total(location, sequence[location - 1], mass))
        if mass := termini.number("mod_cterm_mass"):
            totals.append(_Total(len(sequence) + 1, "c", mass))
    return totals, tuple(substitutions)


def _weighs(peptide: Peptide, mass: float) -> bool:
    own = peptide.mass()
    return own is not None and abs(own - mass) < SAME_PEPTIDE_MASS


def sample_enzyme(element: Element) -> Enzyme:
    rule = Values(elements.first(element, "specificity"))
    cut, spared = (re.sub("[^A-Z]", "", rule.text(name) or "") for name in ("cut", "no_cut"))
    if rule.text("sense") == "N":
        regexp = (f"(?<![{spared}])" if spared else "") + f"(?=[{cut}])"
    else:
        regexp = f"(?<=[{cut}])" + (f"(?![{spared}])" if spared else "")
    return Enzyme(element.get("name"), None, regexp if cut else None)


def _tolerances(given: Mapping[str, str]) -> tuple[SearchTolerance | None, SearchTolerance | None]:
    """Each engine copies its own parameters into pepXML, under its own names."""

    def with_unit(name: str) -> SearchTolerance | None:
        found = re.fullmatch(r"([\d.]+)\s*(\w+)", given.get(name, ""))
        return settings.tolerance(found[1], found[2]) if found else None

    def coded(
        plus: str, unit: str, minus: str = "", codes: Mapping[Any, str] = _UNIT_CODES
    ) -> SearchTolerance | None:
        return settings.tolerance(given.get(plus), codes.get(given.get(unit)), given.get(minus))

    if "TOL" in given:  # Mascot
        pairs = (("TOL", "TOLU"), ("ITOL", "ITOLU"))
        parent, fragment = (settings.tolerance(given.get(a), given.get(b)) for a, b in pairs)
        return parent, fragment
    if "precursor_mass_upper" in given:  # MSFragger
        codes = {"0": "Da", "1": "ppm"}
        return (
            coded("precursor_mass_upper", "precursor_mass_units", "precursor_mass_lower", codes),
            coded("fragment_mass_tolerance", "fragment_mass_units", "", codes),
        )
    if "Config: FragmentMzTolerance" in given:  # MyriMatch
        kind = "Avg" if given.get("Config: PrecursorMzToleranceRule") == "avg" else "Mono"
        return with_unit(f"Config: {kind}PrecursorMzTolerance"), with_unit(
            "Config: FragmentMzTolerance"
        )
    if "precursor-window" in given:  # Crux
        unit = given.get("precursor-window-type", "").replace("mass", "Da")
        return settings.tolerance(given["precursor-window"], unit), None
    if "peptide_mass_units" in given:  # Comet, whose fragment bins are twice the tolerance wide
        upper = "peptide_mass_tolerance" + "_upper" * ("peptide_mass_tolerance_upper" in given)
        width = finite_number(given.get("fragment_bin_tol")) or 0
        parent = coded(upper, "peptide_mass_units", "peptide_mass_tolerance_lower")
        return parent, settings.tolerance(str(width / 2), "Da")
    return tandem_tolerances(given)
