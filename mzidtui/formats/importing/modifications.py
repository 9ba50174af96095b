"""Mapping modifications to Unimod: by accession, by name, or by mass and site."""

import functools
import re
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from mzidtui.chemistry import masses, unimod, vocabulary
from mzidtui.chemistry.modification_names import accession_named
from mzidtui.chemistry.unimod import UnimodEntry
from mzidtui.model.metadata import ModificationPosition, SearchModification

MASS_WINDOW = 0.01

_ACCESSION = re.compile(r"(?:(UNIMOD|U)|(MOD|M)|(XLMOD)):\s*(\d{1,9})", re.IGNORECASE)
# Mascot, OpenMS and MaxQuant add the site to a name, as in `Gln->pyro-Glu (N-term Q)`.
_SITE_SUFFIX = re.compile(r"(.+?)\s+\(((?:Protein |Any )?([NC])-term)? ?([A-Z]*)\)", re.IGNORECASE)
# MetaMorpheus writes `Common Fixed:Carbamidomethyl on C`, and PeptideShaker `Oxidation of M`.
_ON_SITE = re.compile(r"(.+) (?:on|of) (?:[A-Z][A-Za-z]{0,5}|(?:peptide|protein) [NC]-term\w*)")
# pFind's `Oxidation[M]`, ProteinPilot's `Oxidation(M)` and PLGS's `Oxidation M`.
_CLOSE_SITE = re.compile(r"(.+?)(?:\[[\w -]+\]|\([A-Z]+\)|[ +](?:[A-Z]+|[NC]-TERM))")
_VOCABULARIES = {"M": "MOD", "X": "XLMOD"}


class Modification(NamedTuple):
    location: int | None  # 0 and length + 1 are the termini
    mass: float | None
    accession: str | None = None
    name: str | None = None


class Substitution(NamedTuple):
    location: int
    original: str
    replacement: str


class Peptide(NamedTuple):
    sequence: str
    modifications: tuple[Modification, ...] = ()
    substitutions: tuple[Substitution, ...] = ()

    def residue(self, location: int | None) -> str | None:
        return self.sequence[location - 1 : location] or None if location else None

    def mass(self) -> float | None:
        """The neutral mass; None if a residue or a modification has no known mass."""
        deltas = [m.mass for m in self.modifications if m.mass is not None]
        if len(deltas) < len(self.modifications):
            return None
        sequence = self.sequence
        for location, _, replacement in self.substitutions:
            sequence = sequence[: location - 1] + replacement + sequence[location:]
        return masses.peptide_mass(sequence, deltas)


def with_mass(
    sequence: str, location: int | None, mass: float, window: float = MASS_WINDOW
) -> Modification:
    """The modification that fits a mass at a place. One that fits nothing keeps its mass."""
    if location is None or not sequence:
        return Modification(location, mass)
    index = min(max(location, 1), len(sequence))
    ends = (location <= 1, location >= len(sequence))
    entry = entry_for_mass(mass, sequence[index - 1], *ends, index != location, window)
    if entry is None:
        return Modification(location, mass)
    # A mass that was rounded more coarsely than usual says less than Unimod's.
    kept = mass if window <= MASS_WINDOW else entry.mass
    return Modification(location, kept, entry.accession, entry.name)


@functools.lru_cache(maxsize=2**14)
def entry_for_mass(
    mass: float,
    residue: str | None,
    n_term: bool = False,
    c_term: bool = False,
    on_terminus: bool = False,
    window: float = MASS_WINDOW,
) -> UnimodEntry | None:
    if window > 0.1:
        return _common_entry(mass, residue, n_term, c_term, window)
    if window >= MASS_WINDOW and round(mass, 2) == mass:
        last_digit = 0.01 if window == MASS_WINDOW else 0.1
        entry = unimod.by_short_mass(mass, last_digit, residue, n_term, c_term)
    else:
        entry = unimod.by_mass(mass, residue, n_term=n_term, c_term=c_term, tolerance=window)
    if entry and on_terminus and all(site.position == "Anywhere" for site in entry.sites):
        return entry_for_mass(mass, None, n_term, c_term, window=window)
    return entry


def _common_entry(
    mass: float, residue: str | None, n_term: bool, c_term: bool, window: float
) -> UnimodEntry | None:
    """A whole-number mass fits dozens of entries, so only the common ones may claim it."""
    sites = {residue, "N-term" if n_term else None, "C-term" if c_term else None}
    fitting = [
        entry
        for entry in unimod.near_mass(mass, window)
        if any(site.common and site.residue in sites for site in entry.sites)
    ]
    return min(fitting, key=lambda entry: int(entry.accession.partition(":")[2]), default=None)


def with_name(
    name: str, location: int | None, residue: str | None = None, mass: float | None = None
) -> Modification:
    """The modification with an accession or a name. An unknown name is kept."""
    known_mass, accession, known_name = _look_up(" ".join(name.split()), residue)
    return Modification(location, known_mass if mass is None else mass, accession, known_name)


@functools.lru_cache(maxsize=2**12)
def _look_up(name: str, residue: str | None) -> tuple[float | None, str | None, str]:
    if (accession := _accession_of(name, residue)) is None:
        return None, None, name
    entry = unimod.by_accession(accession)
    mass = unimod.modification_mass(accession)
    if entry is None and mass is not None and accession.startswith("MOD:"):
        entry = unimod.by_mass(mass, residue, n_term=True, c_term=True, tolerance=1e-3)
    if entry is None:
        return mass, accession, vocabulary.term_name(accession) or accession
    return entry.mass, entry.accession, entry.name


