"""The pages of a source that a table holds in memory."""

from collections import OrderedDict
from typing import Any

from rich.cells import cell_len

from mzidtui.widgets.rows import Row, Rows, cell_text

PAGE_ROWS = 200
_PAGES_KEPT = 24


class RowPages:
    def __init__(self, rows: Rows, key: Any = None) -> None:
        """Blocks while it counts `rows` and reads the page that holds `key`."""
        self.rows = rows
        self.columns = list(rows.columns)
        self.count = rows.count()
        self.start = 0 if key is None else rows.position_of(key) or 0
        # The widest cell of each column, in the pages that were read last.
        self.widths: dict[str, int] = {}
        self._pages: OrderedDict[int, list[Row]] = OrderedDict()
        self.keep(self.read([self.start // PAGE_ROWS]))

    def row(self, position: int) -> Row | None:
        """The row at `position`, or None if it has not been read."""
        page = self._pages.get(position // PAGE_ROWS, ())
        offset = position % PAGE_ROWS
        return page[offset] if offset < len(page) else None

    def missing(self, first: int, last: int) -> list[int]:
        """The pages still to read for the rows from `first` to `last`."""
        wanted = range(max(first, 0) // PAGE_ROWS, min(last, self.count - 1) // PAGE_ROWS + 1)
        for number in wanted:
            if number in self._pages:
                self._pages.move_to_end(number)
        return [number for number in wanted if number not in self._pages]

    def read(self, numbers: list[int]) -> dict[int, list[Row]]:
        """Blocks. Hand the result to `keep` on the screen's thread."""
        pages = {number: self.rows.page(number * PAGE_ROWS, PAGE_ROWS) for number in numbers}
        rows = [row for page in pages.values() for row in page]
        self.widths = {
            column.name: max(
                (cell_len(cell_text(row.get(column.name), column.name)) for row in rows), default=0
            )
            for column in self.columns
        }
        return pages

    def keep(self, pages: dict[int, list[Row]]) -> None:
        self._pages.update(pages)
        while len(self._pages) > _PAGES_KEPT:
            self._pages.popitem(last=False)
