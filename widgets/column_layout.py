"""Which columns a table shows, in what order and how wide."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from rich.cells import cell_len, set_cell_size

from mzidtui.support.text import printable
from mzidtui.widgets.headings import heading_of
from mzidtui.widgets.rows import ColumnLike

_NUMERIC = ("integer", "number")
_WIDEST = 2000


def resized(text: str, cells: int) -> str:
    """`text`, cut or padded. Measuring is slow, and needless where each character is one cell."""
    if text.replace("…", "").isascii():
        return text[: max(cells, 0)].ljust(cells)
    return set_cell_size(text, cells)


@dataclass
class ColumnLayout:
    """`leading` columns come first. A column is as wide as its values, up to `limit`."""

    leading: Sequence[str] = ()
    hidden: set[str] = field(default_factory=set)
    widened: set[str] = field(default_factory=set)
    limit: int = 28
    names: list[str] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    _numeric: set[str] = field(default_factory=set)
    _needed: dict[str, int] = field(default_factory=dict)

    def set_columns(self, columns: Sequence[ColumnLike]) -> None:
        given = [column.name for column in columns]
        self.names = list(dict.fromkeys([*(n for n in self.leading if n in given), *given]))
        self.headings = {
            column.name: printable(
                column.name if getattr(column, "score", None) else heading_of(column.name)
            )
            for column in columns
        }
        self._numeric = {column.name for column in columns if column.kind in _NUMERIC}

    def show_only(self, wanted: Sequence[str]) -> list[str]:
        """Show these columns, named in any case, in this order. Returns those that are missing."""
        spelt = {name.lower(): name for name in self.names}
        if found := [spelt[name.lower()] for name in wanted if name.lower() in spelt]:
            self.leading, self.hidden = found, set(self.names) - set(found)
            self.names = list(dict.fromkeys([*found, *self.names]))
        return [name for name in wanted if name.lower() not in spelt]

    @property
    def shown(self) -> list[str]:
        return [name for name in self.names if name not in self.hidden] or self.names[:1]

    def make_room(self, widths: Iterable[Mapping[str, int]]) -> bool:
        """Whether any column grew. They never shrink, so that they hold still while scrolling."""
        grew = False
        for name, width in (pair for of_page in widths for pair in of_page.items()):
            if width > self._needed.get(name, 0):
                self._needed[name], grew = width, True
        return grew

    def width(self, name: str) -> int:
        """Cells for the column's text, without the gap on each side."""
        needed = max(self._needed.get(name, 0), cell_len(self.headings[name]))
        return min(needed, _WIDEST if name in self.widened else self.limit)

    def spans(self) -> list[tuple[str, int, int]]:
        """Each shown column's name, first cell and end, gaps included."""
        spans, start = [], 0
        for name in self.shown:
            spans.append((name, start, start + self.width(name) + 2))
            start = spans[-1][2]
        return spans

    def fit(self, name: str, text: str, width: int) -> str:
        spare = width - (len(text) if text.isascii() else cell_len(text))
        if spare < 0:
            return resized(text, width - 1) + "…"
        return " " * spare + text if name in self._numeric else text + " " * spare
