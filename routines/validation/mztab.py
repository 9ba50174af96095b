"""Checking mzTab 1.0: its lines, mandatory metadata and columns, cell types and references."""

import re
from collections.abc import Iterator
from pathlib import Path

from mzidtui.routines.validation.mztab_demands import (
    CELL_FORMS,
    SECTIONS,
    Declared,
    is_known_column,
    is_known_key,
    mandatory_columns,
    missing_metadata,
    with_any_index,
)
from mzidtui.routines.validation.tally import Tally
from mzidtui.support.decoding import head_text, open_text
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress

_MAX_LINE = 2**24
_HEADERS = {"PRH": "PRT", "PEH": "PEP", "PSH": "PSM", "SMH": "SML"}
_ITEM = re.compile(r"(ms_run|assay|study_variable|sample)\[(\d{1,9})\]")
_SCORE = re.compile(r"search_engine_score\[(\d{1,9})\]")
_CHOICES = {
    "mzTab-mode": ("Summary", "Complete"),
    "mzTab-type": ("Identification", "Quantification"),
}
_PARAMETER_KEYS = re.compile(
    r"(software|\w+_mod|\w+_search_engine_score)\[\d+\]|quantification_method|.*_(unit|reagent)"
)


def is_mztab(head: bytes) -> bool:
    return bool(re.search(r'(?m)^"?MTD"?[\t ,;]', head_text(head)))


def numbered_lines(path: Path, progress: Progress) -> Iterator[tuple[int, str]]:
    with open_text(path) as text:
        progress.start(f"Checking {path.name}")
        for number, line in enumerate(iter(lambda: text.readline(_MAX_LINE + 1), ""), 1):
            if len(line) > _MAX_LINE:
                raise InputError(
                    f"{path}, line {number:,}, is over the limit of {_MAX_LINE:,} characters."
                )
            if number % 4096 == 0:
                progress.check()
            yield number, line.rstrip("\n")


