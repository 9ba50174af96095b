"""Drawing the heading and the rows of a table, as far as they are in view."""

from collections.abc import Callable
from dataclasses import dataclass

from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip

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

    def header(self, arrows: dict[str, str], style: Style, cursor_style: Style) -> Strip:
        def text_of(name: str, width: int) -> str:
            return self.columns.fit(name, printable(name), width) + arrows.get(name, " ")

        more = "›" if self.spans and self.spans[-1][2] > self.left + self.room else ""
        return self._line("‹ " if self.left else "  ", text_of, style, cursor_style, more)

    def row(self, row: Row, style: Style, cursor_style: Style | None = None) -> Strip:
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
    ) -> Strip:
        spans = [s for s in self.spans if s[2] > self.left and s[1] < self.left + self.room]
        cells = Strip(
            Segment(
                " " + text_of(name, end - start - 2),
                cursor_style if name == self.current else style,
            )
            for name, start, end in spans
        )
        skipped = self.left - spans[0][1] if spans else 0
        cells = cells.crop_extend(skipped, skipped + self.room - len(more), style)
        return Strip([Segment(gutter, style), *cells, Segment(more, style)])
