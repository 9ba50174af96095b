"""Matching peak lists to gel spots: by the plate position in their names, or by a table."""

import csv
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from mzidtui.formats.saved_text import open_text
from mzidtui.model.dataset import Dataset
from mzidtui.spectra.locating import stem_of
from mzidtui.support.errors import InputError
from mzidtui.support.text import counted

# A well of a plate of up to 384, set off from the rest of the name.
_WELL = re.compile(r"(?<![A-Za-z0-9])([A-Pa-p])0?([1-9]|1\d|2[0-4])(?![A-Za-z0-9])")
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
    spots = _by_position(names)
    if table is None:
        return spots, []
    lines = _read_table(table)
    listed = [_look_up(table, lines, own) for own in names]
    missed = [own[0] for own, spot in zip(names, listed, strict=True) if spot is None]
    if len(missed) == len(names):
        raise InputError(
            f"{table} names none of the peak lists, such as {missed[0] if missed else 'these'}. "
            "Check its file or well column."
        )
    notes = []
    if missed:
        notes.append(
            f"Warning: {table.name} has no line for {counted(len(missed), 'peak list')}, such as "
            f"{missed[0]}. Each is reported under its own name."
        )
    return [spot or own[0] for spot, own in zip(listed, names, strict=True)], notes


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


def _look_up(table: Path, lines: list[_Line], names: Sequence[str]) -> str | None:
    for name in names:
        stem, position = _plain_stem(name), position_in(name)
        found = [line for line in lines if line.file == stem] or [
            line
            for line in lines
            if position
            and not line.file
            and line.well == position.well
            and (
                not line.plate
                or re.search(rf"(?<!\d){re.escape(line.plate)}(?!\d)", position.before.casefold())
            )
        ]
        if other := next((line for line in found if line.spot != found[0].spot), None):
            raise InputError(
                f"{table}, lines {found[0].number} and {other.number}: {name} fits both "
                f"{found[0].spot} and {other.spot}. Remove one, or add a plate column."
            )
        if found:
            return found[0].spot
    return None


def _plain_stem(name: str) -> str:
    return unicodedata.normalize("NFKC", stem_of(name)).casefold()


def _read_table(path: Path) -> list[_Line]:
    """Whatever stands above the header, such as a title, is passed over."""
    with open_text(path) as text:
        lines = [one for one in enumerate(text.read().splitlines(), 1) if one[1].strip(" \t,;")]
    for place, (number, header) in enumerate(lines):
        separator = max(",;\t", key=header.count)
        cells = _cells(path, number, header, separator)
        headings = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
        columns = {
            field: next((headings.index(name) for name in names if name in headings), None)
            for field, names in _HEADINGS.items()
        }
        if columns["spot"] is not None and (columns["file"], columns["well"]) != (None, None):
            return [
                _line(path, number, _cells(path, number, line, separator), columns)
                for number, line in lines[place + 1 :]
            ]
    raise InputError(
        f"{path} needs a header line with a column named spot, and one named file or well."
    )


def _cells(path: Path, number: int, line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path}, line {number} is not CSV: {error}. Save it as CSV.") from None
    return [cell.strip() for cell in cells]


def _line(path: Path, number: int, cells: list[str], columns: dict[str, int | None]) -> _Line:
    spot, file, well, plate = (
        cells[at] if at is not None and at < len(cells) else "" for at in columns.values()
    )
    if not spot or not (file or well):
        raise InputError(f"{path}, line {number}: give a spot, and its file or well.")
    position = position_in(well)
    if not (position or file):
        raise InputError(f"{path}, line {number}: {well!r} is no plate position such as A1 or P24.")
    stem = _plain_stem(PureWindowsPath(file).name)
    return _Line(number, spot, stem, position.well if position else "", plate.casefold())