class MztabCheck:
    """Its tally's positions are line numbers."""

    def __init__(self) -> None:
        self.tally = Tally()
        self.metadata: dict[str, tuple[int, str]] = {}
        self._declared = Declared({})
        self._headers: dict[str, tuple[int, list[str]]] = {}
        self._typed: dict[str, list[tuple[int, str, str, re.Pattern[str]]]] = {}
        self._proteins: set[str] = set()

    def run(self, path: Path, progress: Progress) -> "MztabCheck":
        for number, line in numbered_lines(path, progress):
            # Spreadsheets pad every line to the width of the longest.
            prefix, *cells = (cell.strip() for cell in line.rstrip("\t ").split("\t"))
            if prefix == "MTD":
                self._read_metadata(number, cells)
                if cells[:1] == ["mzTab-version"] and not self._is_version_1(number, cells):
                    return self
            elif prefix in _HEADERS:
                self._read_header(number, _HEADERS[prefix], cells)
            elif prefix in SECTIONS:
                self._read_row(number, prefix, cells)
            elif line.strip() and not prefix.startswith("COM"):
                self.tally.note("mztab_line", "A line has no known prefix", number, line[:40])
        self._check_metadata()
        for prefix, (number, columns) in self._headers.items():
            self._check_columns(number, prefix, columns)
        return self

    def _is_version_1(self, number: int, cells: list[str]) -> bool:
        version = "".join(cells[1:2])
        if not version.startswith("1.0"):
            self.tally.note("mztab_version", f"The version is {version or 'empty'}", number)
        return version.startswith("1.0")

    def _read_metadata(self, number: int, cells: list[str]) -> None:
        if self._headers:
            self.tally.note("mztab_line", "Metadata come after a table", number)
        if len(cells) < 2:
            what = "An MTD line lacks its key or value"
            self.tally.note("mztab_metadata", what, number, "".join(cells))
            return
        key, value = cells[:2]
        if key in self.metadata and not key.startswith("colunit"):
            self.tally.note("mztab_metadata", "A key is repeated", number, key)
        self.metadata.setdefault(key, (number, value))

    def _read_header(self, number: int, prefix: str, columns: list[str]) -> None:
        if prefix in self._headers:
            self.tally.note("mztab_line", f"The {prefix} section has a second header", number)
        self._declared = self._declarations()
        self._headers[prefix] = (number, columns)
        self._typed[prefix] = [
            (place, column, *CELL_FORMS[with_any_index(column)])
            for place, column in enumerate(columns)
            if with_any_index(column) in CELL_FORMS
        ]

    def _read_row(self, number: int, prefix: str, cells: list[str]) -> None:
        note = self.tally.note
        if prefix not in self._headers:
            note("mztab_line", f"A {prefix} row comes before its header", number)
            return
        columns = self._headers[prefix][1]
        if len(cells) != len(columns):
            detail = f"{len(cells)} cells for {len(columns)} columns"
            note("mztab_line", f"A {prefix} row does not match its header", number, detail)
            return
        if "" in cells:
            note("mztab_line", f"A {prefix} cell is empty", number, columns[cells.index("")])
        for place, column, kind, form in self._typed[prefix]:
            cell = cells[place]
            if not cell or cell.lower() == "null":
                continue
            if not form.fullmatch(cell):
                note("mztab_value", f"{prefix} {column} is not {kind}", number, cell)
            elif column == "spectra_ref":
                self._check_items(number, cell, "spectra_ref")
        if prefix == "PRT" and "accession" in columns:
            accession = cells[columns.index("accession")]
            if accession in self._proteins:
                note("mztab_protein", "A protein has several rows", number, accession)
            self._proteins.add(accession)

    def _declarations(self) -> Declared:
        return Declared({key: value for key, (_, value) in self.metadata.items()})

    def _check_items(self, number: int, text: str, user: str) -> None:
        for kind, index in _ITEM.findall(text):
            if int(index) not in self._declared.indexes(kind):
                what = f"{user} refers to {kind}[{index}], which is not declared"
                self.tally.note("mztab_reference", what, number)

    def _check_metadata(self) -> None:
        self._declared = self._declarations()
        for key in missing_metadata(self._declared, self._headers):
            self.tally.note("mztab_metadata", f"{key} is missing", 1)
        for key, (number, value) in self.metadata.items():
            if value not in _CHOICES.get(key, [value]):
                what = f"{key} is not {' or '.join(_CHOICES[key])}"
                self.tally.note("mztab_metadata", what, number, value)
            elif not is_known_key(key):
                self.tally.note("mztab_metadata", "A key is unknown", number, key, lenient=True)
            elif key.endswith(("_ref", "_refs")):
                self._check_items(number, value, key)
            elif _PARAMETER_KEYS.fullmatch(key) and not re.fullmatch(r"\[(?:[^,]*,){3}.*\]", value):
                what = f"{key} is not written as [vocabulary, accession, name, value]"
                self.tally.note("mztab_metadata", what, number, value)

    def _check_columns(self, number: int, prefix: str, columns: list[str]) -> None:
        note = self.tally.note
        firsts = {column: place for place, column in reversed(list(enumerate(columns)))}
        for column in mandatory_columns(self._declared, prefix):
            if column not in firsts:
                note("mztab_column", f"The {prefix} section lacks {column}", number)
        for place, column in enumerate(columns):
            if firsts[column] < place:
                note("mztab_column", f"The {prefix} section repeats {column}", number)
            elif not is_known_column(prefix, column):
                note("mztab_column", f"The {prefix} section has an unknown column", number, column)
            self._check_items(number, column, f"A {prefix} column")
            score_key = f"{SECTIONS[prefix]}_search_engine_score"
            for index in _SCORE.findall(column):
                if int(index) not in self._declared.indexes(score_key):
                    note("mztab_reference", f"{score_key}[{index}] is not declared", number)
