"""Drawing the heading and the rows of a table, as far as they are in view."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from rich.segment import Segment
from rich.style import Style

from mzidtui.charts import palette
from mzidtui.support.text import printable
from mzidtui.widgets.column_layout import ColumnLayout
from mzidtui.widgets.rows import Row, cell_text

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
        def text_of(name: str, width: int) -> str:
            return self.columns.fit(name, printable(name), width) + arrows.get(name, " ")

        more = "›" if self.spans and self.spans[-1][2] > self.left + self.room else ""
        return self._line("‹ " if self.left else "  ", text_of, style, cursor_style, more)

    def row(self, row: Row, style: Style, cursor_style: Style | None = None) -> list[Segment]:
        """The row at the cursor has a `cursor_style`, and is never faint."""

        def text_of(name: str, width: int) -> str:
            return self.columns.fit(name, cell_text(row.get(name), name), width) + " "

        if row.get("is_decoy"):
            style += _DECOY
        elif row.get("pass_threshold") is False and cursor_style is None:
            style += _FAINT
        kind = "D" if row.get("is_decoy") else "C" if row.get("is_contaminant") else " "
        marks = kind + ("?" if row.get("ambiguous_site") else " ")
        return self._line(marks, text_of, style, cursor_style or style)

    def _line(
        self,
        gutter: str,
        text_of: Callable[[str, int], str],
        style: Style,
        cursor_style: Style,
        more: str = "",
    ) -> list[Segment]:
        spans = self._in_view
        texts = [f" {text_of(name, end - start - 2)}" for name, start, end in spans]
        at = next((at for at, span in enumerate(spans) if span[0] == self.current), None)
        cells = [Segment("".join(texts), style)]
        if at is not None and cursor_style is not style:
            before, after = "".join(texts[:at]), "".join(texts[at + 1 :])
            cells = [
                Segment(before, style),
                Segment(texts[at], cursor_style),
                Segment(after, style),
            ]
        if spans and (skipped := self.left - spans[0][1]):
            cells = list(Segment.divide(cells, [skipped, spans[-1][2]]))[1]
        cells = Segment.adjust_line_length(cells, max(self.room - len(more), 0), style)
        line = (Segment(gutter, style), *cells, Segment(more, style))
        return list(Segment.simplify(segment for segment in line if segment.text))

    @cached_property
    def _in_view(self) -> list[tuple[str, int, int]]:
        return [s for s in self.spans if s[2] > self.left and s[1] < self.left + self.room]
