"""A table of any length: it draws the lines in view and reads their pages in the background."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from rich.segment import Segment
from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from mzidtui.widgets.background import SECONDS_TO_PAINT, Loader
from mzidtui.widgets.column_layout import ColumnLayout
from mzidtui.widgets.row_pages import Page, RowPages
from mzidtui.widgets.rows import Row, Rows, copied_cell
from mzidtui.widgets.table_lines import GUTTER, TableLines
from mzidtui.widgets.textual_patches.surviving import Surviving

FAR = 10**12
_BAR_STEPS = 16
_LINES_KEPT = 400
_SECONDS_BEFORE_ENDS = 0.3


class PagedTable(ScrollView, Surviving, can_focus=True):
    # Parts of their own for the focus, since :focus would restyle at every change of tab.
    COMPONENT_CLASSES: ClassVar[set[str]] = {
        "table--header",
        "table--resting",
        "table--column",
        "table--row",
        "table--cell",
    }
    DEFAULT_CSS = """
    PagedTable {
        height: 1fr;
        background: $background;
        overflow: scroll scroll;
        scrollbar-size: 0 1;
        & > .table--header { background: $panel; text-style: bold; }
        & > .table--resting { background: $foreground 12%; }
        & > .table--column { background: $panel; color: $text-primary; text-style: bold underline; }
        & > .table--row { background: $primary 30%; text-style: bold; }
        & > .table--cell {
            background: $block-cursor-background;
            color: $block-cursor-foreground;
            text-style: bold;
        }
        &:nocolor > .table--resting, &:nocolor > .table--row { text-style: reverse; }
        &:nocolor > .table--cell { text-style: reverse bold underline; }
    }
    """
    # A key with priority is acted on at once, and not passed up through every ancestor.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down,j", "move(1)", "Next row", show=False, priority=True),
        Binding("up,k", "move(-1)", "Previous row", show=False, priority=True),
        Binding("pagedown,ctrl+f,space", "page(1)", "Page down", show=False, priority=True),
        Binding("pageup,ctrl+b", "page(-1)", "Page up", show=False, priority=True),
        Binding("ctrl+d", "page(0.5)", "Half a page down", show=False, priority=True),
        Binding("ctrl+u", "page(-0.5)", "Half a page up", show=False, priority=True),
        Binding("home,g", f"move({-FAR})", "First row", show=False, priority=True),
        Binding("end,G", f"move({FAR})", "Last row", show=False, priority=True),
        Binding("right,l", "step(1)", "Next column", show=False, priority=True),
        Binding("left,h", "step(-1)", "Previous column", show=False, priority=True),
        Binding("circumflex_accent", f"step({-FAR})", "First column", show=False, priority=True),
        Binding("dollar_sign", f"step({FAR})", "Last column", show=False, priority=True),
        Binding("minus", "hide", "Hide this column", show=False, id="hide-column"),
        Binding("underscore", "widen", "Widen this column", show=False, id="widen-column"),
        Binding("y", "copy(False)", "Copy the cell", show=False, id="copy-cell"),
        Binding("Y", "copy(True)", "Copy the row", show=False, id="copy-row"),
    ]

    class Highlighted(Message):
        """The cursor is on another row, or the rows are new."""

    @dataclass
    class HeaderClicked(Message):
        column: str

    def __init__(self, leading: Sequence[str] = (), hidden: Iterable[str] = ()) -> None:
        super().__init__()
        self.columns = ColumnLayout(leading, set(hidden))
        self.pages: RowPages | None = None
        self.cursor = 0
        self.sort = ""
        self.empty_text = "No rows."
        # Called at once, so that what it changes is in the same frame as the cursor.
        self.moved: Callable[[], object] = lambda: None
        self.column_changed: Callable[[], object] = lambda: None
        self.is_on_show: Callable[[], bool] = lambda: True
        # Called in a thread once rows are on show, since it may have to search the whole table.
        self.find_ambiguous: Callable[[Rows, list[Row]], set[int]] = lambda source, rows: set()
        # Moves asked for before the first rows came.
        self._early_moves: list[int] = []
        self._column = 0
        self._arranged_for = Size()
        self._drawn: dict[int, Strip] = {}
        self._drawn_for: object = None
        self._spans: list[tuple[str, int, int]] = []
        self._announced: Row | None = None
        self._opening: Rows | None = None
        self._opener = Loader(self)
        self._reader = Loader(self)
        self._ends_reader = Loader(self, delay=_SECONDS_BEFORE_ENDS)
        self._marker = Loader(self, delay=SECONDS_TO_PAINT)
        self._reading: list[int] = []

    @property
    def count(self) -> int:
        return self.pages.count if self.pages else 0

    @property
    def row(self) -> Row | None:
        """The row at the cursor, once it has been read."""
        return self.pages.row(self.cursor) if self.pages else None

    @property
    def nearby_rows(self) -> list[Row]:
        """Those that the cursor is likeliest to move to."""
        rows = (self.pages.row(self.cursor + step) for step in (1, -1, 2) if self.pages)
        return [row for row in rows if row]

    @property
    def column(self) -> str:
        """The name of the column at the cursor."""
        return self._spans[self._column][0] if self._spans else ""

    @property
    def sorted_by(self) -> str:
        """The first column of the sort order."""
        name = self.sort.removeprefix("-")
        return name if name in self.columns.names else name.partition(",")[0]

    @property
    def busy(self) -> bool:
        return self._opener.busy

    def load(
        self,
        open_rows: Callable[[], Rows],
        key: Any = None,
        loaded: Callable[[], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Show what `open_rows` gives in a thread, with the cursor on `key`."""

        def work() -> RowPages:
            rows = self._opening = open_rows()
            return RowPages(rows, key)

        self.cancel()
        self._opener.run(work, lambda pages: self._show(pages, loaded), failed)

    def cancel(self) -> None:
        """Stop a load and keep the rows on show."""
        self._opener.forget()
        if opening := self._opening:
            self._opening = None
            opening.cancel()
            self._close(opening)

    def _close(self, rows: Rows) -> None:
        def close() -> None:
            with suppress(Exception):  # the files may have been closed meanwhile
                rows.close()

        # With no loop left to run it on, the process is ending and the rows go with it.
        with suppress(RuntimeError):
            # Not a Textual worker: each thread keeps its last worker, and with it the rows.
            asyncio.get_running_loop().run_in_executor(None, close)

    def on_unmount(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Stop all loading and let go of the rows. The cursor and the columns stay."""
        self.cancel()
        if self.pages:
            self.pages.rows.cancel()
        self._drop_pages()

    def _drop_pages(self) -> None:
        for loader in (self._reader, self._ends_reader, self._marker):
            loader.forget()
        if self.pages:
            self._close(self.pages.rows)
        self.pages = None

    def _show(self, pages: RowPages, loaded: Callable[[], object] | None) -> None:
        self._drop_pages()
        column, line = self.column, self.cursor - self.scroll_offset.y
        self.pages, self.cursor, self._opening, self._reading = pages, pages.start, None, []
        self.columns.set_columns(pages.columns, pages.empty_columns)
        self.columns.make_room(pages.widths(self.cursor, self.cursor))
        self.arrange_columns(column)
        self._scroll(y=self.cursor - (line or self._rows_in_view // 2))
        while self._early_moves:
            self.action_move(self._early_moves.pop(0))
        self.read_ahead()
        if loaded:
            loaded()
        self._announced = self.row
        self.post_message(self.Highlighted())

    def arrange_columns(self, cursor_on: str = "") -> None:
        """Redraw after a change to `columns`."""
        self.columns.limit = max(24, min(self.size.width // 4, 48))
        self._spans = self.columns.spans()
        shown = self.columns.shown
        self._column = shown.index(cursor_on) if cursor_on in shown else self._column
        self._column = max(min(self._column, len(shown) - 1), 0)
        width = GUTTER + (self._spans[-1][2] if self._spans else 0)
        self.virtual_size = Size(width, self.count + 1)
        self.redraw()
        self.column_changed()

    def redraw_row(self) -> None:
        """After a change to the row at the cursor alone."""
        self._drawn.pop(self.cursor, None)
        self.refresh_line(self.cursor + 1)

    def redraw(self) -> None:
        """For when the values of rows have changed."""
        self._drawn.clear()
        self.refresh()

    def on_resize(self) -> None:
        if self.size != self._arranged_for:
            self._arranged_for = self.size
            self.arrange_columns()
            self.move_to(self.cursor)

    @property
    def _rows_in_view(self) -> int:
        return max(self.size.height - 1, 1)

    def _scroll(self, x: int | None = None, y: int | None = None) -> None:
        self.scroll_to(x, y, animate=False, immediate=True, force=True)

    def watch_has_focus(self, _has_focus: bool) -> None:
        self.refresh()

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        # The scroll bar is slow to draw, and shows no less than an eighth of a cell.
        step = max(self.count // (_BAR_STEPS * self._rows_in_view), 1)
        at_end = new_value >= self.max_scroll_y
        self.vertical_scrollbar.position = new_value if at_end else new_value // step * step
        self.refresh()
        self.read_ahead()

    def read_ahead(self) -> None:
        """Fit the columns to the rows in and near the view, and read those that are missing."""
        if not ((pages := self.pages) and self.is_on_show()):
            return
        top, height = self.scroll_offset.y, self._rows_in_view
        near = (top - height, top + 2 * height)
        if self.columns.make_room(pages.widths(*near)):
            self.arrange_columns()
        wanted = pages.missing(*near)
        if wanted and wanted != self._reading:
            self._reading = wanted
            self._reader.run(lambda: pages.read(wanted), self._keep)
        if not self._marker.busy and (unmarked := pages.unmarked(*near)):
            rows = [row for page in unmarked.values() for row in page.rows]
            find = partial(self.find_ambiguous, pages.rows, rows)
            self._marker.run(find, partial(self._mark, unmarked))
        # Home and End then find their rows waiting.
        last = pages.count - 1
        ends = pages.missing(0, 0) + pages.missing(last - 2 * height, last)
        if ends and not self._ends_reader.busy:
            # An error is reported if and when those rows are asked for.
            self._ends_reader.run(lambda: pages.read(ends), self._keep, failed=lambda _: None)

    def _keep(self, read: dict[int, Page]) -> None:
        assert self.pages
        if list(read) == self._reading:
            self._reading = []
        top = self.scroll_offset.y
        awaited = self.pages.missing(top, top + self._rows_in_view)
        self.pages.keep(read)
        self.read_ahead()
        if awaited:
            self.refresh()
            self.refresh_bindings()  # Enter is offered only once the cursor's row is read
        self._announce()

    def _mark(self, read: dict[int, Page], ambiguous: set[int]) -> None:
        assert self.pages
        self.pages.mark(read, ambiguous)
        if ambiguous:
            self.redraw()
        self.read_ahead()

    def _announce(self) -> None:
        if (row := self.row) is not None and row is not self._announced:
            self._announced = row
            self.moved()
            self.post_message(self.Highlighted())

    def move_to(self, position: int) -> None:
        before, self.cursor = self.cursor, max(min(position, self.count - 1), 0)
        top = self.scroll_offset.y
        if top != (wanted := min(max(top, self.cursor - self._rows_in_view + 1), self.cursor)):
            self._scroll(y=wanted)
        self.refresh_line(before + 1)
        self.refresh_line(self.cursor + 1)
        self.read_ahead()
        self._announce()

    def action_move(self, rows: int) -> None:
        if not self.pages:
            self._early_moves.append(rows)
        self.move_to(self.cursor + rows)

    def action_page(self, pages: float) -> None:
        rows = round(pages * self._rows_in_view)
        self._scroll(y=self.scroll_offset.y + rows)
        self.action_move(rows)

    def action_step(self, columns: int) -> None:
        if not self._spans:
            return
        self._column = max(min(self._column + columns, len(self._spans) - 1), 0)
        _, start, end = self._spans[self._column]
        room = self.scrollable_content_region.width - GUTTER
        # Scroll to the start of a column, so that the leftmost one is never cut.
        least = next((at for _, at, _ in self._spans if at >= end - room), start)
        self._scroll(x=min(max(self.scroll_offset.x, least), start))
        self.refresh_line(self.scroll_offset.y)
        self.refresh_line(self.cursor + 1)
        self.column_changed()

    def action_hide(self) -> None:
        if len(self._spans) > 1:
            self.columns.hidden |= {self.column}
            self.arrange_columns()

    def action_widen(self) -> None:
        self.columns.widened ^= {self.column}
        self.arrange_columns()

    def action_copy(self, whole_row: bool) -> None:
        if row := self.row:
            names = self.columns.shown if whole_row else [self.column]
            self.app.copy_to_clipboard("\t".join(copied_cell(row, name) for name in names))

    async def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) is None or not self._spans:
            return
        across = offset.x + self.scroll_offset.x - GUTTER
        self._column = max(sum(start <= across for _, start, _ in self._spans) - 1, 0)
        self.refresh()
        self.column_changed()
        if offset.y == 0:
            self.post_message(self.HeaderClicked(self.column))
            return
        self.move_to(self.scroll_offset.y + offset.y - 1)
        if event.chain == 2:
            self.app.simulate_key("enter")

    def render_lines(self, crop: Region) -> list[Strip]:
        # Lines stop short of the scroll bar, so that Textual has none to cut.
        width, (left, top) = self.scrollable_content_region.width, self.scroll_offset
        lines = TableLines(self.columns, self._spans, left, width - GUTTER, self.column)
        conditions = (left, width, self.rich_style, *self.get_line_filters())
        if conditions != self._drawn_for or len(self._drawn) > _LINES_KEPT:
            self._drawn, self._drawn_for = {}, conditions
        # `has_focus` follows a message, and so would be a frame late.
        focused = self.screen.focused is self
        strips = (self._line(lines, y, top + y - 1, focused) for y in crop.line_range)
        return [strip.crop(crop.x, crop.right) for strip in strips]

    def _line(self, lines: TableLines, y: int, position: int, focused: bool) -> Strip:
        style_of, width = self.get_component_rich_style, lines.room + GUTTER
        if y == 0:
            arrows = {self.sorted_by: "▼" if self.sort.startswith("-") else "▲"}
            style = style_of("table--header")
            column = style_of("table--column") if focused else style
            return self._finished(lines.header(arrows, style, column), width)
        if not (self.pages and (row := self.pages.row(position))):
            text = Segment(self._placeholder(y, position), self.rich_style)
            return self._finished(Segment.adjust_line_length([text], width, text.style), width)
        if position == self.cursor:
            parts = ("table--row", "table--cell") if focused else ("table--resting",) * 2
            return self._finished(lines.row(row, *map(style_of, parts)), width)
        if position not in self._drawn:
            self._drawn[position] = self._finished(lines.row(row, self.rich_style), width)
        return self._drawn[position]

    def _finished(self, segments: Iterable[Segment], width: int) -> Strip:
        """Fully styled segments as the terminal is to get them."""
        line, background = list(segments), self.background_colors[1]
        for line_filter in self.get_line_filters():
            line = line_filter.apply(line, background)
        return Strip(line, width)

    def _placeholder(self, y: int, position: int) -> str:
        """The text of a line that has no row."""
        if self.count:
            return "  …" if position < self.count else ""
        message = "Loading…" if self.busy and not self.pages else self.empty_text
        lines = Text(message).wrap(self.app.console, max(self.size.width - 4, 8))
        return f"  {lines[y - 2].plain}" if 0 <= y - 2 < len(lines) else ""
