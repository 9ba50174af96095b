"""What ProForma 2 has beyond residues with labels: prefixes, groups of sites and charges."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

from mzidtui.chemistry import formulas, masses, unimod
from mzidtui.formats.importing.labels import atoms_in
from mzidtui.formats.importing.modifications import Modification, with_mass
from mzidtui.formats.importing.problems import BadContentError, quoted

# A label with its location, which is None if the site is unknown.
Label = tuple[int | None, str]

MOST_MODIFICATIONS = 2000
# A label's text, in which brackets may nest once, as in `Cation:Fe[II]`.
LABEL = r"(?>[^\[\]]|\[[^\[\]]*\])*+"

_UNPLACED = re.compile(rf"\[({LABEL})\](?:\^(\d{{1,9}}))?")
_PREFIX = re.compile(
    rf"""\(>(?>[^()]|\([^()]*\))*+\)
      | <\[(?P<fixed>{LABEL})\]@(?P<targets>[^<>]*)>
      | <(?P<isotope>D|\d{{1,3}}[A-Z][a-z]?)>
      | (?P<unplaced>(?>\[{LABEL}\](?:\^\d{{1,9}})?)++)\?
      | \{{(?P<labile>[^{{}}]*)\}}""",
    re.VERBOSE,
)
_TARGET = re.compile(r"([NC])-TERM(?::([A-Z]))?|[A-Z]")
_CHARGE = re.compile(r"/(?:[-+]?\d{1,4}(?:\[([^\[\]]*)\])?|\[([^\[\]]*)\])$")
_PROTONS = re.compile(r"(?:[-+]?\d*H\+,?)+")
_GROUP = re.compile(r"#([A-Za-z0-9]+)(?:\(([-+]?(?:\d+\.?\d*|\.\d+))\))?(?=\||$)")


@dataclass
class Prefixes:
    """The text before the N-terminus, which applies to the whole peptide."""

    unplaced: list[str] = field(default_factory=list)
    fixed: list[tuple[str, str]] = field(default_factory=list)
    isotopes: list[str] = field(default_factory=list)

    def labels(self, sequence: str) -> Iterator[Label]:
        for label in self.unplaced:
            yield None, label
        for label, target in self.fixed:
            for location in _locations(target, sequence):
                yield location, label


def refuse(text: str, feature: str, remedy: str) -> NoReturn:
    raise BadContentError(
        f"the peptide {quoted(text)} has {feature}, which is not supported. {remedy}"
    )


def refuse_cross_link(text: str) -> NoReturn:
    refuse(text, "a cross-link or branch in ProForma", "Open the search's mzIdentML instead.")


def refuse_too_many(text: str) -> NoReturn:
    raise BadContentError(
        f"the peptide {quoted(text)} has more than {MOST_MODIFICATIONS:,} modifications."
    )


def without_charge(text: str) -> str:
    if not (charge := _CHARGE.search(text)):
        return text
    if charge[2] is not None or (charge[1] and not _PROTONS.fullmatch(charge[1])):
        refuse(text, "adduct ions", "Write them as modifications, as in [Cation:Na]?PEPTIDE/2.")
    return text[: charge.start()]


def split_prefixes(text: str) -> tuple[Prefixes, str]:
    """A labile modification counts as one of unknown position: the precursor weighs it."""
    prefixes, at = Prefixes(), 0
    while found := _PREFIX.match(text, at):
        at = found.end()
        if found["fixed"] is not None:
            targets = dict.fromkeys(one.strip().upper() for one in found["targets"].split(","))
            if not all(map(_TARGET.fullmatch, targets)):
                raise BadContentError(f"{quoted(found[0])} names no residue or terminus.")
            prefixes.fixed += [(found["fixed"], target) for target in targets]
        elif found["isotope"]:
            prefixes.isotopes.append("2H" if found["isotope"] == "D" else found["isotope"])
        elif found["labile"] is not None:
            prefixes.unplaced.append(found["labile"])
        for label, count in _UNPLACED.findall(found["unplaced"] or ""):
            if len(prefixes.unplaced) + int(count or 1) > MOST_MODIFICATIONS:
                refuse_too_many(text)
            prefixes.unplaced += [label] * int(count or 1)
        if len(prefixes.fixed) > MOST_MODIFICATIONS:
            refuse_too_many(text)
    return prefixes, text[at:]


def _locations(target: str, sequence: str) -> list[int]:
    if len(target) == 1:
        return [found.end() for found in re.finditer(target, sequence)]
    residue = target.partition(":")[2]
    if target[0] == "N":
        return [0] if sequence.startswith(residue) else []
    return [len(sequence) + 1] if sequence.endswith(residue) else []


def with_groups_placed(text: str, labels: Sequence[Label]) -> list[Label]:
    """One label for each group of possible sites: on the best scored, or else unplaced.

    ProForma makes the writer put the name on some site, so that alone is no evidence.
    """
    placed: list[Label] = []
    names: defaultdict[str, list[str]] = defaultdict(list)
    scores: defaultdict[str, dict[int, float]] = defaultdict(dict)
    for location, label in labels:
        is_comment = label.upper().startswith("INFO:") and "|" not in label
        if is_comment or not (tag := _GROUP.search(label)):
            placed.append((location, label))
            continue
        group = tag[1].upper()
        if name := (label[: tag.start()] + label[tag.end() :]).strip("|"):
            names[group].append(name)
        sites = scores[group]
        if location is not None:
            sites[location] = float(tag[2] or 0)
    for group, sites in scores.items():
        if group == "BRANCH" or (group.startswith("XL") and len(sites) > 1):
            refuse_cross_link(text)
        if len(set(names[group])) != 1:
            raise BadContentError(
                f"in the peptide {quoted(text)}, the group #{group.lower()} must name "
                "one modification."
            )
        highest = max(sites.values(), default=0)
        best = [location for location, score in sites.items() if score == highest]
        placed.append((best[0] if len(best) == 1 else None, names[group][0]))
    return placed


def isotope_shifts(
    text: str, sequence: str, found: Sequence[Modification], isotopes: Sequence[str]
) -> list[Modification]:
    """`<15N>` as a shift on each residue, so that fragments weigh what they should."""
    gains = {}
    for isotope in isotopes:
        element = isotope.lstrip("0123456789")
        heavy, light = formulas.atom_mass(isotope), formulas.atom_mass(element)
        if heavy is None or light is None:
            raise BadContentError(f"the peptide {quoted(text)} has an unknown isotope, {isotope}.")
        gains[element] = heavy - light
    shifts: defaultdict[int | None, float] = defaultdict(float)
    for element, gain in gains.items():
        shifts[0] += gain * (element == "H")
        for location, residue in enumerate(sequence, 1):
            shifts[location] += gain * (masses.atom_count(residue, element) or 0)
        shifts[len(sequence) + 1] += gain * (element in ("H", "O"))
        for one in found:
            shifts[one.location] += gain * _atoms_of(one).get(element, 0)
    return [with_mass(sequence, at, round(mass, 6), 1e-4) for at, mass in shifts.items() if mass]


def _atoms_of(modification: Modification) -> formulas.Atoms:
    if entry := unimod.by_accession(modification.accession or ""):
        return formulas.parse_unimod_composition(entry.composition)
    return atoms_in(modification.name or "") or {}
