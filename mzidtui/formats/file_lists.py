"""The two lists of a submission's files: PRIDE's checksum.txt, and files.tsv."""

import csv
import hashlib
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mzidtui.formats.importing.problems import quoted
from mzidtui.formats.names import plain_name
from mzidtui.formats.table_output import tsv_text
from mzidtui.formats.tables.layout import find_layout
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import open_output, read_bounded, unreadable
from mzidtui.support.progress import Progress

CHECKSUMS, FILE_TABLE = "checksum.txt", "files.tsv"
_MOST_BYTES = 16 * 2**20
_SHA1 = "[0-9a-fA-F]{40}"
# PRIDE's order, and that of sha1sum.
_CHECKSUM_LINES = (rf"(?P<name>.*\S)\s(?P<sum>{_SHA1})", rf"(?P<sum>{_SHA1}) [ *](?P<name>.+)")


class Listed(NamedTuple):
    file: str
    sha1: str
    category: str = ""
    bytes: int | None = None
    related: tuple[str, ...] = ()
    line: int | None = None


def sha1_of(path: Path, progress: Progress) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    try:
        with open(path, "rb") as file:
            progress.start(f"Checksum of {path.name}", path.stat().st_size, "B")
            while block := file.read(2**22):
                digest.update(block)
                progress.advance(len(block))
    except OSError as error:
        raise unreadable(path, error) from None
    return digest.hexdigest()


def write_file_table(path: Path, files: Sequence[Listed]) -> None:
    rows = [(f.file, f.category, str(f.bytes), f.sha1, ";".join(f.related)) for f in files]
    with open_output(path) as file:
        file.write(tsv_text([("file", "category", "bytes", "sha1", "related"), *rows]))


def write_checksums(path: Path, files: Sequence[Listed]) -> None:
    with open_output(path) as file:
        file.write("".join(f"{one.file}\t{one.sha1}\n" for one in files).encode())


def read_checksums(path: Path) -> Iterator[Listed]:
    text = head_text(read_bounded(path, _MOST_BYTES, "a list of checksums"))
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if found := next(
            filter(None, (re.fullmatch(form, line) for form in _CHECKSUM_LINES)), None
        ):
            yield Listed(found["name"], found["sum"].lower(), line=number)
        elif line and not line.startswith("#"):
            raise InputError(
                f"{path}, line {number}: {quoted(line)} is not a name, a tab and a SHA-1."
            )


def read_file_table(path: Path) -> Iterator[Listed]:
    """Nothing, if the file is some other table of this name."""
    data = read_bounded(path, _MOST_BYTES, "a table of files")
    if not (layout := find_layout(data[: 2**16], {"file", "sha1"}.issubset)):
        return
    below = "".join(head_text(data).split("\n", layout.line)[layout.line :])
    headings = list(map(plain_name, layout.header))
    rows = csv.DictReader(io.StringIO(below), headings, restval="", delimiter=layout.delimiter)
    try:
        for row in rows:
            cells = {name: row[name].strip().removeprefix("'") for name in headings}
            if cells["file"]:
                size = cells.get("bytes", "")
                yield Listed(
                    cells["file"],
                    cells["sha1"].lower(),
                    cells.get("category", "").upper(),
                    int(size) if re.fullmatch("[0-9]{1,18}", size) else None,
                    tuple(filter(None, cells.get("related", "").split(";"))),
                    layout.line + rows.line_num,
                )
    except csv.Error as error:
        raise InputError(f"{path}, line {layout.line + rows.line_num}: {error}.") from None
