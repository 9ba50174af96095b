"""Checking that a folder's SDRF file is finished, and describes the raw files that are there."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from mzidtui.formats import sdrf
from mzidtui.routines.validation.folder import base_name, run_stem
from mzidtui.routines.validation.tally import Tally

_RULE = "submission_sdrf"
# A synthetic or undigested sample has none of these.
_MAY_NOT_APPLY = (sdrf.ORGANISM, sdrf.ENZYME)
_NUMBERS = {
    sdrf.FRACTION: r"[1-9]\d*",
    sdrf.TECHNICAL_REPLICATE: r"[1-9]\d*",
    sdrf.BIOLOGICAL_REPLICATE: r"[1-9]\d*|pooled",
}


def is_sdrf_file(path: Path) -> bool:
    is_table = path.suffix.lower() in (".tsv", ".txt", ".csv", ".sdrf") and path.is_file()
    return is_table and (bool(re.search(r"(?i)sdrf(\.\w+)?$", path.name)) or sdrf.is_sdrf(path))


def check_sdrf(table: sdrf.SampleTable, names: Collection[str], tally: Tally) -> None:
    """`names` are those of the folder's files, unpacked."""
    if table.delimiter != "\t":
        tally.note(_RULE, "Its cells are not separated by tabs", table.line)
    written = {heading.lower() for heading in table.written}
    if lacking := [heading for heading in sdrf.REQUIRED if heading not in written]:
        tally.note(_RULE, f"It lacks the columns {', '.join(lacking)}", table.line)
    seen = set()
    for row in table.rows:
        _check_cells(row, written, tally)
        if file := row.value(sdrf.DATA_FILE):
            if base_name(file) not in names:
                tally.note(
                    "submission_sdrf_file", "A data file is not in the folder", row.line, file
                )
            if (key := (base_name(file), (row.label or "").lower())) in seen:
                tally.note(_RULE, "Two rows have the same data file and label", row.line, file)
            seen.add(key)


def _check_cells(row: sdrf.SampleRow, written: set[str], tally: Tally) -> None:
    cells = dict(reversed(row.cells))
    for heading in filter(written.__contains__, sdrf.REQUIRED):
        cell = cells[heading].lower()
        if sdrf.is_missing(cell):
            is_allowed = heading in _MAY_NOT_APPLY and cell == sdrf.NOT_APPLICABLE
            if not is_allowed and not (heading == sdrf.ORGANISM_PART and cell):
                tally.note(_RULE, f"Supply {heading}", row.line)
        elif heading in _NUMBERS and not re.fullmatch(_NUMBERS[heading], cell):
            tally.note(_RULE, f"{heading} is not a whole number from 1", row.line, cells[heading])


def check_described(
    tables: Sequence[sdrf.SampleTable], raw: Collection[Path], tally: Tally
) -> None:
    described = {run_stem(row.run or "") for table in tables for row in table.rows}
    for path in sorted(raw) if tables else ():
        if run_stem(path.name) not in described:
            tally.note("submission_sdrf_file", "A run's raw file has no row", None, path.name)
