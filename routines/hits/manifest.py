"""Reading the manifest: a table that traces each peak list to its spot, gel, sample and project."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.layout import BLANK, find_layout, split_line
from mzidtui.formats.tables.lines import CUT_OFF
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_bounded
from mzidtui.support.numbers import finite_number

# A well of a plate of up to 384, set off from the rest of the name.
_WELL = re.compile(r"(?<![A-Za-z0-9])([A-Pa-p])0?([1-9]|1\d|2[0-4])(?![A-Za-z0-9])")
_LARGEST_TABLE, _HEAD_BYTES, _LARGEST_COORDINATE = 2**24, 2**16, 1e12
_NAMED = ("project", "sample", "gel", "spot", "plate")
_AXIS = ("{}", "{}coordinate", "{}coord", "{}position", "{}pos", "spot{}", "{}mm", "{}px")
_HEADINGS = {
    **{
        name: tuple(name + end for end in ("", "id", "name", "no", "nr", "number"))
        for name in _NAMED
    },
    "file": ("file", "filename", "peaklist", "peakfile", "run"),
    "well": ("well", "wellid", "position", "plateposition"),
    **{axis: tuple(form.format(axis) for form in _AXIS) for axis in "xy"},
}
_UNIT = re.compile(r"\s*[(\[].*")
_NOT_STATED = ("", "na", "n/a", "#n/a", "nan", "-")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
# A whole number as spreadsheets and data frames respell it: 1 003, 1,003 or 1003.0.
_WHOLE = re.compile(r"([0-9]{1,3}(?:[ ,][0-9]{3})+|[0-9]+)(?:[.,]0+)?")
_OTHER_FILES = {"<": "XML, such as a spot picker's log", "PK\x03\x04": "a workbook or an archive"}

_Row = tuple[int, dict[str, str]]


class Position(NamedTuple):
    before: str  # the part of the name that precedes it, which may name the plate
    well: str


class Spot(NamedTuple):
    """Spots of the same name stay apart if any of the rest differs. Empty text is not stated."""

    project: str = ""
    sample: str = ""
    gel: str = ""
    name: str = ""


class Line(NamedTuple):
    number: int
    spot: Spot
    file: str  # as `plain_stem` gives it
    well: str
    plate: str
    point: tuple[float, float] | None


def position_in(name: str) -> Position | None:
    stem = stem_of(name)
    if not (found := list(_WELL.finditer(stem))):
        return None
    return Position(stem[: found[-1].start()], found[-1][1].upper() + found[-1][2])


def plain_stem(name: str) -> str:
    return _folded(stem_of(name))


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def read_manifest(path: Path) -> list[Line]:
    rows = list(_rows(path))
    if not rows:
        raise InputError(f"{path} has a header, but no spots.")
    for _, cells in rows:
        cells.setdefault("spot", cells.get("sample", ""))
    for name in _NAMED:
        texts = _tidied([cells.get(name, "") for _, cells in rows], keeps_case=name == "spot")
        for (_, cells), text in zip(rows, texts, strict=True):
            cells[name] = text
    for name in ("project", "gel"):
        blank = [number for number, cells in rows if not cells[name]]
        if 0 < len(blank) < len(rows):
            raise InputError(
                f"{path}, line {blank[0]} has no {name}, but other lines have one. "
                "Fill it in on every line."
            )
    mark = _decimal_mark([cells.get(axis, "") for _, cells in rows for axis in "xy"])
    lines = [_line(f"{path}, line {number}", number, cells, mark) for number, cells in rows]
    placed: dict[Spot, Line] = {}
    for line in (line for line in lines if line.point):
        if (first := placed.setdefault(line.spot, line)).point != line.point:
            raise InputError(
                f"{path}, lines {first.number} and {line.number}: spot {line.spot.name} has two "
                "positions. Correct one or, if the spots are on different gels, add a gel column."
            )
    return lines


def _tidied(column: list[str], *, keeps_case: bool) -> list[str]:
    """The names of a column, each in one spelling."""
    texts = [" ".join(text.split()) for text in column]
    numbers = [_WHOLE.fullmatch(text) for text in texts]
    if all(number or not text for number, text in zip(numbers, texts, strict=True)):
        return [re.sub("[ ,]", "", number[1]) if number else "" for number in numbers]
    first: dict[str, str] = {}
    return texts if keeps_case else [first.setdefault(_folded(text), text) for text in texts]


def _rows(path: Path) -> Iterator[_Row]:
    content = read_bounded(path, _LARGEST_TABLE, "a table of spots")
    text = head_text(content)
    layout = find_layout(content[:_HEAD_BYTES], lambda keys: bool(_columns(list(keys))))
    if layout is None:
        start = text[:100].lstrip()
        kind = next((kind for sign, kind in _OTHER_FILES.items() if start.startswith(sign)), None)
        raise InputError(
            (f"{path} is {kind}. Save its spots as CSV, which" if kind else str(path))
            + " needs a header line with a column named spot, and one named file or well."
        )
    rows = text.split("\n")
    titles = {row.strip(BLANK) for row in rows[: layout.line - 1]}
    header: Sequence[str] = ()
    columns: dict[str, int] = {}
    widest = 0
    for number, row in enumerate(rows[layout.line - 1 :], layout.line):
        if not row.strip(BLANK) or row.strip(BLANK) in titles:
            continue
        place, cells = f"{path}, line {number}", split_line(row, layout.delimiter)
        if own := _columns(cells):  # the header, or that of a table that was joined to the first
            _check_header(place, cells, own)
            header, columns = cells, own
            continue
        if any(cells[len(header) :]):
            raise InputError(f"{place} has more cells than the header.")
        if row.count('"') % 2 and layout.delimiter != "\t":
            raise InputError(f"{place}: a quotation mark is never closed.")
        if number == len(rows) and len(cells) < min(len(header), widest or len(header)):
            raise InputError(
                f"{place}: the row has fewer cells than the header, and no line end. {CUT_OFF}"
            )
        widest = max(widest, len(cells))
        yield number, {name: cells[at] if at < len(cells) else "" for name, at in columns.items()}


def _headings(header: Sequence[str]) -> list[str]:
    return [plain_name(_UNIT.sub("", cell)) for cell in header]


def _columns(header: Sequence[str]) -> dict[str, int]:
    """The place of each field that is there, if this is a header."""
    headings = _headings(header)
    columns = {
        field: headings.index(name)
        for field, names in _HEADINGS.items()
        for name in reversed(names)
        if name in headings
    }
    is_header = columns.keys() & {"spot", "sample"} and columns.keys() & {"file", "well"}
    return columns if is_header else {}


def _check_header(place: str, header: Sequence[str], columns: dict[str, int]) -> None:
    headings = _headings(header)
    if twice := next((n for n, at in columns.items() if headings.count(headings[at]) > 1), None):
        raise InputError(f"{place} has two columns for {twice}. Remove or rename one.")
    if ("x" in columns) != ("y" in columns):
        raise InputError(f"{place} has a column for only one of x and y. Give both.")


def _decimal_mark(cells: Sequence[str]) -> str | None:
    """None if only numbers such as 1,234 have a mark, which may then group thousands."""
    marks = {
        m for cell in cells if not _GROUPED.fullmatch(cell) for m in re.findall("[.,]", cell)[-1:]
    }
    return marks.pop() if len(marks) == 1 else None


def _coordinate(place: str, axis: str, text: str, mark: str | None) -> float | None:
    if text.lower() in _NOT_STATED:
        return None
    digits = "".join(text.split()).replace("\u2212", "-")
    if grouped := _GROUPED.fullmatch(digits):
        if mark is None and grouped[1] == ",":
            raise InputError(
                f"{place}: the comma in {axis} = {text} may mark decimals or thousands. "
                "Write decimals with a point, and thousands without a mark."
            )
        digits = digits if grouped[1] == (mark or ".") else digits.replace(grouped[1], "")
    elif "," in digits and "." in digits:
        digits = digits.replace("," if digits.rfind(",") < digits.rfind(".") else ".", "")
    number = None if "_" in digits else finite_number(digits.replace(",", "."))
    if number is None or abs(number) > _LARGEST_COORDINATE:
        raise InputError(f"{place}: {axis} must be a plain number below 1e12, not {text[:40]!r}.")
    return number


def _line(place: str, number: int, cells: dict[str, str], mark: str | None) -> Line:
    file, well = cells.get("file", ""), cells.get("well", "")
    x, y = (_coordinate(place, axis, cells.get(axis, ""), mark) for axis in "xy")
    if (x is None) != (y is None):
        raise InputError(f"{place}: give both x and y, or neither.")
    point = None if x is None or y is None else (x, y)
    # A spot that was not picked has only its coordinates.
    if not cells["spot"] or not (file or well or point):
        raise InputError(f"{place}: give a spot, and its file or well.")
    position = position_in(well)
    if well and not (position or file):
        raise InputError(f"{place}: {well!r} is not a well such as A1 or P24.")
    spot = Spot(cells["project"], cells["sample"], cells["gel"], cells["spot"])
    stem = plain_stem(PureWindowsPath(file).name)
    return Line(number, spot, stem, position.well if position else "", cells["plate"], point)
