"""A saved table rewritten as plain UTF-8 lines, so that DuckDB meets only one dialect."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.support.arrays import count_lines
from mzidtui.support.decoding import text_blocks
from mzidtui.support.errors import OutputError
from mzidtui.support.files import InputStream
from mzidtui.support.progress import Progress

CELL_BREAK = "\x1f"
NEVER_WRITTEN = "\x1e"
CONTINUED = "\x1d"  # stands for each further line of a row whose quoted cell holds line ends
LONGEST_LINE = 2**23  # bytes
CUT_OFF = "The file seems to be cut off: copy or export it again."

_BLOCK_BYTES = 2**18
_MOST_LINES_IN_A_ROW = 1000
# What a crash or a broken download leaves in place of a block of the file.
_HOLE = "\0" * 512
_NEEDS_COPY = b'"\r\0\x1a\x1d\x1e'


@dataclass(frozen=True)
class PlainLines:
    """A UTF-8 file with a row on each line, whose cells are separated by every `separator`."""

    path: Path
    separator: str
    count: int  # of the source's lines, found without parsing them
    is_unfinished: bool  # the last line has no line end


class _Tally:
    """Counts lines and bounds their length, given blocks that are shorter than that bound."""

    def __init__(self) -> None:
        self._ended = 0
        self.unfinished = 0  # bytes

    @property
    def lines(self) -> int:
        return self._ended + bool(self.unfinished)

    def add(self, block: bytes) -> None:
        first_end = block.find(b"\n")
        self.unfinished += len(block) if first_end < 0 else first_end
        if self.unfinished > LONGEST_LINE:
            raise _too_long(self._ended + 1)
        if first_end >= 0:
            self._ended += count_lines(block)
            self.unfinished = len(block) - block.rfind(b"\n") - 1


def _too_long(line: int) -> BadContentError:
    return BadContentError(f"the row is longer than {LONGEST_LINE >> 20} MB, the limit.", line)


def plain_lines(
    source: Path, target: Path, delimiter: str, header_line: int, progress: Progress
) -> PlainLines:
    """Make `target` a link to the source if that is plain already, else a tidied copy."""
    if tally := _tally_if_plain(source, progress):
        target.symlink_to(source.absolute())
        return PlainLines(target, delimiter, tally.lines, bool(tally.unfinished))
    tally = _Tally()
    blocks = _whole_lines(text_blocks(source, progress), tally)
    try:
        with open(target, "w", encoding="utf-8", newline="\n") as output:
            output.writelines(_unquoted(blocks, delimiter, header_line))
    except OSError as error:
        raise OutputError(
            f"A working copy of {source.name} could not be written: {error.strerror}. "
            "Free some disk space, or set TMPDIR."
        ) from None
    return PlainLines(target, CELL_BREAK, tally.lines, bool(tally.unfinished))


def _tally_if_plain(path: Path, progress: Progress) -> _Tally | None:
    tally = _Tally()
    with InputStream(path) as stream:
        if stream.gzipped:
            return None
        while block := stream.read(_BLOCK_BYTES):
            progress.check()
            if not block.isascii() or any(byte in block for byte in _NEEDS_COPY):
                return None
            tally.add(block)
    return tally


def _whole_lines(blocks: Iterable[str], tally: _Tally) -> Iterator[str]:
    """The text without control characters, in blocks that end where lines do."""
    rest, hole_line = "", 0
    for block in blocks:
        if not hole_line and _HOLE in block:
            before, _, block = block.partition(_HOLE)
            before = _without_controls(before)
            tally.add(before.encode())
            rest, hole_line = rest + before, tally.lines + (not tally.unfinished)
        block = _without_controls(block)
        if hole_line and block.strip():
            raise BadContentError(
                "a part of the file is filled with zero bytes. It is damaged: copy it again.",
                hole_line,
            )
        tally.add(block.encode())
        lines, end, rest = (rest + block).rpartition("\n")
        yield lines + end
    yield rest


def _without_controls(block: str) -> str:
    # \x1a is the end-of-file mark of old DOS programs.
    for control in ("\0", "\x1a", "\ufeff", CELL_BREAK, NEVER_WRITTEN, CONTINUED):
        if control in block:
            block = block.replace(control, "")
    return block


def _unquoted(blocks: Iterator[str], delimiter: str, header_line: int) -> Iterator[str]:
    """Cells lose their quotes and are separated by CELL_BREAK. Every row keeps its line number."""
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    done = 0
    lines: list[str] = []

    def row_from(position: int) -> Iterator[str]:
        """The lines that a row may take, which can reach into the next block."""
        size = 0
        for at in range(position, position + _MOST_LINES_IN_A_ROW):
            while at >= len(lines) and (block := next(blocks, None)) is not None:
                lines.extend(_lines_of(block))
            if at >= len(lines) or size > LONGEST_LINE:
                return
            size += len(lines[at])
            yield lines[at]

    for block in blocks:
        if '"' not in block:
            done += block.count("\n")
            yield block.replace(delimiter, CELL_BREAK)
            continue
        lines[:], position = _lines_of(block), 0
        while position < len(lines):
            line, used = lines[position], 1
            if '"' in line:
                cells, used = _row(row_from(position), delimiter)
                cells = cells or _loosely_quoted(line, delimiter, done + 1, header_line)
                line = CELL_BREAK.join(cells).replace("\n", " ") + "\n"
                if used > 1 and len(line.encode()) > LONGEST_LINE:
                    raise _too_long(done + 1)
                yield line + f"{CONTINUED}\n" * (used - 1)
            else:
                yield line.replace(delimiter, CELL_BREAK)
            done, position = done + used, position + used
            if position > 2**16:
                # Rows that straddle every block would otherwise pile up.
                del lines[:position]
                position = 0


def _lines_of(block: str) -> list[str]:
    return io.StringIO(block, newline="\n").readlines()


def _row(lines: Iterator[str], delimiter: str) -> tuple[list[str] | None, int]:
    """A properly quoted row's cells, and how many lines it takes."""
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(rows)
    except csv.Error:
        return None, 1
    # A cell that holds a whole row comes of two stray quotes.
    if rows.line_num > 1 and any("\n" in c and c.count(delimiter) >= len(cells) - 1 for c in cells):
        return None, 1
    return cells, rows.line_num


def _loosely_quoted(line: str, delimiter: str, number: int, header_line: int) -> list[str]:
    as_written = line.removesuffix("\n").split(delimiter)
    if number < header_line:
        return as_written
    if not line.endswith("\n") and re.fullmatch(r' *"[^"]*(""[^"]*)*', as_written[-1]):
        raise BadContentError(f"a quotation mark is never closed. {CUT_OFF}", number)
    # Engines write tabs without ever quoting, so there a stray quote is only a character.
    if delimiter == "\t":
        return as_written
    if line.count('"') % 2 == 0:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    remedy = "Close it or remove it." if line.endswith("\n") else CUT_OFF
    raise BadContentError(f"a quotation mark is never closed. {remedy}", number)
