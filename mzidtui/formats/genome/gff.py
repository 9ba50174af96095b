"""Reading the coding rows of GFF3 and GTF."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from mzidtui.support.decoding import open_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import InputStream
from mzidtui.support.progress import Progress

_LONGEST_LINE = 2**20
_LINES_PER_UPDATE = 5000
_COLUMNS = 9
_BLANK = ' \t\n\xa0"\ufeff'
_CODING = ("cds", "so:0000316")
_IS_GFF3 = re.compile(r'[^\s;="]+\s*=')
_GTF_ATTRIBUTE = re.compile(r'([^\s;"]+)\s+(?:"([^"]*)"|([^\s;"]+))')
_POSITION = re.compile(r"([0-9]{1,12})(?:\.0*)?")
_PHASES = {".": 0, "": 0, "0": 0, "1": 1, "2": 2}


class CodingRow(NamedTuple):
    chromosome: str
    start: int  # from 0
    stop: int  # past the end
    strand: str
    phase: int
    cells: list[str]

    @property
    def is_gff3(self) -> bool:
        return bool(_IS_GFF3.match(self.cells[8]))

    def attributes(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        if self.is_gff3:
            for pair in self.cells[8].split(";"):
                name, _, text = pair.partition("=")
                values = text.strip(' "').split(",")
                found[name.strip()] = list(map(unquote, values)) if "%" in text else values
        else:
            for name, quoted, bare in _GTF_ATTRIBUTE.findall(self.cells[8]):
                found.setdefault(name, []).append(quoted or bare)
        return found


def coding_rows(path: Path, progress: Progress) -> Iterator[CodingRow]:
    """The CDS rows above any sequences. A file without one is refused."""
    count = 0
    with InputStream(path) as stream, open_text(stream) as text:
        progress.start(f"Reading {path.name}", stream.stored_size, "B")
        for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
            if number % _LINES_PER_UPDATE == 0:
                progress.update(stream.stored_position)
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"{path}, line {number} is over 1 MiB, the limit. Check that the file is GFF."
                )
            start = line[:80].lstrip(_BLANK).lower()
            if start.startswith(("##fasta", ">")):
                break
            if not line.strip(_BLANK) or start.startswith(("#", "track ", "browser ")):
                continue
            cells = line.split("\t")
            if len(cells) < _COLUMNS:
                raise InputError(_too_few(path, number, line, len(cells)))
            if cells[2].strip(_BLANK).lower() in _CODING:
                count += 1
                yield _row(f"{path}, line {number}", [_cell(cell) for cell in cells])
    if not count:
        raise InputError(
            f"{path} has no CDS rows, which say where proteins are encoded. Use the GFF3 or GTF "
            "file that the protein database was made from."
        )


def _too_few(path: Path, number: int, line: str, cells: int) -> str:
    problem = f"{path}, line {number} has {cells} of the 9 columns of GFF3 and GTF."
    if cells > 1 and not line.endswith("\n"):
        return f"{problem} The file seems to be cut off: copy it again."
    return f"{problem} Tabs must separate them, and other lines must start with #."


def _cell(text: str) -> str:
    """Spreadsheets put quotation marks around a cell, and double those inside it."""
    text = text.strip(" \n\xa0\ufeff")
    return text[1:-1].replace('""', '"') if text[:1] == text[-1:] == '"' else text


def _row(place: str, cells: list[str]) -> CodingRow:
    if any(cells[_COLUMNS:]) and not cells[_COLUMNS].startswith("#"):
        raise InputError(f"{place} has more than 9 columns. Two lines may have been joined.")
    if not cells[0]:
        raise InputError(f"{place}: the chromosome is missing.")
    start, stop = _position(place, "start", cells[3]), _position(place, "end", cells[4])
    if start > stop:
        raise InputError(f"{place}: the start, {start}, is after the end, {stop}.")
    if cells[6] not in ("+", "-"):
        raise InputError(f"{place}: a CDS needs the strand + or -, not {cells[6][:20]!r}.")
    if cells[7] not in _PHASES:
        raise InputError(f"{place}: the phase must be 0, 1 or 2, not {cells[7][:20]!r}.")
    if cells[8].count('"') % 2 and not _IS_GFF3.match(cells[8]):
        raise InputError(f"{place}: a quotation mark is never closed.")
    phase = _PHASES[cells[7]]
    return CodingRow(unquote(cells[0]), start - 1, stop, cells[6], phase, cells[:_COLUMNS])


def _position(place: str, name: str, text: str) -> int:
    if not (found := _POSITION.fullmatch(text)) or not int(found[1]):
        raise InputError(f"{place}: the {name} must be a whole number from 1, not {text[:20]!r}.")
    return int(found[1])
