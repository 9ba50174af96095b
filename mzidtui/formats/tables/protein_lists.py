"""The proteins in a table's cell: a list, perhaps of whole FASTA headers or with their places."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mzidtui.formats.importing.protein_names import split_header

# Found in any list that is more than accessions and separators. DuckDB understands it too.
NOT_PLAIN = r"[\[({>]|[^;,\s]\s|(?i)(?:^|[;,])\s*(?:nan?|n/a|none|-)(?:[;,]|$)"

_UNIPROT = r"(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})(?:-\d+)?"
_PLAIN = re.compile(r"[\w.-]+")
# As Python, JSON, NumPy and R print a list.
_PRINTED_LIST = re.compile(r"""[\[{](.*)[\]}]|c?\(\s*(["'].*)\)""", re.DOTALL)
_QUOTED = re.compile(r"""'((?>[^'\\]|\\.)*+)'?|"((?>[^"\\]|\\.)*+)"?""")
_NOTHING = {"character(0)", "set()", "()", "nan", "na", "n/a", "none", "-"}
# A word that can only be an accession, and one that may be.
_SURE_ACCESSION = re.compile(rf">|[^\s=]*\|\S|(?:\w+_)?{_UNIPROT}\b")
_LIKELY_ACCESSION = re.compile(r"(?!\S*=)\S*?(?:[|_]|[A-Za-z][:.]?\d{3})")
_LETTER_AND_DIGIT = re.compile(r"[^A-Za-z]*+[A-Za-z]\D*+\d|[^|_]*+[|_]")
_UNIPROT_WORD = re.compile(rf"(?:[A-Za-z]+_+)?{_UNIPROT}")
_DATABASE_WORD = re.compile(rf"(?:\w*?(?:sp|tr)\|[^|]+\|[^|]*|{_UNIPROT_WORD.pattern})")
# Bars inside one accession, as UniProt and the NCBI have them.
_BARRED = re.compile(
    r"(?:\w+_)?(?:(?:sp|tr)\|[^|]+\|[^|]*|gi\|\d+(?:\|[a-z]{2,3}\|[^|]*(?:\|(?=\||$))?)?)|[^|]+"
)
_PLACES = (
    # Crux's P1(3), and Proteome Discoverer's P1 [3-8]. After a description it is no position.
    re.compile(r"(?P<label>\S+?) ?[(\[](?P<start>\d{1,9})(?:-(?P<stop>\d{1,9}))?[)\]]"),
    re.compile(r"(?P<label>.+)\(pre=(?P<pre>.),post=(?P<post>.)\)"),  # MS-GF+
)
_PACKED_PLACE = re.compile(  # Mzid2Csv
    r"(?P<label>.*)_(?:(?P<start>\d{1,9})|null|)_(?:(?P<stop>\d{1,9})|null|)"
    r"_(?:null|(?P<pre>[^_]*))_(?:null|(?P<post>[^_]*))"
)
_INSIDE_PLACE = re.compile(r"\(pre=.$")


class Mention(NamedTuple):
    accession: str
    description: str | None = None
    start: int | None = None
    stop: int | None = None
    pre: str | None = None
    post: str | None = None


def protein_lists(
    cells: Sequence[str], separators: Sequence[str] | None, *, is_packed: bool = False
) -> list[list[Mention]]:
    """The proteins of each of a column's distinct cells.

    Without `separators` the table is from anywhere, so a label with spaces may be a protein's name
    and not a header.
    """
    if is_packed:
        return [[_unpacked(one) for one in cell.split(";") if one.strip()] for cell in cells]
    has_semicolons = separators is None and any(len(_split(cell, ";")) > 1 for cell in cells)
    labels = [
        [cell] if _PLAIN.fullmatch(cell) else _labels(cell, separators, has_semicolons)
        for cell in cells
    ]
    found = {label: _mention(label) for listed in labels for label in listed}
    if separators is None:
        found |= _names_kept_whole(found)
    return [[found[one] for one in listed if one.lower() not in _NOTHING] for listed in labels]


def _labels(cell: str, separators: Sequence[str] | None, has_semicolons: bool) -> list[str]:
    if printed := _PRINTED_LIST.fullmatch(cell):
        cell = printed[printed.lastindex or 1].strip()
        if cell[:1] in ("'", '"'):
            quoted = (single or double for single, double in _QUOTED.findall(cell))
            return [re.sub(r"\\(.)", r"\1", one).strip() for one in quoted if one.strip()]
        separators, has_semicolons = None, False
    labels = [cell]
    for separator in (";",) if separators is None else separators:
        labels = [part for label in labels for part in _split(label, separator)]
    if separators is None:
        labels = [part for label in labels for part in _guessed_parts(label, has_semicolons)]
    return labels


def _guessed_parts(label: str, has_semicolons: bool) -> list[str]:
    for parts, form in ((label.split("|"), _UNIPROT_WORD), (label.split(), _DATABASE_WORD)):
        if len(parts) > 1 and all(map(form.fullmatch, parts)):
            return parts
    parts = _split(label, ",")
    # Where semicolons separate the column's lists, a comma may belong to a name.
    if has_semicolons and not (parts[1:] and all(map(_LETTER_AND_DIGIT.match, parts))):
        return [label]
    return parts


def _split(text: str, separator: str) -> list[str]:
    """A separator in a description is ignored, unless another header follows it."""
    if separator == "|":
        return [part.strip() for part in _BARRED.findall(text) if part.strip()]
    if " " not in text and "(" not in text:
        return list(filter(None, text.split(separator)))
    entries: list[list[str]] = []
    is_described = False
    for piece in text.split(separator):
        if (entries and _INSIDE_PLACE.search(entries[-1][-1][-6:])) or (
            is_described and not _starts_header(piece, separator)
        ):
            entries[-1].append(piece)
        else:
            entries.append([piece])
            is_described = " " in piece.strip() and not _PLACES[0].fullmatch(piece.strip())
    return list(filter(None, (separator.join(entry).strip() for entry in entries)))


def _starts_header(piece: str, separator: str) -> bool:
    word = piece.lstrip()
    if separator in ",:":
        return bool(_SURE_ACCESSION.match(word))
    return word == piece or bool(_SURE_ACCESSION.match(word) or _LIKELY_ACCESSION.match(word))


def _mention(label: str) -> Mention:
    found = next(filter(None, (form.fullmatch(label) for form in _PLACES)), None)
    return _placed(*split_header(found["label"] if found else label), found)


def _unpacked(text: str) -> Mention:
    """Mzid2Csv gives an accession as it stood in mzIdentML, spaces and all."""
    found = _PACKED_PLACE.fullmatch(text)
    return _placed((found["label"] if found else text).strip(), None, found)


def _placed(accession: str, description: str | None, found: re.Match[str] | None) -> Mention:
    place = found.groupdict() if found else {}
    start, stop = (int(text) if (text := place.get(end)) else None for end in ("start", "stop"))
    return Mention(
        accession, description, start, stop, place.get("pre") or None, place.get("post") or None
    )


def _names_kept_whole(found: dict[str, Mention]) -> dict[str, Mention]:
    """`Heat shock protein 70` has no accession, and its first word would unite it with others."""
    described = {label: one for label, one in found.items() if one.description}
    endings: dict[str, set[str]] = {}
    for one in described.values():
        endings.setdefault(one.accession, set()).add(one.description or "")
    return {
        label: Mention(label)
        for label, one in described.items()
        if not _SURE_ACCESSION.match(label)
        and not _SURE_ACCESSION.match(one.accession)
        and not _LIKELY_ACCESSION.match(one.accession)
        and (len(endings[one.accession]) > 1 or not _LETTER_AND_DIGIT.match(one.accession))
    }
