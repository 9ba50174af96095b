"""Modifications by accession, name or mass."""

import bisect
import functools
from dataclasses import dataclass
from typing import NamedTuple

from mzidtui.chemistry.unimod_tables import unimod_tables
from mzidtui.chemistry.vocabulary import term

# Masses closer than this are one composition, and differ only by rounding.
_SAME_MASS = 5e-5
# Among entries of one composition these are what searches mean, whatever Unimod's own flags say.
_USUAL = ("Carbamidomethyl", "Oxidation", "Phospho", "Acetyl", "Deamidated", "GG", "Dimethyl")
_USUAL_LABELS = ("TMT6plex", "TMTpro", "iTRAQ4plex", "iTRAQ8plex")


class Site(NamedTuple):
    residue: str
    """One letter, `N-term` or `C-term`."""
    position: str
    """`Anywhere`, `Any N-term`, `Any C-term`, `Protein N-term` or `Protein C-term`."""
    classification: str
    common: bool


@dataclass(frozen=True)
class UnimodEntry:
    accession: str
    name: str
    mass: float
    sites: tuple[Site, ...]
    composition: str


@functools.cache
def _entry(number: str) -> UnimodEntry:
    row = unimod_tables()["entries"][number]
    sites = tuple(Site(*site) for site in row["sites"])
    return UnimodEntry(f"UNIMOD:{number}", row["name"], row["mass"], sites, row["composition"])


def by_accession(accession: str) -> UnimodEntry | None:
    """The entry of `UNIMOD:35`, or of a PSI-MOD term that Unimod lists with the same mass."""
    prefix, _, number = accession.strip().upper().partition(":")
    if prefix == "UNIMOD":
        number = number.strip().lstrip("0")
        return _entry(number) if number in unimod_tables()["entries"] else None
    found = term(accession) if prefix == "MOD" else None
    entry = by_accession(found.unimod) if found and found.unimod else None
    # PSI-MOD counts some shifts from another residue, or with a charge.
    if entry and found and found.mass is not None and abs(found.mass - entry.mass) > 0.01:
        return None
    return entry


@functools.cache
def _numbers_by_name() -> dict[str, str]:
    entries = unimod_tables()["entries"]
    numbers = {row["name"].casefold(): number for number, row in entries.items()}
    for number in sorted(entries, key=int):
        for synonym in filter(None, entries[number]["synonyms"]):
            numbers.setdefault(synonym.casefold(), number)
    return numbers


def by_name(name: str) -> UnimodEntry | None:
    """The entry with that name, interim name or description, in any letter case."""
    number = _numbers_by_name().get(name.strip().casefold())
    return _entry(number) if number else None


@functools.cache
def _masses() -> list[tuple[float, str]]:
    return sorted((row["mass"], number) for number, row in unimod_tables()["entries"].items())


def near_mass(mass: float, tolerance: float) -> list[UnimodEntry]:
    """Every entry within `tolerance` daltons, lightest first."""
    masses = _masses()
    first = bisect.bisect_left(masses, mass - tolerance, key=lambda pair: pair[0])
    last = bisect.bisect_right(masses, mass + tolerance, key=lambda pair: pair[0])
    return [_entry(number) for _, number in masses[first:last]]


def _sites_at(entry: UnimodEntry, residue: str | None, n_term: bool, c_term: bool) -> list[Site]:
    return [
        site
        for site in entry.sites
        if (site.residue == residue or site.residue.endswith("-term"))
        and (n_term or not site.position.endswith("N-term"))
        and (c_term or not site.position.endswith("C-term"))
        and (site.position != "Anywhere" or site.residue == residue)
    ]


@functools.lru_cache(maxsize=2**14)
def by_mass(
    mass: float,
    residue: str | None,
    *,
    n_term: bool = False,
    c_term: bool = False,
    tolerance: float = 0.01,
) -> UnimodEntry | None:
    """The nearest entry allowed on the residue, else on the terminus that the residue is at.

    Common terminal modifications compete with those of the residue. Among entries of one
    composition, a common one beats a rare one, and any beats an amino acid substitution.
    """
    allowed = {
        entry: sites
        for entry in near_mass(mass, tolerance)
        if (sites := _sites_at(entry, residue, n_term, c_term))
    }
    common = {entry for entry, sites in allowed.items() if any(site.common for site in sites)}
    direct = {e for e, sites in allowed.items() if any(site.residue == residue for site in sites)}
    candidates = direct | common if direct else set(allowed)
    if not candidates:
        return None
    nearest = min(abs(entry.mass - mass) for entry in candidates)
    return min(
        (entry for entry in candidates if abs(entry.mass - mass) <= nearest + _SAME_MASS),
        key=lambda entry: (
            entry not in common,
            all(site.classification == "AA substitution" for site in allowed[entry]),
            entry.name not in _USUAL,
            int(entry.accession.partition(":")[2]),
        ),
    )


@functools.lru_cache(maxsize=2**14)
def by_short_mass(
    mass: float, last_digit: float, residue: str | None, n_term: bool, c_term: bool
) -> UnimodEntry | None:
    """As `by_mass`, for a mass that was rounded or cut off at a digit worth `last_digit`.

    79.96 is nearest to Sulfo, but is also Phospho cut short, so it names neither.
    """
    window = max(last_digit / 2, 0.01)
    nearest = by_mass(mass, residue, n_term=n_term, c_term=c_term, tolerance=window)
    if nearest is None:
        return None
    rivals = [
        entry
        for entry in near_mass(mass, last_digit)
        if entry.name in _USUAL + _USUAL_LABELS
        and abs(entry.mass) - abs(mass) >= -last_digit / 2
        and abs(entry.mass - nearest.mass) > _SAME_MASS
        and any(site.common for site in _sites_at(entry, residue, n_term, c_term))
    ]
    if not rivals:
        return nearest
    is_common = any(site.common for site in _sites_at(nearest, residue, n_term, c_term))
    return rivals[0] if len(rivals) == 1 and not is_common else None


def neutral_losses(entry: UnimodEntry, residue: str) -> list[tuple[float, str]]:
    """The mass and composition of what the modification can lose when it is on this residue."""
    losses = unimod_tables()["entries"][entry.accession.partition(":")[2]]["losses"]
    return list(dict.fromkeys((mass, atoms) for site, mass, atoms in losses if site == residue))


def modification_mass(accession: str) -> float | None:
    """The monoisotopic shift of a Unimod, PSI-MOD or XLMOD accession."""
    found = term(accession)
    if found and found.mass is not None:
        return found.mass
    entry = by_accession(accession)
    return entry.mass if entry else None
