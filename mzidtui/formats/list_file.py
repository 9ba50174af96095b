"""Reading a list of names: one on each line, or the columns of a spreadsheet."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mzidtui.dataset.lists import HEADING
from mzidtui.support.decoding import open_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_head

MOST_CELLS = 5_000_000
MOST_CHARACTERS = 100_000_000
_ROWS_ABOVE_HEADER = 60
_SAVE_AS = "Save it as .xlsx, .csv or plain text."


@dataclass(frozen=True)
class ListColumn:
    heading: str  # empty if the file has no header
    cells: list[str]


def read_columns(path: Path, heading: str | None = None) -> list[ListColumn]:
    """The columns below the header, which is the first row with a usual heading, or this one."""
    head = read_head(path)
    if head.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"{\\rtf")):
        raise InputError(f"{path} is not a list that can be read. {_SAVE_AS}")
    rows, size = [], 0
    for row in _sheet_rows(path) if head.startswith(b"PK\x03\x04") else _text_rows(path):
        if (size := size + max(len(row), 1)) > MOST_CELLS:
            raise InputError(f"{path} has over {MOST_CELLS:,} cells. Keep only the list's column.")
        cells = [cell.strip().strip("\ufeff\u200b") for cell in row]
        if any(cells):
            rows.append(cells)

    def is_heading(cell: str) -> bool:
        return cell.lower() == heading.strip().lower() if heading else bool(HEADING.fullmatch(cell))

    top = enumerate(rows[:_ROWS_ABOVE_HEADER])
    at = next((at for at, row in top if any(map(is_heading, row))), None)
    if at and not heading and len(rows[at]) == 1 and not all(map(_is_title, rows[:at])):
        at = None  # or the names above it would be lost
    header, body = ([], rows) if at is None else (rows[at], rows[at + 1 :])
    body = [row for row in body if row != header and not row[0].startswith(("#", "```"))]
    if not header and len(body) == 1:
        body = [[cell] for cell in body[0]]
    columns: dict[int, list[str]] = {}
    for row in body:
        for place, cell in enumerate(row):
            if cell:
                columns.setdefault(place, []).append(cell)
    if not columns:
        raise InputError(f"{path} has no entries. Put an accession, gene or peptide on each line.")
    return [
        ListColumn(header[place] if place < len(header) else "", columns.get(place, []))
        for place in range(max(columns) + 1)
    ]


def _is_title(row: list[str]) -> bool:
    return row[0].startswith(("#", "```")) or " " in row[0]


def _text_rows(path: Path) -> Iterator[list[str]]:
    with open_text(path) as stream:
        text = stream.read(MOST_CHARACTERS + 1)
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{path} has over {MOST_CHARACTERS:,} characters, too many for a list.")
    text = text.rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not text. {_SAVE_AS}")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() :]
    lines = [*itertools.islice(filter(str.strip, io.StringIO(text)), 200)]
    # A delimiter is in most lines. A semicolon in some of them joins the proteins of a group.
    shares = {one: sum(one in line for line in lines) for one in "\t,;"}
    commonest = max(shares, key=shares.__getitem__)
    found = commonest if 2 * shares[commonest] > len(lines) else "\t"
    delimiter = declared[1] if declared else found
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None


def _sheet_rows(path: Path) -> Iterator[list[str]]:
    """Of the sheet that was in front when the workbook was saved."""
    import warnings

    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheet = openpyxl.load_workbook(file, read_only=True, data_only=True).active
            sheet.reset_dimensions()
            for row in sheet.iter_rows(values_only=True):
                yield ["" if cell is None else str(cell) for cell in row]
    except Exception as error:  # a damaged workbook raises any kind
        raise InputError(f"{path} is not a readable Excel workbook ({error}). {_SAVE_AS}") from None
