"""Matching peak lists to gel spots: by the plate position in their names, or by a table."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from mzidtui.dataset.dataset import Dataset
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.layout import BLANK, find_layout, split_line
from mzidtui.formats.tables.lines import CUT_OFF
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_bounded
from mzidtui.support.notes import WarningNote
from mzidtui.support.text import counted

# A well of a plate of up to 384, set off from the rest of the name.
_WELL = re.compile(r"(?<![A-Za-z0-9])([A-Pa-p])0?([1-9]|1\d|2[0-4])(?![A-Za-z0-9])")
_LARGEST_TABLE, _HEAD_BYTES = 2**24, 2**16
_HEADINGS = {
    "spot": ("spot", "spotid", "sample", "sampleid"),
    "file": ("file", "filename", "peaklist", "run"),
    "well": ("well", "position", "plateposition"),
    "plate": ("plate", "plateid"),
}


class Position(NamedTuple):
    before: str  # the part of the name that precedes it, which may name the plate
    well: str


class _Line(NamedTuple):
    number: int
    spot: str
    file: str
    well: str
    plate: str


# By their file, or else their well.
_Lines = dict[tuple[str, str], list[_Line]]


def position_in(name: str) -> Position | None:
    stem = stem_of(name)
    if not (found := list(_WELL.finditer(stem))):
        return None
    return Position(stem[: found[-1].start()], found[-1][1].upper() + found[-1][2])


def spots_of_runs(dataset: Dataset, table: Path | None) -> tuple[list[str], list[str]]:
    """The spot of each run, and notes. A run is known by its name, then by its result file's."""
    runs, sources = dataset.metadata.runs, dataset.sources
    in_source = [run.source for run in runs]
    names = [
        [run.name] * bool(run.location)
        + [sources[run.source].path.name] * (in_source.count(run.source) == 1)
        or [run.name]
        for run in runs
    ]
    if table is None:
        return _by_position(names), []
    lines = _read_table(table)
    listed = [_look_up(table, lines, own) for own in names]
    missed = [own[0] for own, spot in zip(names, listed, strict=True) if spot is None]
    if len(missed) == len(names):
        raise InputError(
            f"{table} names none of the peak lists, such as {missed[0] if missed else 'these'}. "
            "Check its file or well column."
        )
    spots = [spot or own[0] for spot, own in zip(listed, names, strict=True)]
    if not missed:
        return spots, []
    note = f"{table.name} has no line for {counted(len(missed), 'peak list')}, such as {missed[0]}."
    return spots, [WarningNote(f"{note} Each is reported under its own name.")]


def _by_position(names: Sequence[Sequence[str]]) -> list[str]:
    positions = [next(filter(None, map(position_in, own)), None) for own in names]
    plates = defaultdict(set)
    for position in filter(None, positions):
        plates[position.well].add(position.before.lower())
    # One well of two plates is two spots.
    several = any(len(found) > 1 for found in plates.values())
    return [
        position.before * several + position.well if position else stem_of(own[0])
        for position, own in zip(positions, names, strict=True)
    ]


def _look_up(table: Path, lines: _Lines, names: Sequence[str]) -> str | None:
    for name in names:
        stem, position = _plain_stem(name), position_in(name)
        found = lines.get((stem, ""), [])
        if position and not found:
            found = [one for one in lines.get(("", position.well), ()) if _on_plate(position, one)]
        if other := next((line for line in found if line.spot != found[0].spot), None):
            raise InputError(
                f"{table}, lines {found[0].number} and {other.number}: {name} matches both "
                f"{found[0].spot} and {other.spot}. Remove one, or add a plate column."
            )
        if found:
            return found[0].spot
    return None


def _on_plate(position: Position, line: _Line) -> bool:
    plate = rf"(?<!\d){re.escape(line.plate)}(?!\d)"
    return not line.plate or bool(re.search(plate, position.before.casefold()))


def _plain_stem(name: str) -> str:
    return unicodedata.normalize("NFKC", stem_of(name)).casefold()


def _read_table(path: Path) -> _Lines:
    content = read_bounded(path, _LARGEST_TABLE, "a table of spots")
    layout = find_layout(content[:_HEAD_BYTES], lambda keys: bool(_columns(list(keys))))
    if layout is None:
        raise InputError(
            f"{path} needs a header line with a column named spot, and one named file or well."
        )
    rows = head_text(content).split("\n")
    titles = {row.strip(BLANK) for row in rows[: layout.line - 1]}
    header, columns = layout.header, _columns(layout.header)
    lines: _Lines = defaultdict(list)
    widest = 0
    for number, row in enumerate(rows[layout.line :], layout.line + 1):
        if not row.strip(BLANK) or row.strip(BLANK) in titles:
            continue
        cells = split_line(row, layout.delimiter)
        if any(cells[len(header) :]) and not _columns(cells):
            raise InputError(f"{path}, line {number} has more cells than the header.")
        if row.count('"') % 2 and layout.delimiter != "\t":
            raise InputError(f"{path}, line {number}: a quotation mark is never closed.")
        if own := _columns(cells):  # the header of a table that was joined to the first
            header, columns = tuple(cells), own
            continue
        if number == len(rows) and len(cells) < min(len(header), widest or len(header)):
            raise InputError(
                f"{path}, line {number}: the row has fewer cells than the header, and no line "
                f"end. {CUT_OFF}"
            )
        line, widest = _line(path, number, cells, columns), max(widest, len(cells))
        lines[line.file, "" if line.file else line.well].append(line)
    return lines


def _columns(header: Sequence[str]) -> dict[str, int | None]:
    """The place of each field, if this is a header."""
    headings = [plain_name(cell) for cell in header]
    columns = {
        field: next((headings.index(name) for name in names if name in headings), None)
        for field, names in _HEADINGS.items()
    }
    is_header = columns["spot"] is not None and (columns["file"], columns["well"]) != (None, None)
    return columns if is_header else {}


def _line(path: Path, number: int, cells: list[str], columns: dict[str, int | None]) -> _Line:
    spot, file, well, plate = (
        cells[at] if at is not None and at < len(cells) else "" for at in columns.values()
    )
    if not spot or not (file or well):
        raise InputError(f"{path}, line {number}: give a spot, and its file or well.")
    position = position_in(well)
    if not (position or file):
        raise InputError(f"{path}, line {number}: {well!r} is not a well such as A1 or P24.")
    stem = _plain_stem(PureWindowsPath(file).name)
    return _Line(number, spot, stem, position.well if position else "", plate.casefold())
