"""Modified peptides as engines write them, inline or as a list beside the sequence."""

import functools
import itertools
import re
from collections.abc import Iterable, Mapping

from mzidtui.chemistry.masses import HYDROGEN, OXYGEN, RESIDUE_MASSES
from mzidtui.formats.importing.modifications import (
    MASS_WINDOW,
    Modification,
    Peptide,
    with_mass,
    with_name,
    with_termini_settled,
)
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.model.metadata import SearchModification

# Names that mean something only in one search, in lower case.
LocalNames = Mapping[str, SearchModification]
Labels = Iterable[tuple[int | None, str]]

_BRACKETED = re.compile(r"\[([^\[\]]*)\]")
_MASS = re.compile(r"[-+]?\d{1,6}(?:\.(\d*))?")
_TOKEN = re.compile(
    r"""(?P<terminus>^n(?=[\[(])|c(?=[\[(][^A-Z]*$)|[-.](?=[\[(]))
      | (?P<residues>[A-Z]+|[a-z])
      | \[(?P<square>(?:[^\[\]]|\[[^\[\]]*\])*)\](?P<unplaced>\?)?
      | \((?P<round>(?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)
      | \{(?P<curly>[^{}]*)\}
      | (?P<bare>[-+]\d+(?:\.\d+)?|[*\#@^~$%!])
      | (?P<space>\s+(?=[\[(]))
      | (?P<filler>[-._\s]|/\d+$)
      | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_LIST_ITEM = re.compile(r"(?:\([^()]*\)|\[[^\[\]]*\]|[^,;])+")
_PLACE = r"(?P<place>[A-Z]?\d{1,6}[A-Z]?|[NC][- ]?term|(?-i:[nc]))"
_ITEM_FORMS = tuple(
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?P<label>(?:UNIMOD|MOD):\d+)(?::{_PLACE})?",
        rf"{_PLACE}\s*(?:\(Prot\))?\((?P<label>.+)\)",
        r"(?P<place>\d{1,6})_[SV]_(?P<label>[-\d.]+)",  # Comet
        r"\d{1,6}_[SV]_(?P<label>[-\d.]+)_(?P<place>[NC])",
        rf"{_PLACE}-(?P<label>.+)",
        rf"(?P<label>.+?)\s*[:@]\s*{_PLACE}",
        r"(?P<label>.+?)\s*[(\[](?P<place>[A-Z]\d{1,6})[)\]]",
        r"(?P<label>.+)",
    )
)
_NO_MODIFICATIONS = {"", "unmodified", "none", "null", "na", "-", "0"}


def parse_peptide(text: str, names: LocalNames | None = None) -> Peptide:
    """Read ProForma, or the notation of Sage, Percolator, MaxQuant, OpenMS, TPP or MS-GF+."""
    if text.isalpha() and text.isascii():
        return Peptide(text.upper())
    sequence, labels = _split_plainly(text) or _split(text)
    found = [_labelled(sequence, location, label, names) for location, label in labels]
    return Peptide(sequence, with_termini_settled(sequence, found))


def _split_plainly(text: str) -> tuple[str, Labels] | None:
    """A short cut for the commonest notation: capitals, and brackets that do not nest."""
    parts = _BRACKETED.split(text)
    if not parts[0] and len(parts) > 2:
        parts[2] = parts[2].removeprefix("-")
    sequence = "".join(parts[::2])
    if not (sequence.isalpha() and sequence.isupper() and sequence.isascii()):
        return None
    return sequence, zip(itertools.accumulate(map(len, parts[::2])), parts[1::2], strict=False)


def _split(text: str) -> tuple[str, Labels]:
    if text.startswith("_"):
        text = re.sub(r"(?<=[A-Z_)])p([STY])(?![a-z])", r"\1(ph)", text)
    sequence, past_end = "", False
    labels: list[tuple[int | None, str]] = []
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        if kind == "residues" and not past_end:
            sequence += token[0].upper()
        elif kind in ("terminus", "filler"):
            # Residues after a break are a flank, a second peptide or a remark.
            past_end = bool(sequence)
        elif kind == "unplaced":
            labels.append((None, token["square"]))
        elif kind in ("square", "round", "curly", "bare"):
            labels.append((len(sequence) + past_end, token[kind]))
        elif kind != "space":
            raise BadContentError(
                f"the peptide {quoted(text)} cannot be read at {token[0]!r}. "
                "Write it as in PEM[Oxidation]K or PEM[+15.995]K."
            )
    if not sequence:
        raise BadContentError(f"{quoted(text)} is not a peptide: it has no residues.")
    return sequence, labels


def parse_listed(text: str, listed: str | None, names: LocalNames | None = None) -> Peptide:
    """A peptide with a list such as `4C(57.02), N-term(42.01)` or `Oxidation:5;3-UNIMOD:4`.

    Where the sequence shows modifications itself, the list is taken to repeat them.
    """
    peptide = parse_peptide(text, names)
    if peptide.modifications or not listed or listed.lower() in _NO_MODIFICATIONS:
        return peptide
    found = []
    for item in filter(None, map(str.strip, _LIST_ITEM.findall(listed))):
        label, place = _split_item(item)
        location = _location(place, peptide.sequence, item)
        found.append(_labelled(peptide.sequence, location, label, names))
    return Peptide(peptide.sequence, with_termini_settled(peptide.sequence, found))


@functools.lru_cache(maxsize=2**14)
def _split_item(item: str) -> tuple[str, str | None]:
    for form in _ITEM_FORMS:
        if found := form.fullmatch(item):
            return found["label"], found.groupdict().get("place")
    return item, None


def _location(place: str | None, sequence: str, item: str) -> int | None:
    if place is None:
        return None
    if not re.search(r"\d", place):
        return 0 if place[0] in "Nn" else len(sequence) + 1
    location = int(re.sub(r"\D", "", place))
    if location > len(sequence) + 1:
        raise BadContentError(f"the modification {quoted(item)} lies beyond {quoted(sequence)}.")
    return location


def _labelled(
    sequence: str, location: int | None, label: str, names: LocalNames | None
) -> Modification:
    if names and (local := names.get(label.strip().lower())):
        if local.position and local.residues == ".":
            location = 0 if "N-term" in local.position else len(sequence) + 1
        return Modification(location, local.mass, local.accession, local.name or label)
    if location is None:
        return _identified(label, "", None)
    residue = sequence[min(location or 1, len(sequence)) - 1]
    return _on_residue(label, residue, location, min(len(sequence) - location, 1))


@functools.lru_cache(maxsize=2**16)
def _on_residue(label: str, residue: str, location: int, residues_after: int) -> Modification:
    """Only the residue and whether it ends the peptide matter, so the rest can be made up."""
    before = max(location - 1 + min(residues_after, 0), 0)
    return _identified(label, "X" * before + residue + "X" * residues_after, location)


def _identified(label: str, sequence: str, location: int | None) -> Modification:
    label = label.strip().removeprefix("CHEMMOD:").removeprefix("Obs:")
    residue = Peptide(sequence).residue(location)
    if not (number := _MASS.fullmatch(label)):
        return with_name(label, location, residue or sequence[:1])
    window = {0: 0.5, 1: 0.05}.get(len(number[1] or ""), MASS_WINDOW)
    shift = with_mass(sequence, location, float(label), window)
    if label[0] in "+-" or location is None or (shift.accession and number[1]):
        return shift
    # TPP and OpenMS write, without a sign, the mass of the residue and its modification together.
    terminus = HYDROGEN if location == 0 else HYDROGEN + OXYGEN
    rest = float(label) - RESIDUE_MASSES.get(residue, 0) if residue else float(label) - terminus
    total = with_mass(sequence, location, round(rest, 6), window)
    return total if total.accession else shift
