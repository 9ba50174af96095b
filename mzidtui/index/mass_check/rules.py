"""What a search may have put on its peptides without listing it there."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mzidtui.chemistry import unimod
from mzidtui.chemistry.masses import AVERAGE_RESIDUE_MASSES, RESIDUE_MASSES
from mzidtui.chemistry.unimod import UnimodEntry
from mzidtui.index.mass_check.peptide_arrays import C_TERM, LINK_ENDS, N_TERM, PeptideArrays
from mzidtui.model.metadata import MassTable, ModificationPosition, Protocol, SearchModification

ALKYLATIONS = (
    *("Carbamidomethyl", "Propionamide", "Methylthio", "Nethylmaleimide", "Carboxymethyl"),
    *("Pyridylethyl", "Dicarbamidomethyl"),
)
AMINE_LABELS = (
    *("TMT6plex", "TMTpro", "TMT2plex", "TMT", "TMTpro_zero", "iTRAQ4plex", "iTRAQ8plex", "mTRAQ"),
    *("mTRAQ:13C(6)15N(2)", "Dimethyl", "Dimethyl:2H(4)", "Dimethyl:2H(4)13C(2)"),
    "Dimethyl:2H(6)13C(2)",
)
SILAC_LABELS = (
    *(("K", name) for name in ("Label:13C(6)15N(2)", "Label:13C(6)", "Label:2H(4)")),
    *(("R", name) for name in ("Label:13C(6)15N(4)", "Label:13C(6)")),
    ("L", "Label:13C(6)15N(1)"),
)
_NITROGENS = {1: "ACDEFGIJLMPSTUVY", 2: "KNQW", 3: "HO", 4: "R"}
_POSITIONS: dict[str, ModificationPosition] = {N_TERM: "peptide N-term", C_TERM: "peptide C-term"}
_SAME_RESIDUE, _SAME_AVERAGE_RESIDUE = 0.006, 0.02


@dataclass(frozen=True)
class Rule:
    """Modifications that a peptide has on all of their sites or on none."""

    parts: tuple[SearchModification, ...]
    origin: Literal["fixed", "variable", "table", "implied"]
    # Heavy atoms leave a residue free for other modifications.
    is_isotopic: bool = False
    table_id: str | None = None
    number: int = 0

    @property
    def sites(self) -> frozenset[str]:
        return frozenset(site for part in self.parts for site in _sites_of(part))

    @property
    def title(self) -> str:
        if self.origin == "table":
            return f"the mass table {self.table_id!r}"
        if len({part.mass for part in self.parts}) > 1:
            return "15N on every residue"
        names = {N_TERM: "the N-terminus", C_TERM: "the C-terminus"}
        sites = " and ".join(names.get(site, site) for site in sorted(self.sites))
        return f"{self.parts[0].name or format(self.parts[0].mass, '+.4f')} on {sites}"

    def weight(self, peptides: PeptideArrays, keys: np.ndarray, stacked: bool) -> np.ndarray:
        """What it adds to some peptides. With `stacked` it also goes on modified sites."""
        total = np.zeros(len(keys))
        for part in self.parts:
            counts = peptides.site_counts(part, stacked or self.is_isotopic, keys)
            total += counts * float(part.mass or 0)
        return total

    def excludes(self, other: "Rule") -> bool:
        """Two channels of a label cannot share a site. A search may declare anything."""
        both_fixed = self.origin == other.origin == "fixed"
        alike = self.is_isotopic == other.is_isotopic
        return alike and not both_fixed and bool(self.sites & other.sites)


def _sites_of(part: SearchModification) -> str:
    if part.position is None:
        return part.residues
    return N_TERM if part.position.endswith("N-term") else C_TERM


def implied_rule(sites: str, mass: float, entry: UnimodEntry | None) -> Rule:
    parts = tuple(_part(site, mass, entry) for site in sites)
    return Rule(parts, "implied", is_isotopic(parts[0]))


def named_rule(sites: str, name: str) -> Rule:
    entry = unimod.by_name(name)
    assert entry, name
    return implied_rule(sites, entry.mass, entry)


def heavy_nitrogen() -> Rule:
    parts = []
    for count, residues in _NITROGENS.items():
        (part,) = named_rule("G", f"Label:15N({count})").parts
        parts.append(replace(part, residues=residues))
    return Rule(tuple(parts), "implied", is_isotopic=True)


def _part(site: str, mass: float, entry: UnimodEntry | None) -> SearchModification:
    accession, name = (entry.accession, entry.name) if entry else (None, None)
    residues = "." if site in _POSITIONS else site
    mass = entry.mass if entry else round(mass, 5)
    return SearchModification(mass, residues, False, accession, name, _POSITIONS.get(site))


def is_isotopic(part: SearchModification) -> bool:
    name = part.name or ""
    return name.startswith("Label:") and "+" not in name


def is_label(name: str | None) -> bool:
    return name in AMINE_LABELS or (name or "").startswith(("Label:", "Dimethyl:", "mTRAQ"))


def declared_rules(protocol: Protocol | None) -> list[Rule]:
    """Fixed modifications, mass tables, and labels that were searched as variable."""
    if protocol is None:
        return []
    alike = defaultdict(list)
    for declared in protocol.modifications:
        if (part := weighed(declared)) and (part.fixed or is_label(part.name)):
            # By the mass as written, since Crux adds both a 57.02 and a 57.0215 on C.
            alike[part.fixed, declared.mass].append(part)
    rules = [
        Rule(tuple(_apart(parts)), "fixed" if fixed else "variable", is_isotopic(parts[0]))
        for (fixed, _), parts in sorted(alike.items(), key=lambda item: not item[0][0])
    ]
    # Two rules that are equal would count as one.
    rules = [replace(rule, number=number) for number, rule in enumerate(rules)]
    return rules + [rule for table in protocol.mass_tables if (rule := _table_rule(table))]


def weighed(declared: SearchModification) -> SearchModification | None:
    """With a mass and a name that agree; None if it has no mass or site, or is a cross-linker."""
    if {declared.accession, *(param.accession for param in declared.params)} & set(LINK_ENDS):
        return None
    entry = unimod.by_accession(declared.accession) if declared.accession else None
    mass = declared.mass or (entry.mass if entry else None)
    if not mass or (declared.position is None and declared.residues in ("", ".")):
        return None
    if entry is None or not is_same_modification(mass, entry.mass):
        entry = entry_at(_sites_of(declared)[0], mass)
    if entry is None:
        return replace(declared, mass=mass, accession=None, name=None, params=())
    return replace(declared, mass=entry.mass, accession=entry.accession, name=entry.name, params=())


def rounding_of(mass: float) -> float:
    """One unit of the last digit, if the mass has so few that this matters."""
    return next((10.0**-places for places in range(3) if round(mass, places) == mass), 0.0)


def is_same_modification(stated: float, known: float) -> bool:
    """Whether a mass is the known one, perhaps rounded, cut short or averaged."""
    is_average = 0 <= (stated - known) / (known or 1) < 1.3e-3
    return is_average or abs(stated - known) <= max(0.0105, min(rounding_of(stated), 0.5))


def entry_at(site: str, mass: float, tolerance: float = 0.005) -> UnimodEntry | None:
    """The Unimod entry of a mass on a residue or terminus, unless that is a substitution."""
    if not math.isfinite(mass):
        return None
    residue = None if site in _POSITIONS else site
    ends = {"n_term": site == N_TERM, "c_term": site == C_TERM}
    entry = unimod.by_mass(round(mass, 4), residue, tolerance=tolerance, **ends)
    is_real = entry and any(one.classification != "AA substitution" for one in entry.sites)
    return entry if is_real else None


def _apart(parts: Iterable[SearchModification]) -> Iterable[SearchModification]:
    """The same, without a site that an earlier one has."""
    seen: set[tuple[str, str]] = set()
    for part in parts:
        end = (part.position or "")[-6:]
        if residues := "".join(one for one in part.residues or "." if (end, one) not in seen):
            seen.update((end, one) for one in residues)
            yield replace(part, residues=residues)


def table_shifts(table: MassTable) -> dict[str, float]:
    """What a table adds to the usual residues, leaving out what averaging adds."""
    given = {
        one: mass for one, mass in table.residues.items() if one in RESIDUE_MASSES and mass > 0
    }
    averaged = [abs(given[one] - AVERAGE_RESIDUE_MASSES[one]) < 0.01 for one in given]
    is_average = sum(averaged) > len(averaged) / 2
    usual = AVERAGE_RESIDUE_MASSES if is_average else RESIDUE_MASSES
    least = _SAME_AVERAGE_RESIDUE if is_average else _SAME_RESIDUE
    return {one: given[one] - usual[one] for one in given if abs(given[one] - usual[one]) > least}


def _table_rule(table: MassTable) -> Rule | None:
    if 1 not in (table.ms_levels or (1,)) or not (shifts := table_shifts(table)):
        return None
    nitrogen = heavy_nitrogen().parts
    parts = []
    for residue, shift in shifts.items():
        (heavy,) = (part for part in nitrogen if residue in part.residues)
        if abs(shift - (heavy.mass or 0)) < _SAME_RESIDUE:
            parts.append(replace(heavy, residues=residue))
        else:
            parts.append(_part(residue, shift, entry_at(residue, shift)))
    return Rule(tuple(parts), "table", is_isotopic=True, table_id=table.id)
