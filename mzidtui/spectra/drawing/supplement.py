"""One PDF for a journal: a list of contents, then an annotated spectrum on each page."""

import io
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import BinaryIO

from mzidtui.support.text import printable

# A4 on its side, in the units of a figure, which is 960 wide.
_WIDTH, _HEIGHT, _MARGIN = 1060, 750, 50
_A4_WIDTH = 841.89
_LEFT, _RIGHT = _MARGIN + 12, _WIDTH - _MARGIN - 20
_LINE, _ROWS, _FIRST_ROW = 17, 32, 150
_FAINT = ' fill="#666666"'
_BOLD = ' font-weight="bold"'
_VALUE_CHARACTERS = 125
_MOST_LINES = 12
# Of each column of the contents: its heading, its left edge, and the characters that fit.
_COLUMNS = (("Protein", 0, 34), ("Gene", 265, 13), ("Peptide", 370, 64))


@dataclass(frozen=True)
class Entry:
    protein: str
    gene: str
    peptide: str


class Supplement:
    """Give `add` each entry's figure in turn, then `write`."""

    def __init__(self, title: str, about: str, entries: Sequence[Entry]) -> None:
        from pypdf import PdfWriter

        self._title, self._about, self._entries = title, about, entries
        self._writer = PdfWriter()
        self._contents_pages = -(-len(entries) // _ROWS)
        self._pages: dict[int, int] = {}

    def add(self, place: int, figure: str, facts: Sequence[tuple[str, str]]) -> None:
        number = self._pages[place] = self._contents_pages + len(self._pages) + 1
        parts, y = [], _MARGIN
        for label, value in facts:
            parts.append(_text(_LEFT, y + _LINE, label, _FAINT))
            for line in textwrap.wrap(printable(value), _VALUE_CHARACTERS, max_lines=_MOST_LINES):
                y += _LINE
                parts.append(_text(_LEFT + 70, y, line))
        y += _LINE // 2
        # The figure keeps its proportions in the room that is left.
        room = f'x="{_MARGIN}" y="{y}" width="{_WIDTH - 2 * _MARGIN}"'
        room += f' height="{_HEIGHT - _MARGIN - y}" preserveAspectRatio="xMinYMin"'
        parts.append(re.sub(r'width="\d+" height="\d+"', room, figure, count=1))
        self._insert(parts, number, len(self._writer.pages))

    def write(self, file: BinaryIO) -> None:
        from pypdf.annotations import Link

        writer, scale = self._writer, _A4_WIDTH / _WIDTH
        for page in range(self._contents_pages):
            self._insert(self._contents(page), page + 1, page)
        writer.add_outline_item(title="Contents", page_number=0)
        for place, number in self._pages.items():
            entry = self._entries[place]
            title = printable(f"{entry.protein}: {entry.peptide}")
            writer.add_outline_item(title=title, page_number=number - 1)
            low = _HEIGHT - _FIRST_ROW - place % _ROWS * _LINE - 4
            box = (_LEFT * scale, low * scale, _RIGHT * scale, (low + _LINE) * scale)
            writer.add_annotation(place // _ROWS, Link(rect=box, target_page_index=number - 1))
        writer.add_metadata({"/Title": printable(self._title)})
        # It asks the stream for its position, which a compressed one does not know.
        writer.write(whole := io.BytesIO())
        file.write(whole.getbuffer())

    def _contents(self, page: int) -> list[str]:
        parts = [_text(_LEFT, _MARGIN + 18, _cut(self._title, 80), f' font-size="18"{_BOLD}')]
        for row, line in enumerate(textwrap.wrap(printable(self._about), 150, max_lines=2)):
            parts.append(_text(_LEFT, _MARGIN + 40 + row * 15, line, _FAINT))
        y = _FIRST_ROW - _LINE - 5
        parts.append(_text(_RIGHT, _MARGIN + 18, "Contents", f'{_FAINT} text-anchor="end"'))
        parts += [_text(_LEFT + x, y, heading, _BOLD) for heading, x, _ in _COLUMNS]
        parts.append(_text(_RIGHT, y, "Page", f'{_BOLD} text-anchor="end"'))
        parts.append(f'<path d="M{_LEFT} {y + 6}H{_RIGHT}" stroke="#a8a8a8"/>')
        for row, entry in enumerate(self._entries[page * _ROWS : (page + 1) * _ROWS]):
            y, cells = _FIRST_ROW + row * _LINE, (entry.protein, entry.gene, entry.peptide)
            for (_, x, size), cell in zip(_COLUMNS, cells, strict=True):
                parts.append(_text(_LEFT + x, y, _cut(cell, size), ' font-size="11"'))
            number = self._pages.get(page * _ROWS + row, "no spectrum")
            parts.append(_text(_RIGHT, y, str(number), ' font-size="11" text-anchor="end"'))
        return parts

    def _insert(self, parts: list[str], number: int, index: int) -> None:
        import vl_convert
        from pypdf import PdfReader

        small = f' font-size="10"{_FAINT}'
        parts.append(_text(_LEFT, _HEIGHT - 30, _cut(self._title, 140), small))
        parts.append(_text(_RIGHT, _HEIGHT - 30, str(number), f'{small} text-anchor="end"'))
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
            f'width="{_A4_WIDTH}" height="{_A4_WIDTH * _HEIGHT / _WIDTH:.2f}" font-size="12" '
            f'font-family="Helvetica, Arial, Liberation Sans, sans-serif">{"".join(parts)}</svg>'
        )
        page = PdfReader(io.BytesIO(vl_convert.svg_to_pdf(svg))).pages[0]
        self._writer.insert_page(page, index)


def _cut(text: str, size: int) -> str:
    return text if len(text) <= size else text[: size - 1] + "…"


def _text(x: float, y: float, text: str, style: str = "") -> str:
    shown = "".join(filter(str.isprintable, printable(text.replace("\xa0", " "))))
    return f'<text x="{x}" y="{y}"{style}>{escape(shown)}</text>'
