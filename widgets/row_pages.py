"""The pages of a source that a table holds in memory."""

from collections import OrderedDict
from typing import Any

from mzidtui.widgets.rows import Row, Rows

PAGE_ROWS = 200
_PAGES_KEPT = 24


class RowPages:
    def __init__(self, rows: Rows, key: Any = None) -> None:
        """Blocks while it counts `rows` and reads the page that holds `key`."""
        self.rows = rows
        self.columns = list(rows.columns)
        self.count = rows.count()
        self.start = 0 if key is None else rows.position_of(key) or 0
        self._pages: OrderedDict[int, list[Row]] = OrderedDict()
        self.keep(self.read([self.start // PAGE_ROWS]))

    def row(self, position: int) -> Row | None:
        """The row at `position`, or None if it has not been read."""
        page = self._pages.get(position // PAGE_ROWS, ())
        offset = position % PAGE_ROWS
        return page[offset] if offset < len(page) else None

    def held(self) -> list[Row]:
        return [row for page in self._pages.values() for row in page]

    def missing(self, first: int, last: int) -> list[int]:
        """The pages still to read for the rows from `first` to `last`."""
        wanted = range(max(first, 0) // PAGE_ROWS, min(last, self.count - 1) // PAGE_ROWS + 1)
        for number in wanted:
            if number in self._pages:
                self._pages.move_to_end(number)
        return [number for number in wanted if number not in self._pages]

    def read(self, numbers: list[int]) -> dict[int, list[Row]]:
        """Blocks. Hand the result to `keep` on the screen's thread."""
        return {number: self.rows.page(number * PAGE_ROWS, PAGE_ROWS) for number in numbers}

    def keep(self, pages: dict[int, list[Row]]) -> None:
        self._pages.update(pages)
        while len(self._pages) > _PAGES_KEPT:
            self._pages.popitem(last=False)
