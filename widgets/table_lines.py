"""Drawing the heading and the rows of a table, as far as they are in view."""

from dataclasses import dataclass
from functools import cached_property

from rich.segment import Segment
from rich.style import Style

from mzidtui.charts import palette
from mzidtui.widgets.column_layout import ColumnLayout, resized
from mzidtui.widgets.rows import Row, cell_of

# Cells at the left of every row, for its marks.
GUTTER = 2
_DECOY = Style(color=palette.colour("decoy"), italic=True)
_FAINT = Style(dim=True)


@dataclass(frozen=True)
class TableLines:
    """Shows `room` cells of the columns, from `left` on. The cursor is in the column `current`."""

    columns: ColumnLayout
    spans: list[tuple[str, int, int]]
    left: int
    room: int
    current: str

    def header(self, arrows: dict[str, str], style: Style, cursor_style: Style) -> list[Segment]:
        fit = self.columns.fit
        texts = [
            f" {fit(name, self.columns.headings[name], width)}{arrows.get(name, ' ')}"
            for name, width in self._in_view
        ]
        more = "›" if self.spans and self.spans[-1][2] > self.left + self.room else ""
        return self._line("‹ " if self.left else "  ", texts, style, cursor_style, more)

    def row(self, row: Row, style: Style, cursor_style: Style | None = None) -> list[Segment]:
        """The row at the cursor has a `cursor_style`, and is never faint."""
        fit = self.columns.fit
        texts = [f" {fit(name, cell_of(row, name), width)} " for name, width in self._in_view]
        if row.get("is_decoy"):
            style += _DECOY
        elif row.get("pass_threshold") is False and cursor_style is None:
            style += _FAINT
        kind = "D" if row.get("is_decoy") else "C" if row.get("is_contaminant") else " "
        marks = kind + ("?" if row.get("ambiguous_site") else " ")
        return self._line(marks, texts, style, cursor_style)

    def _line(
        self,
        gutter: str,
        texts: list[str],
        style: Style,
        cursor_style: Style | None,
        more: str = "",
    ) -> list[Segment]:
        spans, edge = self._spans_in_view, self.left + max(self.room - len(more), 0)
        if not spans:
            return [Segment(gutter + " " * (edge - self.left) + more, style)]
        texts[-1] = resized(texts[-1], edge - spans[-1][1])
        if skipped := self.left - spans[0][1]:
            texts[0] = Segment(texts[0]).split_cells(skipped)[1].text
        at = next((at for at, span in enumerate(spans) if span[0] == self.current), None)
        if at is None or cursor_style is None:
            return [Segment(gutter + "".join(texts) + more, style)]
        cell = resized(texts[at], min(spans[at][2], edge) - max(spans[at][1], self.left))
        rest = texts[at][len(cell) :] + "".join(texts[at + 1 :]) + more
        before = gutter + "".join(texts[:at])
        return [Segment(before, style), Segment(cell, cursor_style), Segment(rest, style)]

    @cached_property
    def _spans_in_view(self) -> list[tuple[str, int, int]]:
        return [s for s in self.spans if s[2] > self.left and s[1] < self.left + self.room]

    @cached_property
    def _in_view(self) -> list[tuple[str, int]]:
        return [(name, end - start - 2) for name, start, end in self._spans_in_view]
