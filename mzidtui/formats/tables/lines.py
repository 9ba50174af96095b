"""A saved table rewritten as plain UTF-8 lines, so that DuckDB meets only one dialect."""

import csv
import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.saved_text import text_blocks
from mzidtui.support.errors import OutputError
from mzidtui.support.files import InputStream
from mzidtui.support.progress import Progress

CELL_BREAK = "\x1f"
NEVER_WRITTEN = "\x1e"
_MOST_LINES_IN_A_ROW = 50


class PlainLines(NamedTuple):
    """A UTF-8 file with a row on each line, whose cells are parted by every `separator`."""

    path: Path
    separator: str


def plain_lines(
    source: Path, target: Path, delimiter: str, header_line: int, progress: Progress
) -> PlainLines:
    """Make `target` a link to the source if that is plain already, else a tidied copy."""
    if _is_plain(source, progress):
        target.symlink_to(source.absolute())
        return PlainLines(target, delimiter)
    _write_copy(source, target, delimiter, header_line, progress)
    return PlainLines(target, CELL_BREAK)


def _is_plain(path: Path, progress: Progress) -> bool:
    with InputStream(path) as stream:
        while not stream.gzipped and (block := stream.read(2**18)):
            progress.check()
            if not block.isascii() or any(byte in block for byte in b'"\r\0\x1a\x1e'):
                return False
        return not stream.gzipped


def _write_copy(
    source: Path, target: Path, delimiter: str, header_line: int, progress: Progress
) -> None:
    """Cells lose their quotes and are parted by CELL_BREAK. Every row keeps its line number."""
    blocks = map(_without_controls, text_blocks(source, progress, whole_lines=True))
    lines_done = 0
    try:
        with open(target, "w", encoding="utf-8", newline="\n") as output:
            for block in blocks:
                if '"' in block:
                    # A block must not end inside a quoted cell.
                    if block.count('"') % 2:
                        block += next(blocks, "")
                    block = "".join(_unquoted(block, delimiter, lines_done, header_line))
                else:
                    block = block.replace(delimiter, CELL_BREAK)
                lines_done += block.count("\n")
                output.write(block)
    except OSError as error:
        raise OutputError(
            f"A working copy of {source.name} could not be written: {error.strerror}. "
            "Free some disk space, or set TMPDIR."
        ) from None


def _without_controls(block: str) -> str:
    # \x1a is the end-of-file mark of old DOS programs.
    for control in ("\0", "\x1a", "\ufeff", CELL_BREAK, NEVER_WRITTEN):
        if control in block:
            block = block.replace(control, "")
    return block


def _unquoted(block: str, delimiter: str, lines_done: int, header_line: int) -> Iterator[str]:
    lines = io.StringIO(block, newline="\n").readlines()
    position = 0
    while position < len(lines):
        line, used = lines[position], 1
        cells = None
        if '"' in line:
            last = min(position + _MOST_LINES_IN_A_ROW, len(lines))
            # Engines write tabs without ever quoting, so there a stray quote is only a character.
            following = map(lines.__getitem__, range(position, last))
            rows = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                cells, used = next(rows), rows.line_num
            except csv.Error:
                cells = _loosely_quoted(line, delimiter, lines_done + position + 1, header_line)
            # A cell that holds a whole row comes of two stray quotes.
            if cells and any("\n" in c and c.count(delimiter) >= len(cells) - 1 for c in cells):
                cells, used = _loosely_quoted(line, delimiter, lines_done + position + 1, 0), 1
        if cells is None:
            yield line.replace(delimiter, CELL_BREAK)
        else:
            yield CELL_BREAK.join(cells).replace("\n", " ")
            yield from itertools.repeat("\n", used)
        position += used


def _loosely_quoted(line: str, delimiter: str, number: int, header_line: int) -> list[str] | None:
    if delimiter == "\t" or number < header_line:
        return None
    if line.count('"') % 2 == 0:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    raise BadContentError("a quotation mark is never closed. Close it or remove it.", number)