def _accession_of(name: str, residue: str | None) -> str | None:
    if found := _ACCESSION.fullmatch(name):
        number = int(found[4])
        return f"UNIMOD:{number}" if found[1] else f"{'MOD' if found[2] else 'XLMOD'}:{number:05}"
    prefix, _, rest = (part.strip() for part in name.partition(":"))
    if rest and prefix.upper() in _VOCABULARIES:
        term = vocabulary.term_by_name(rest, _VOCABULARIES[prefix.upper()])
        return term.accession if term else None
    spellings = _spellings(rest if rest and prefix.upper() in ("U", "UNIMOD") else name)
    return next(filter(None, (accession_named(one, residue) for one in spellings)), None)


def _spellings(name: str) -> Iterator[str]:
    """The name, then what is left of it without the site and the group that engines add."""
    if site := _SITE_SUFFIX.fullmatch(name):
        # The whole would be looked for in PSI-MOD, which is slow to load.
        yield from filter(unimod.by_name, [name])
        yield site[1]
    yield name
    if site := _ON_SITE.fullmatch(name):
        yield site[1].partition(":")[2] or site[1]
        yield site[1]
    elif site := _CLOSE_SITE.fullmatch(name):
        yield site[1]
    yield name.removeprefix("Protein Terminal ")


def with_termini_settled(
    sequence: str, found: Iterable[Modification], exact: Container[Modification] = ()
) -> tuple[Modification, ...]:
    """Move to a free terminus what an engine wrote on the end residue but belongs there."""
    settled = list(found)
    last = len(sequence)
    for position, one in enumerate(settled):
        if one.accession is None or one.location not in (1, last) or one in exact:
            continue
        end, name = (0, "N-term") if one.location == 1 else (last + 1, "C-term")
        if any(other.location == end for other in settled):
            continue
        twice = settled.count(one) > 1
        if _is_terminal(one.accession, sequence[one.location - 1], name, twice):
            settled[position] = one._replace(location=end)
    return tuple(settled)


@functools.lru_cache(maxsize=2**12)
def _is_terminal(accession: str, residue: str, terminus: str, twice: bool) -> bool:
    entry = unimod.by_accession(accession)
    sites = entry.sites if entry else ()
    on_end = [site.common for site in sites if site.residue == terminus]
    on_residue = [site.common for site in sites if site.residue == residue]
    return bool(on_end) and (twice or not on_residue or (any(on_end) and not any(on_residue)))


def searched_by_mass(
    mass: float, residues: str, fixed: bool, position: ModificationPosition | None = None
) -> SearchModification:
    residue = None if residues in ("", ".") else residues[0]
    ends = ("N-term" in (position or ""), "C-term" in (position or ""))
    # Engines often declare pyro-glutamate and similar ones without saying that they are terminal.
    entry = entry_for_mass(mass, residue, *ends) or entry_for_mass(mass, residue, n_term=True)
    accession, name = (entry.accession, entry.name) if entry else (None, None)
    return SearchModification(mass, residues or ".", fixed, accession, name, position)


def searched_by_name(title: str, fixed: bool, mass: float | None = None) -> SearchModification:
    """The search modification of a title such as `Acetyl (Protein N-term)`."""
    site = _SITE_SUFFIX.fullmatch(title.strip())
    residues = (site[4].upper() if site else "") or "."
    position = position_named(site[2] or "") if site else None
    known = with_name(title, None, residues[0], mass)
    if mass is not None and known.accession is None:
        by_mass = searched_by_mass(mass, residues, fixed, position)
        known = known._replace(accession=by_mass.accession, name=by_mass.name or known.name)
    return SearchModification(known.mass, residues, fixed, known.accession, known.name, position)


def position_named(text: str) -> ModificationPosition | None:
    if not (found := re.search(r"([nc])[-_ ]?term", text := text.lower())):
        return None
    if found[1] == "n":
        return "protein N-term" if "protein" in text else "peptide N-term"
    return "protein C-term" if "protein" in text else "peptide C-term"


def sites_of(
    searched: SearchModification, sequence: str, protein_ends: tuple[bool, bool] = (False, False)
) -> list[int]:
    """Where a search modification can sit. `protein_ends`: whether the peptide starts, ends one."""
    anywhere = searched.residues == "."
    if searched.position is None:
        return [at for at, residue in enumerate(sequence, 1) if residue in searched.residues]
    at_start = searched.position.endswith("N-term")
    if not sequence or ("protein" in searched.position and not protein_ends[not at_start]):
        return []
    location = 1 if at_start else len(sequence)
    if anywhere:
        return [0 if at_start else location + 1]
    return [location] if sequence[location - 1] in searched.residues else []


def with_fixed(
    peptide: Peptide,
    searched: Iterable[SearchModification],
    protein_ends: tuple[bool, bool] = (False, False),
) -> Peptide:
    """The peptide with each fixed modification on those of its sites that are free."""
    taken = {one.location for one in peptide.modifications}
    added = tuple(
        Modification(location, one.mass, one.accession, one.name)
        for one in searched
        if one.fixed
        for location in sites_of(one, peptide.sequence, protein_ends)
        if location not in taken
    )
    return peptide._replace(modifications=peptide.modifications + added) if added else peptide
