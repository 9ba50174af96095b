"""Reading FASTA files of proteins, as databases publish them and as people save them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mzidtui.support.decoding import open_text
from mzidtui.support.errors import InputError

# For one entry, and for the text above the first. Titin has about 36,000 residues.
LARGEST_ENTRY = 10_000_000
MOST_LINES = 200_000

# What an interrupted download leaves in a file whose space was reserved.
_UNWRITTEN = "\0" * 64
# Spacing, numbering and alignment gaps, and what spreadsheets put around a cell.
_LAYOUT = re.compile(r"""[\s\d.,;"-]+""")
_NO_RESIDUE = re.compile("[^A-Za-z*]")
# Terminal colours, byte order marks of joined files, odd spaces, and controls but the tab.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0b-\x1f\x7f\u00a0\u200b\ufeff]")


@dataclass(frozen=True)
class FastaEntry:
    header: str
    line: int
    _lines: list[str]
    _path: Path

    @property
    def sequence(self) -> str:
        """Capital letters. A stop codon within becomes X, so that positions hold."""
        residues = "".join(self._lines)
        if not (residues.isascii() and residues.isalpha()):
            residues = "".join(map(self._cleaned, range(len(self._lines))))
        return residues.upper().rstrip("*").replace("*", "X")

    def _cleaned(self, place: int) -> str:
        text = self._lines[place]
        residues = "" if text.startswith((";", "#")) else _LAYOUT.sub("", text)
        if stray := _NO_RESIDUE.search(residues):
            raise InputError(
                f"{self._path}, line {self.line + 1 + place}: {stray[0]!r} is not an amino acid. "
                "Remove it."
            )
        return residues


def read_fasta(path: Path) -> Iterator[FastaEntry]:
    """The entries in order. Text above the first header is taken for a title."""
    header, start, size, is_first = None, 0, 0, True
    lines: list[str] = []
    with open_text(path) as text:
        for number, raw in enumerate(iter(lambda: text.readline(LARGEST_ENTRY + 1), ""), 1):
            size += len(raw)
            if size > LARGEST_ENTRY or number - start > MOST_LINES:
                raise _too_large(path, start)
            line = raw.strip()
            if not line.isprintable():
                line = _visible(path, number, line)
            if ">" not in line or not _is_header(path, number, line, header is None):
                if header is None:
                    _check_title(path, number, line)
                else:
                    lines.append(line)
                continue
            if header is not None:
                yield FastaEntry(header, start, lines, path)
                is_first = False
            header, start, size, lines = _header(line), number, len(raw), []
    if header is None:
        raise _not_fasta(path, "no line starts with '>'")
    if not is_first and not any(lines):
        raise InputError(
            f"{path} is cut off: its last header, on line {start}, has no sequence. "
            "Copy or download it again."
        )
    yield FastaEntry(header, start, lines, path)


def _visible(path: Path, number: int, line: str) -> str:
    if line.endswith(_UNWRITTEN):
        raise InputError(
            f"{path} is cut off: line {number} ends in a run of zero bytes. "
            "Copy or download it again."
        )
    return _INVISIBLE.sub(" ", line).strip()


def _is_header(path: Path, number: int, line: str, in_title: bool) -> bool:
    """Joining files can put a header at the end of a sequence, which would hide its protein."""
    if line.startswith((">", '">')):
        return True
    if not in_title and not line.startswith((";", "#")):
        raise InputError(
            f"{path}, line {number}: '>' is not an amino acid. Put each header on its own line."
        )
    return False


def _check_title(path: Path, number: int, line: str) -> None:
    """A damaged first header must not pass for a title, and take its protein with it."""
    if re.fullmatch(r"[A-Z]{20,}\*?", line) or re.match(r"[^\w#;]+>\w", line):
        raise InputError(
            f"{path}, line {number}: this protein has no header that starts with '>'. "
            "Add one, or remove the protein."
        )


def _too_large(path: Path, start: int) -> InputError:
    limits = f"{MOST_LINES:,} lines or {LARGEST_ENTRY:,} characters"
    if not start:
        return _not_fasta(path, f"no line starts with '>' in its first {limits}")
    return InputError(
        f"{path}, line {start}: this entry is longer than {limits}, too long for a protein. "
        "Give the protein database that was searched."
    )


def _not_fasta(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} is not a FASTA file: {cause}. Give the protein database that was searched."
    )


def _header(line: str) -> str:
    if line.startswith('"'):
        line = line[1:].removesuffix('"').replace('""', '"')
    return line[1:].strip()
