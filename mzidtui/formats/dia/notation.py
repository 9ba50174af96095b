"""Modified peptides and site probabilities, as DIA engines write them."""

import re
from collections.abc import Iterator

from mzidtui.formats.importing.labels import labelled
from mzidtui.formats.importing.modifications import Modification, Peptide
from mzidtui.formats.importing.notation import LocalNames, parse_peptide
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.importing.site_probabilities import site_params
from mzidtui.model.metadata import Param

SITE_PROBABILITY = Param("modification probability", "MS:1001876")

# Older Spectronaut writes [+C2+H2+O] and [-H3-N].
_SIGNED_ATOMS = re.compile(r"\[((?:[-+][A-Z][a-z]?\d*)+)\]")
_ATOM = re.compile(r"([-+])([A-Z][a-z]?)(\d*)")
_SITE_PART = re.compile(
    r"(?P<residue>[A-Z])|\{(?P<share>[\d.]+)\}"
    r"|\[(?P<name>[^\[\]]*): (?P<percent>[\d.,]+) ?%\]|\[[^\[\]]*\]|\([^()]*\)"
)


def parse_precursor(text: str, listed: str | None, names: LocalNames | None = None) -> Peptide:
    """`listed` is AlphaDIA's modifications, a tab, and their sites. A second line is ignored."""
    peptide = parse_peptide(_SIGNED_ATOMS.sub(_formula, text) if "[" in text else text, names)
    if not (listed := (listed or "").partition("\n")[0]):
        return peptide
    labels, sites = (part.split(";") for part in listed.split("\t", 1))
    sequence = peptide.sequence
    places = [_place(site, len(sequence)) for site in sites]
    if len(labels) != len(places) or None in places:
        raise BadContentError(
            f"the sites {quoted(';'.join(sites))} do not fit the modifications "
            f"{quoted(';'.join(labels))} of {quoted(sequence)}."
        )
    found = (
        labelled(sequence, place, label.partition("@")[0], inline=False)
        for place, label in sorted(zip(places, labels, strict=True))
    )
    return Peptide(sequence, (*peptide.modifications, *filter(None, found)))


def _formula(found: re.Match[str]) -> str:
    atoms = _ATOM.findall(found[1])
    return f"[Formula:{''.join(f'{a}{sign.strip(chr(43))}{n or 1}' for sign, a, n in atoms)}]"


def _place(site: str, length: int) -> int | None:
    # A spreadsheet or pandas may have made a decimal of a single site.
    if not (found := re.fullmatch(r"\s*(-1|\d{1,6})(?:\.0*)?\s*", site)):
        return None
    place = int(found[1])
    return length + 1 if place < 0 else place if place <= length else None


def sites_of(peptide: Peptide, text: str) -> Iterator[Param]:
    """From `S(UniMod:21){0.9}T{0.1}` or `S[Phospho (STY): 90%]T[Phospho (STY): 10%]`."""
    kinds: dict[str | None, dict[int, float]] = {}
    placed = {one.location: one for one in peptide.modifications}
    location, unnamed = 0, {}
    for part in _SITE_PART.finditer(text):
        location += bool(part["residue"])
        if part["percent"]:
            one = labelled(
                peptide.sequence, min(location, len(peptide.sequence)), part["name"], True
            )
            share = float(part["percent"].replace(",", ".")) / 100
            kinds.setdefault(one and _kind(one), {})[location] = share
        elif part["share"] and location in placed:
            kinds.setdefault(_kind(placed[location]), {})[location] = float(part["share"])
        elif part["share"]:
            unnamed[location] = float(part["share"])
    # DIA-NN does not say what another site is a candidate for.
    for location, share in unnamed.items() if kinds else ():
        residue = peptide.residue(location)
        alike = (s for s in kinds.values() if residue in map(peptide.residue, s))
        (next(alike, None) or min(kinds.values(), key=lambda s: min(s.values())))[location] = share
    for kind, shares in kinds.items():
        in_order = dict(sorted(shares.items()))
        yield from site_params(peptide, lambda m, k=kind: _kind(m) == k, in_order, SITE_PROBABILITY)  # type: ignore[misc]


def _kind(modification: Modification) -> str | None:
    return modification.accession or modification.name
