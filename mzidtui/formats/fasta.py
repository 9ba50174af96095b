"""Reading FASTA files of proteins, as databases publish them and as people save them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mzidtui.formats.saved_text import open_text
from mzidtui.support.errors import InputError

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
            hint = "Put each header on a line of its own" if stray[0] == ">" else "Remove it"
            raise InputError(
                f"{self._path}, line {self.line + 1 + place}: {stray[0]!r} is no amino acid. "
                f"{hint}."
            )
        return residues


def read_fasta(path: Path) -> Iterator[FastaEntry]:
    """The entries in order. Text above the first header is taken for a title."""
    header, start = None, 0
    lines: list[str] = []
    with open_text(path) as text:
        for number, raw in enumerate(text, 1):
            line = raw.strip()
            if not line.isprintable():
                line = _INVISIBLE.sub(" ", line).strip()
            if not line.startswith((">", '">')):
                lines.append(line)
                continue
            if header is not None:
                yield FastaEntry(header, start, lines, path)
            else:
                _check_title(path, lines)
            header, start, lines = _header(line), number, []
    if header is None:
        raise InputError(
            f"{path} is not a FASTA file: no line starts with '>'. Give the protein database "
            "that was searched."
        )
    yield FastaEntry(header, start, lines, path)


def _check_title(path: Path, lines: list[str]) -> None:
    """A damaged first header must not pass for a title, and take its protein with it."""
    for number, line in enumerate(lines, 1):
        if re.fullmatch(r"[A-Z]{20,}\*?", line) or re.match(r"[^\w#;]+>\w", line):
            raise InputError(
                f"{path}, line {number}: this protein has no header that starts with '>'. "
                "Add one, or remove the protein."
            )


def _header(line: str) -> str:
    if line.startswith('"'):
        line = line[1:].removesuffix('"').replace('""', '"')
    return line[1:].strip()
