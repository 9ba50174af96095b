"""A gel's spots at their coordinates, with y downwards, drawn in cells or as SVG."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from itertools import product
from typing import Literal, NamedTuple

from mzidtui.charts import palette
from mzidtui.charts.axes import Axis, number_text
from mzidtui.charts.cells import Cells
from mzidtui.support.text import printable

Standing = Literal["accepted", "hit, no FDR", "not accepted", "no hit", "no results"]

# The symbol and colour of each, best first.
_LOOKS: dict[Standing, tuple[str, str]] = {
    "accepted": ("●", palette.GREEN),
    "hit, no FDR": ("●", palette.BLUE),
    "not accepted": ("o", palette.ORANGE),
    "no hit": ("×", palette.GREY),
    "no results": ("·", palette.GREY),
}
_SHAPES = {
    "●": '<circle r="5" fill="{}"/>',
    "o": '<circle r="4.2" fill="white" stroke="{}" stroke-width="1.8"/>',
    "×": '<path d="M-3.5 -3.5L3.5 3.5M-3.5 3.5L3.5 -3.5" stroke="{}" stroke-width="1.5"/>',
    "·": '<circle r="2" fill="{}"/>',
}
_LONGEST_LABEL = 24
_WIDTH, _LEFT, _TOP, _MARGIN = 960, 64, 64, 40
# The grid that keeps the figure's labels apart: a character wide, and a quarter of a line high.
_CELL_WIDTH, _CELL_HEIGHT = 6.4, 3


class MappedSpot(NamedTuple):
    key: int
    name: str
    x: float
    y: float
    standing: Standing
    accession: str
    description: str

    @property
    def label(self) -> str:
        text = printable(self.accession)
        return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


@dataclass(frozen=True)
class SpotMap:
    gel: str
    spots: tuple[MappedSpot, ...]
    unplaced: int = 0

    @property
    def title(self) -> str:
        named = self.gel if self.gel.lower().startswith("gel") else f"Gel {self.gel}".strip()
        return named + f" ({self.unplaced:,} more without x and y)" * bool(self.unplaced)

    def tally(self) -> dict[Standing, int]:
        counts = Counter(spot.standing for spot in self.spots)
        return {standing: counts[standing] for standing in _LOOKS if counts[standing]}

    def axes(self) -> tuple[Axis, Axis]:
        return Axis.around(s.x for s in self.spots), Axis.around(s.y for s in self.spots)

    def best_first(self) -> list[MappedSpot]:
        return sorted(self.spots, key=lambda spot: list(_LOOKS).index(spot.standing))


class _Room:
    """The cells that marks and labels have taken. Each also fills `reach` rows above and below."""

    def __init__(self, columns: range, marks: set[tuple[int, int]], reach: int = 0) -> None:
        self._columns, self._taken, self._reach = columns, marks, reach

    def take(self, column: int, row: int, size: int) -> int | None:
        """The first column of a free place for a label, right or left of the mark there."""
        rows = range(row - self._reach, row + self._reach + 1)
        for start in (column + 1, column - size):
            own = [at for at in range(start - 1, start + size + 1) if at != column]
            fits = start in self._columns and start + size - 1 in self._columns
            if fits and self._taken.isdisjoint(product(own, rows)):
                self._taken.update(product(own, [row]))
                return start
        return None


def map_cells(
    gel: SpotMap, width: int, height: int, current: int | None = None
) -> tuple[Cells, dict[tuple[int, int], int]]:
    """The drawing, and the key of the spot in each cell. Labels are added while there is room."""
    cells, (across, down) = Cells(width, height), gel.axes()
    top = _legend_cells(cells, gel)
    rows = range(top, height - 1)
    ticks = [(number_text(tick), down.fraction(tick)) for tick in down.ticks(len(rows) // 3)]
    edge = max((len(text) for text, _ in ticks), default=0) + 1
    columns = range(edge + 1, width)
    if not gel.spots or len(rows) < 2 or len(columns) < 8:
        return cells, {}

    def row_at(share: float) -> int:
        return rows[round(share * (len(rows) - 1))]

    def column_at(share: float) -> int:
        return columns[1 + round(share * (len(columns) - 3))]

    for row in rows:
        cells.put(edge, row, "│", "dim")
    for text, share in ticks:
        cells.write(edge - 1 - len(text), row_at(share), f"{text} ┤", "dim")
    cells.write(edge, height - 1, "└" + "─" * len(columns), "dim")
    for tick in across.ticks(len(columns) // 12):
        text = f" {number_text(tick)} "
        start = min(column_at(across.fraction(tick)) - len(text) // 2, width - len(text))
        cells.write(max(start, edge + 1), height - 1, text, "dim")

    shown: dict[tuple[int, int], MappedSpot] = {}
    for spot in sorted(gel.best_first(), key=lambda spot: spot.key != current):
        shown.setdefault((column_at(across.fraction(spot.x)), row_at(down.fraction(spot.y))), spot)
    room = _Room(columns, set(shown))
    for (column, row), spot in shown.items():
        symbol, colour = _LOOKS[spot.standing]
        style = f"bold reverse {colour}" if spot.key == current else colour
        cells.put(column, row, symbol, style)
        if spot.label and (begin := room.take(column, row, len(spot.label))):
            cells.write(begin, row, spot.label, style)
    return cells, {cell: spot.key for cell, spot in shown.items()}


def _legend_cells(cells: Cells, gel: SpotMap) -> int:
    """Returns the first row below it."""
    column, row = cells.write(0, 0, gel.title, "bold") + 2, 0
    for standing, count in gel.tally().items():
        (symbol, colour), text = _LOOKS[standing], f" {count:,} {standing}"
        if column + 1 + len(text) > cells.width:
            column, row = 0, row + 1
        cells.put(column, row, symbol, colour)
        column = cells.write(column + 1, row, text) + 2
    return row + 1


def map_svg(gel: SpotMap) -> str:
    """x and y have one scale, unless the gel would then be a narrow strip."""
    across, down = (_padded(axis) for axis in gel.axes())
    wide = _WIDTH - _LEFT - _MARGIN
    tall = round(wide * min(max((down.high - down.low) / (across.high - across.low), 0.4), 1.5))
    height = _TOP + tall + _MARGIN

    def at(x: float, y: float) -> tuple[float, float]:
        return _LEFT + across.fraction(x) * wide, _TOP + down.fraction(y) * tall

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" width="{_WIDTH}" '
        f'height="{height}" role="img" font-family="sans-serif" font-size="10">',
        f'<title>{_safe(gel.title)}</title><rect width="100%" height="100%" fill="white"/>',
        _text(_LEFT, 24, gel.title, 'font-size="15" font-weight="bold"'),
        *_legend_svg(gel),
        f'<rect x="{_LEFT}" y="{_TOP}" width="{wide}" height="{tall}" fill="none" stroke="grey"/>',
        _text(_LEFT + wide / 2, height - 6, "x", 'font-size="12"'),
        _text(8, _TOP + tall / 2, "y", 'font-size="12"'),
    ]
    for tick in across.ticks(10):
        x, y = at(tick, down.high)
        parts.append(f'<path d="M{x:.1f} {y:.1f}v4" stroke="grey"/>')
        parts.append(_text(x, y + 16, number_text(tick), 'text-anchor="middle"'))
    for tick in down.ticks(10):
        x, y = at(across.low, tick)
        parts.append(f'<path d="M{x:.1f} {y:.1f}h-4" stroke="grey"/>')
        parts.append(_text(x - 7, y + 3.5, number_text(tick), 'text-anchor="end"'))
    points = [(spot, *at(spot.x, spot.y)) for spot in gel.best_first()]
    for spot, x, y in reversed(points):
        protein = f"{spot.accession} {spot.description}".strip()
        tip = f"Spot {spot.name}: {f'{protein} ({spot.standing})' if protein else spot.standing}"
        parts.append(_mark(spot.standing, x, y, f"<title>{_safe(tip)}</title>"))
    return "\n".join([*parts, *_labels_svg(points), "</svg>\n"])


def _padded(axis: Axis) -> Axis:
    margin = (axis.high - axis.low) * 0.06
    return Axis(axis.low - margin, axis.high + margin, whole=axis.whole)


def _legend_svg(gel: SpotMap) -> Iterator[str]:
    x: float = _LEFT + 5
    for standing, count in gel.tally().items():
        text = f"{count:,} {standing}"
        yield _mark(standing, x, 44) + _text(x + 10, 48, text, 'font-size="12"')
        x += 34 + len(text) * _CELL_WIDTH


def _labels_svg(points: list[tuple[MappedSpot, float, float]]) -> Iterator[str]:
    """A spot's name and protein, or else one of them, where they cover nothing else."""
    cells = [(round(x / _CELL_WIDTH), round(y / _CELL_HEIGHT)) for _, x, y in points]
    columns = range(round(_LEFT / _CELL_WIDTH) + 1, round((_WIDTH - _MARGIN) / _CELL_WIDTH))
    room = _Room(columns, set(cells), reach=3)
    for (spot, x, y), (column, row) in zip(points, cells, strict=True):
        name = spot.name[:_LONGEST_LABEL]
        for text in (f"{name}: {spot.label}", spot.label, name) if spot.label else (name,):
            if (start := room.take(column, row, len(text))) is not None:
                shift, style = (7, "") if start > column else (-7, 'text-anchor="end" ')
                yield _text(x + shift, y + 3.5, text, style + 'fill="grey"' * (text == name))
                break


def _mark(standing: Standing, x: float, y: float, tip: str = "") -> str:
    symbol, colour = _LOOKS[standing]
    return f'<g transform="translate({x:.1f} {y:.1f})">{tip}{_SHAPES[symbol].format(colour)}</g>'


def _text(x: float, y: float, text: str, more: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {more}>{_safe(text)}</text>'


def _safe(text: str) -> str:
    return escape(printable(text).replace("\ufffe", "").replace("\uffff", ""))
