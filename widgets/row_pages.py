"""The pages of a source that a table holds in memory."""

from collections import OrderedDict
from typing import Any, NamedTuple

from rich.cells import cell_len

from mzidtui.widgets.headings import SHORTENED
from mzidtui.widgets.rows import Row, Rows, cell_of, is_empty

PAGE_ROWS = 200
_PAGES_KEPT = 24


# The widest cell of each column, by its name and whether the cell is written in full.
Widths = dict[tuple[str, bool], int]


class Page(NamedTuple):
    rows: list[Row]
    widths: Widths


class RowPages:
    def __init__(self, rows: Rows, key: Any = None) -> None:
        """Blocks while it counts `rows` and reads the page that holds `key`."""
        self.rows = rows
        self.columns = list(rows.columns)
        self.count = rows.count()
        self.start = 0 if key is None else rows.position_of(key) or 0
        self._pages: OrderedDict[int, Page] = OrderedDict()
        self._marked: set[int] = set()
        self.keep(self.read([self.start // PAGE_ROWS]))
        seen = self._pages[self.start // PAGE_ROWS].rows
        blank = [column.name for column in self.columns if is_empty(seen, column.name)]
        # With no rows, the headings still say what the table would hold.
        self.empty_columns = rows.empty_columns(blank) if seen else None

    def row(self, position: int) -> Row | None:
        """The row at `position`, or None if it has not been read."""
        page, offset = self._pages.get(position // PAGE_ROWS), position % PAGE_ROWS
        return page.rows[offset] if page and offset < len(page.rows) else None

    def _numbers(self, first: int, last: int) -> range:
        return range(max(first, 0) // PAGE_ROWS, min(last, self.count - 1) // PAGE_ROWS + 1)

    def widths(self, first: int, last: int) -> list[Widths]:
        """Those of each page that has been read of the rows from `first` to `last`."""
        return [self._pages[n].widths for n in self._numbers(first, last) if n in self._pages]

    def missing(self, first: int, last: int) -> list[int]:
        """The pages still to read for the rows from `first` to `last`."""
        wanted = self._numbers(first, last)
        for number in wanted:
            if number in self._pages:
                self._pages.move_to_end(number)
        return [number for number in wanted if number not in self._pages]

    def unmarked(self, first: int, last: int) -> dict[int, Page]:
        """The pages of these rows that have been read, but not yet given to `mark`."""
        numbers = set(self._numbers(first, last)) - self._marked
        return {number: self._pages[number] for number in numbers & self._pages.keys()}

    def mark(self, pages: dict[int, Page], ambiguous: set[int]) -> None:
        self._marked |= {n for n, page in pages.items() if self._pages.get(n) is page}
        for row in (row for page in pages.values() for row in page.rows):
            if row["_key"] in ambiguous:
                row["ambiguous_site"] = True

    def read(self, numbers: list[int]) -> dict[int, Page]:
        """Blocks. Hand the result to `keep` on the screen's thread."""
        return {number: self._page(number) for number in numbers}

    def _page(self, number: int) -> Page:
        rows = self.rows.page(number * PAGE_ROWS, PAGE_ROWS)

        def widest(name: str, whole: bool) -> int:
            texts = (cell_of(row, name, whole) for row in rows)
            return max((len(t) if t.isascii() else cell_len(t) for t in texts), default=0)

        forms = [(column.name, False) for column in self.columns]
        forms += [(name, True) for name, _ in forms if name in SHORTENED]
        return Page(rows, {form: widest(*form) for form in forms})

    def replace(self, pages: dict[int, Page]) -> None:
        """Keep only these, since the others are out of date."""
        self._pages.clear()
        self._marked.clear()
        self.keep(pages)

    def keep(self, pages: dict[int, Page]) -> None:
        self._pages.update(pages)
        self._marked -= pages.keys()
        while len(self._pages) > _PAGES_KEPT:
            self._pages.popitem(last=False)
