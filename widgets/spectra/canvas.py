"""A widget that shows a grid of cells."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.filter import LineFilter
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from mzidtui.charts.cells import Cells


@functools.lru_cache(maxsize=512)
def _style(base: Style, name: str) -> Style:
    return base + Style.parse(name) if name else base


class Surface(NamedTuple):
    """All that finished lines depend on besides their cells, so that any thread can make them."""

    width: int
    height: int
    style: Style
    background: Color
    filters: Sequence[LineFilter]

    def strips(self, cells: Cells) -> list[Strip]:
        lines = []
        for row in range(cells.height):
            runs = cells.runs(row)
            segments = [Segment(text, _style(self.style, name)) for text, name in runs]
            line = Strip(segments, cells.width)
            for line_filter in self.filters:
                line = line.apply_filter(line_filter, self.background)
            lines.append(line)
        return lines


class Canvas(Widget):
    """Draws once for each change, size or theme. Its lines skip Textual's styling, which would
    take longer than painting them; so it can have a margin, but no padding or border.
    """

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._drawn_on: Surface | None = None
        self._strips: list[Strip] = []

    def draw(self, surface: Surface) -> list[Strip]:
        raise NotImplementedError

    @property
    def surface(self) -> Surface:
        filters = tuple(self.get_line_filters())
        return Surface(*self.size, self.rich_style, self.background_colors[1], filters)

    def redraw(self) -> None:
        self._drawn_on = None
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        if (surface := self.surface) != self._drawn_on:
            self._drawn_on, self._strips = surface, self.draw(surface)
        return [line.crop(crop.x, crop.right) for line in self._strips[crop.y : crop.bottom]]
