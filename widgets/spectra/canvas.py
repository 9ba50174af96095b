"""A widget that shows a grid of cells."""

import functools

from rich.segment import Segment
from rich.style import Style
from textual.geometry import Size
from textual.strip import Strip
from textual.widget import Widget

from mzidtui.charts.cells import Cells


@functools.lru_cache(maxsize=512)
def _style(base: Style, name: str) -> Style:
    return base + Style.parse(name) if name else base


class Canvas(Widget):
    """Draws once for each change or new size, and hands Textual the lines as they are."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._drawn: tuple[Size, Cells] | None = None

    def draw(self, width: int, height: int) -> Cells:
        raise NotImplementedError

    def redraw(self) -> None:
        self._drawn = None
        self.refresh()

    @property
    def cells(self) -> Cells:
        size = self.size
        if self._drawn is None or self._drawn[0] != size:
            self._drawn = size, self.draw(*size)
        return self._drawn[1]

    @property
    def text(self) -> str:
        return self.cells.text().plain

    def render_line(self, y: int) -> Strip:
        cells, base = self.cells, self.rich_style
        if y >= cells.height:
            return Strip.blank(cells.width, base)
        segments = [Segment(text, _style(base, name)) for text, name in cells.runs(y)]
        return Strip(segments, cells.width)
