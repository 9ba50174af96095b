"""Drawing the heading and the rows of a table, as far as they are in view."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rich.segment import Segment
from rich.style import Style

from mzidtui.charts import palette
from mzidtui.widgets.cell_wording import resized
from mzidtui.widgets.column_layout import ColumnLayout
from mzidtui.widgets.rows import Row

# Cells at the left of every row, for its marks.
GUTTER = 2
_DECOY = Style(color=palette.colour("decoy"), italic=True)
_FAINT = Style(dim=True)
# The mark and colour of a run with a finding.
_LEVELS = {
    "failure": ("X", Style(color=palette.colour("error"), bold=True)),
    "warning": ("!", Style(color=palette.colour("warning"))),
}
_VERDICT_MARKS = {"accepted": "✓", "rejected": "✗"}


def marks(row: Row) -> str:
    """What colour says of a row, for terminals that have none. The first two are shown."""
    kind = "D" if row.get("is_decoy") else "C" if row.get("is_contaminant") else ""
    if level := _LEVELS.get(row.get("_level", "")):
        kind = level[0]
    verdict = _VERDICT_MARKS.get(str(row.get("verdict")), "")
    fails = "-" if row.get("pass_threshold") is False else ""
    site = "?" if row.get("ambiguous_site") else ""
    room = GUTTER - len(kind)
    return kind + (verdict + site + fails * (not verdict))[:room].rjust(room)


class _Part(NamedTuple):
    """A column in view. It has `cells` on screen, of which `width` are for its text."""

    name: str
    cells: int
    width: int


@dataclass(frozen=True)
class TableLines:
    """Shows `room` cells of the columns, from `left` on. The cursor is in the column `current`."""

    columns: ColumnLayout
    spans: list[tuple[str, int, int]]
    left: int
    room: int
    current: str

    def header(self, arrows: dict[str, str], style: Style, cursor_style: Style) -> list[Segment]:
        texts = []
        for name, cells, width in self._parts:
            heading = self.columns.fit(name, self.columns.headings[name], width)
            if name in arrows:
                heading = heading.rstrip() + arrows[name]
            texts.append(resized(f" {heading}", cells))
        if texts and self.spans[-1][2] > self.left + self.room:
            texts[-1] = resized(texts[-1], self._parts[-1].cells - 1) + "›"
        return self._line("‹ " if self.left else "  ", texts, style, cursor_style)

    def row(self, row: Row, style: Style, cursor_style: Style | None = None) -> list[Segment]:
        """The row at the cursor has a `cursor_style`, and is never faint."""
        cell = self.columns.cell
        texts = [
            f" {cell(row, name, width)} " if width else " " * cells
            for name, cells, width in self._parts
        ]
        if row.get("is_decoy"):
            style += _DECOY
        elif row.get("pass_threshold") is False and cursor_style is None:
            style += _FAINT
        elif cursor_style is None and (level := _LEVELS.get(row.get("_level", ""))):
            style += level[1]
        return self._line(marks(row), texts, style, cursor_style)

    def _line(
        self, gutter: str, texts: list[str], style: Style, cursor_style: Style | None
    ) -> list[Segment]:
        spare = " " * (self.room - sum(part.cells for part in self._parts))
        at = next((at for at, part in enumerate(self._parts) if part.name == self.current), None)
        if at is None or cursor_style is None:
            return [Segment(gutter + "".join(texts) + spare, style)]
        before, rest = gutter + "".join(texts[:at]), "".join(texts[at + 1 :]) + spare
        return [Segment(before, style), Segment(texts[at], cursor_style), Segment(rest, style)]

    @cached_property
    def _parts(self) -> list[_Part]:
        """A column at an edge is fitted to what is left of it, like any narrow column."""
        parts, right = [], self.left + self.room
        for name, start, end in self.spans:
            if (cells := min(end, right) - max(start, self.left)) > 0:
                parts.append(_Part(name, cells, max(cells - 2, 0)))
        return parts
