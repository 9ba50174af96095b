"""Reading a table of verdicts, as `export` writes one or as a colleague fills one in."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.layout import BLANK, find_layout
from mzidtui.formats.tables.lines import CUT_OFF
from mzidtui.model.verdicts import ACCEPTED, LONGEST_NOTE, NOUNS, REJECTED, UNDECIDED, Level
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_bounded

_LARGEST_TABLE, _HEAD_BYTES = 2**28, 2**16
_HEADINGS = {
    "id": ("id", "psmid", "groupid"),
    "verdict": ("verdict", "verdicts"),
    "note": ("note", "notes", "comment", "comments"),
    "level": ("level",),
    "peptide": ("proforma", "peptide"),
    "accession": ("accession",),
    "run": ("run",),
}
_VERDICTS = {
    "": None,
    **dict.fromkeys((ACCEPTED, "accept"), ACCEPTED),
    **dict.fromkeys((REJECTED, "reject"), REJECTED),
    UNDECIDED: "",
}
# `export` puts this before text that a spreadsheet would run.
_GUARD = re.compile(r"^'(?=\s*[-=+@])")


class Request(NamedTuple):
    """A verdict or note for the row that `id` names. The rest, where given, must fit that row."""

    place: str  # for messages: "line 4"
    id: str
    verdict: str | None = None  # as in `Verdict`
    note: str | None = None
    level: Level | None = None
    peptide: str | None = None
    accession: str | None = None
    run: str | None = None
    key: int | None = None  # chooses among PSMs that are otherwise alike


def read_requests(path: Path) -> list[Request]:
    """The rows that have a verdict or a note."""
    content = read_bounded(path, _LARGEST_TABLE, "a table of verdicts")
    if content.startswith((b"PK\3\4", b"PAR1", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is not a text table. Save it as CSV or TSV.")
    layout = find_layout(content[:_HEAD_BYTES], lambda keys: bool(_columns(list(keys))))
    if layout is None:
        raise InputError(
            f"{path} needs a header line with a column named id, and one named verdict or note."
        )
    lines = head_text(content).split("\n")
    titles = {line.strip(BLANK) for line in lines[: layout.line - 1]}
    header, columns, found = layout.header, _columns(layout.header), []
    widest = 0
    for number, cells in _rows(path, lines, layout.line, layout.delimiter):
        if not any(cells) or layout.delimiter.join(cells).strip(BLANK) in titles:
            continue
        if own := _columns(cells):  # the header of a table that was joined to the first
            header, columns = tuple(cells), own
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {number} has more cells than the header. Put a note that holds "
                f"{layout.delimiter!r} in double quotes."
            )
        if number == len(lines) and len(cells) < min(len(header), widest):
            raise InputError(
                f"{path}, line {number}: the row has fewer cells than the others, and no line "
                f"end. {CUT_OFF}"
            )
        widest = max(widest, len(cells))
        named = {
            field: _GUARD.sub("", cells[at]) for field, at in columns.items() if at < len(cells)
        }
        if named.get("verdict") or named.get("note"):
            found.append(_request(path, number, named))
    if not found:
        raise InputError(f"{path} has no verdict and no note in any row.")
    return found


def _rows(
    path: Path, lines: Sequence[str], start: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line. A quoted note may have several."""
    ended = (line + "\n" for line in lines[start:])
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = start + 1
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = start + reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {number}: a cell starts with a quotation mark, but ends without one."
        ) from None


def _columns(header: Sequence[str]) -> dict[str, int]:
    """The place of each field, if this is a header."""
    headings = [plain_name(cell) for cell in header]
    columns = {
        field: headings.index(name)
        for field, names in _HEADINGS.items()
        for name in reversed(names)
        if name in headings
    }
    is_header = columns.keys() & {"id", "peptide", "accession"} and columns.keys() & {
        "verdict",
        "note",
    }
    return columns if is_header else {}


def _request(path: Path, number: int, cells: dict[str, str]) -> Request:
    def wrong(problem: str) -> InputError:
        return InputError(f"{path}, line {number}: {problem}.")

    verdict, note = cells.get("verdict", ""), cells.get("note", "")
    named = cells.get("level", "").lower().removesuffix("s")
    level = next((one for one in NOUNS if one == named), None)
    if verdict.lower() not in _VERDICTS:
        raise wrong(f"{verdict!r} is not a verdict. Write {ACCEPTED}, {REJECTED} or {UNDECIDED}")
    if named and not level:
        raise wrong(f"{cells['level']!r} is not a level. Write psm, peptide or group")
    if len(note) > LONGEST_NOTE:
        raise wrong(f"the note has {len(note):,} characters, and the limit is {LONGEST_NOTE:,}")
    peptide, accession = cells.get("peptide") or None, cells.get("accession") or None
    if "id" not in cells and "run" in cells:
        raise wrong("a table of PSMs needs the column id. Export it again with that column")
    if not (id := cells.get("id", peptide or accession)):
        raise wrong("the row has no id")
    return Request(
        f"line {number}",
        id,
        _VERDICTS[verdict.lower()],
        note or None,
        level,
        peptide,
        accession,
        cells.get("run") or None,
    )
