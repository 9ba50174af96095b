"""Lists of modifications, which engines write in a column beside the sequence."""

import functools
import re
from collections.abc import Iterator

from mzidtui.formats.importing.labels import LONGEST_LABEL
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.importing.proforma import MOST_MODIFICATIONS, Label, refuse_too_many

# A label, and its place as written.
_Item = tuple[str, str | None]

_NO_MODIFICATIONS = {"", "unmodified", "none", "null", "na", "n/a", "nan", "-", "0", "[]"}
_ITEM = re.compile(r"(?:\((?>[^()]|\([^()]*\))*+\)|\[[^\[\]]*\]|[^,;])+")
_TERMINUS = r"(?:(?:Prot(?:ein)?|Pep(?:tide)?|Any)[- ]?)?[NC][- ]?term(?:inus|inal)?"
_PLACE = rf"(?:[A-Z]\.?\d{{1,6}}|\d{{1,6}}[A-Z]?|{_TERMINUS}(?:\.\d+)?|(?-i:[nc]))"
_AT = rf"(?P<place>{_PLACE})"
_ITEM_FORMS = tuple(
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?P<label>(?:UNIMOD|MOD):\d+)(?::{_AT})?",
        rf"{_AT} ?(?:\(Prot\))?\((?P<label>.+)\)",  # MSFragger, MS Amanda, Byonic
        r"(?P<place>\d{1,6})_[SV]_(?P<label>[-+\d.]+)",  # Comet, Crux
        r"\d{1,6}_[SV]_(?P<label>[-+\d.]+)_(?P<place>[NC])",
        # Proteome Discoverer's peptide groups: `2xPhospho [S3(99.5); T/Y]`
        r"(?P<count>\d{1,3})x(?P<label>.+?)(?: \[(?P<places>[^\[\]]*)\])?",
        rf"{_AT}-(?P<label>.+)",
        r"(?:null|\d{1,6}(?:\|\d{1,6})+)-(?P<label>.+)",  # mzTab's unknown or alternative sites
        rf"{_AT}: (?P<label>.+)",  # Scaffold
        rf"(?P<label>.+?) ?[:@] ?{_AT}",
        r"(?P<label>.+?) ?[(\[](?P<place>[A-Z]\d{1,6})[)\]]",
        r"(?P<label>.+)\(\*\)",  # PLGS's unknown position
        # PLGS's `Oxidation+M(4)`, and PeptideShaker's `Oxidation of M (4, 9)`
        r"(?P<label>.+[ +](?:[A-Z]+|[NC]-term\w*)) ?\((?P<places>\d{1,6}(?:[,;] ?\d{1,6})*)\)",
        r"(?P<label>.+) (?P<place>\d{1,6})",  # MSPathFinder
        rf"(?P<label>.+ \((?P<place>{_TERMINUS})(?: [A-Z])?\))",
        r"(?P<count>\d{1,3}) (?P<label>.+)",  # Mascot, MaxQuant
    )
)
# The place comes first in pFind's `4,Oxidation[M];` and in PEPREC's `4|Oxidation|-1|Amidated`.
_PAIRED_FORMS = (
    re.compile(r"(\d{1,6}),([^,;]+\])(?:;|$)"),
    re.compile(r"(-1|\d{1,6})\|([^|\d][^|]*)(?:\||$)"),
)


def listed_labels(listed: str, sequence: str) -> list[Label]:
    """Each label in a list such as `4C(57.02), N-term(42.01)` or `Oxidation:5;3-UNIMOD:4`."""
    items = _items(listed)
    locations = [_location(place, sequence) for _, place in items]
    letters = [_letter(place) for _, place in items]
    if not _fit(locations, letters, sequence):
        # The residues show whether places count from 0.
        from_one = [
            None if at is None else at + bool(letter)
            for at, letter in zip(locations, letters, strict=True)
        ]
        if not _fit(from_one, letters, sequence):
            raise BadContentError(
                f"the modifications {quoted(listed)} lie beyond {quoted(sequence)}, "
                "or name residues that it does not have at those places."
            )
        locations = from_one
    return [(at, label) for at, (label, _) in zip(locations, items, strict=True)]


def _fit(locations: list[int | None], letters: list[str], sequence: str) -> bool:
    for at, letter in zip(locations, letters, strict=True):
        if at is not None and at > len(sequence) + 1:
            return False
        if at is not None and letter not in ("", "X"):
            residue = sequence[min(at or 1, len(sequence)) - 1]
            if residue not in (letter, "X") and {residue, letter} != {"I", "L"}:
                return False
    return True


@functools.lru_cache(maxsize=2**14)
def _items(listed: str) -> tuple[_Item, ...]:
    listed = " ".join(listed.split())
    if listed.lower() in _NO_MODIFICATIONS:
        return ()
    if re.fullmatch(r"\[(['\"]).*\1\]", listed):  # a list as Python prints it
        listed = re.sub(r"^\[.|.\]$|['\"],? ['\"]", ";", listed)
    items: list[_Item] = []
    for item in _paired(listed) or _separate(listed):
        items.append(item)
        if len(items) > MOST_MODIFICATIONS:
            refuse_too_many(listed)
    return tuple(items)


def _paired(listed: str) -> list[_Item]:
    for form in _PAIRED_FORMS:
        items, at = [], 0
        while found := form.match(listed, at):
            items.append((found[2], "c" if found[1] == "-1" else found[1]))
            at = found.end()
        if at == len(listed):
            return items
    return []


def _separate(listed: str) -> Iterator[_Item]:
    for item in filter(None, map(str.strip, _ITEM.findall(listed))):
        if len(item) > LONGEST_LABEL:
            raise BadContentError(
                f"the modification {quoted(item)} has more than {LONGEST_LABEL:,} characters."
            )
        yield from _split_item(item)


@functools.lru_cache(maxsize=2**14)
def _split_item(item: str) -> list[_Item]:
    found = next(filter(None, (form.fullmatch(item) for form in _ITEM_FORMS)), None)
    parts = found.groupdict() if found else {"label": item}
    label = parts["label"]
    if re.fullmatch(r"0\.0*", label):  # Crux lists a residue whose fixed shift was set to nothing
        return []
    if not parts.get("places") and not parts.get("count"):
        return [(label, parts.get("place"))]
    written = (one.partition("(")[0].strip() for one in re.split("[;,]", parts.get("places") or ""))
    places: list[str | None] = [one for one in written if re.fullmatch(_PLACE, one, re.IGNORECASE)]
    places += [None] * (int(parts.get("count") or 0) - len(places))
    return [(label, place) for place in places]


def _location(place: str | None, sequence: str) -> int | None:
    if place is None:
        return None
    if (terminus := _terminus(place)) is not None:
        return 0 if terminus == "N" else len(sequence) + 1
    return _number(place)


@functools.lru_cache(maxsize=2**12)
def _terminus(place: str) -> str | None:
    found = re.search(r"^[NC]$|[NC](?=[- ]?TERM)", place.upper())
    return found[0] if found else None


@functools.lru_cache(maxsize=2**12)
def _number(place: str) -> int:
    return int(re.sub(r"\D", "", place))


@functools.lru_cache(maxsize=2**12)
def _letter(place: str | None) -> str:
    return "" if place is None or _terminus(place) else re.sub(r"[^A-Z]", "", place.upper())
