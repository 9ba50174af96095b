"""Which columns a table shows, in what order and how wide."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from rich.cells import cell_len

from mzidtui.support.text import printable, telling_parts
from mzidtui.widgets.cell_wording import cut
from mzidtui.widgets.headings import INTERNAL, OWN_SCORES, heading_of, plain_words
from mzidtui.widgets.row_pages import Widths
from mzidtui.widgets.rows import ColumnLike, Row, cell_of

_NUMERIC = ("integer", "number")
_WIDEST = 2000
_LONGEST_WHOLE_RUN = 24


@dataclass
class ColumnLayout:
    """`leading` columns come first. Text is as wide as its values, up to `limit`.

    Columns that are `unwanted`, internal or empty are hidden until the user asks for them.
    """

    leading: Sequence[str] = ()
    unwanted: set[str] = field(default_factory=set)
    widened: set[str] = field(default_factory=set)
    limit: int = 28
    names: list[str] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    own_headings: dict[str, str] = field(default_factory=dict)  # instead of the usual ones
    empty: set[str] = field(default_factory=set)
    reworded: Callable[[str], str] = str  # for the headings that are ours, and not a file's
    _short_runs: dict[str, str] = field(default_factory=dict)
    _asked_for: dict[str, bool] = field(default_factory=dict)
    _numeric: set[str] = field(default_factory=set)
    _needed: Widths = field(default_factory=dict)

    def set_columns(self, columns: Sequence[ColumnLike], empty: set[str] | None = None) -> None:
        given = [column.name for column in columns]
        self.names = list(dict.fromkeys([*(n for n in self.leading if n in given), *given]))
        self.empty = self.empty if empty is None else empty
        self._numeric = {column.name for column in columns if column.kind in _NUMERIC}
        scores = {column.name for column in columns if getattr(column, "score", None)} - OWN_SCORES
        usual = {n: n if n in scores else heading_of(n, n in self._numeric) for n in given}
        usual = {n: said if said == n else self.reworded(said) for n, said in usual.items()}
        usual |= {name: self.own_headings[name] for name in given if name in self.own_headings}
        uses = Counter(usual.values())
        self.headings = {
            name: printable(heading if uses[heading] == 1 else plain_words(name))
            for name, heading in usual.items()
        }

    def shorten_runs(self, names: Sequence[str]) -> None:
        """Long names are shown by what tells them apart, until their column is widened."""
        is_long = max(map(len, names), default=0) > _LONGEST_WHOLE_RUN
        self._short_runs = telling_parts(map(printable, names)) if is_long else {}

    def show_only(self, wanted: Sequence[str]) -> list[str]:
        """Show these columns, named in any case, in this order. Returns those that are missing."""
        spelt = {name.lower(): name for name in self.names}
        if found := [spelt[name.lower()] for name in wanted if name.lower() in spelt]:
            self.leading = found
            self._asked_for = {name: name in found for name in self.names}
            self.names = list(dict.fromkeys([*found, *self.names]))
        return [name for name in wanted if name.lower() not in spelt]

    @property
    def hidden(self) -> set[str]:
        usual = self.unwanted | self.empty | INTERNAL.difference(self.leading)
        return {name for name in self.names if not self._asked_for.get(name, name not in usual)}

    @hidden.setter
    def hidden(self, names: set[str]) -> None:
        # Only changes are the user's choice. An empty column left hidden shows once it is filled.
        self._asked_for |= {name: name not in names for name in names ^ self.hidden}

    @property
    def shown(self) -> list[str]:
        hidden = self.hidden
        return [name for name in self.names if name not in hidden] or self.names[:1]

    def make_room(self, widths: Iterable[Widths]) -> bool:
        """Whether any column grew. They never shrink, so that they hold still while scrolling."""
        grew = False
        for form, width in (pair for of_page in widths for pair in of_page.items()):
            if width > self._needed.get(form, 0):
                self._needed[form], grew = width, True
            if width and form[0] in self.empty:  # filled since, as by a verdict
                self.empty, grew = self.empty - {form[0]}, True
        return grew

    def width(self, name: str) -> int:
        """Cells for the column's text, without the gap on each side."""
        values, heading = self._needed.get((name, False), 0), cell_len(self.headings[name])
        if name in self.widened:
            return min(max(values, self._needed.get((name, True), 0), heading), _WIDEST)
        if name == "run" and self._short_runs:
            values = min(values, max(map(cell_len, self._short_runs.values())))
        return max(min(max(values, heading), self.limit), values if name in self._numeric else 0)

    def spans(self) -> list[tuple[str, int, int]]:
        """Each shown column's name, first cell and end, gaps included."""
        spans, start = [], 0
        for name in self.shown:
            spans.append((name, start, start + self.width(name) + 2))
            start = spans[-1][2]
        return spans

    def cell(self, row: Row, name: str, width: int) -> str:
        text = cell_of(row, name, name in self.widened)
        if name == "run" and name not in self.widened:
            text = self._short_runs.get(text, text)
        return self.fit(name, text, width)

    def fit(self, name: str, text: str, width: int) -> str:
        spare = width - (len(text) if text.isascii() else cell_len(text))
        if spare < 0:
            return cut(text, width)
        return " " * spare + text if name in self._numeric else text + " " * spare
