"""A widget that shows a grid of cells."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from rich.console import Console
from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.filter import LineFilter
from textual.geometry import Region
from textual.strip import Strip

from mzidtui.charts.cells import Cells
from mzidtui.widgets.textual_patches.surviving import SurvivingWidget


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
    console: Console

    def strips(self, cells: Cells) -> list[Strip]:
        lines = []
        for row in range(cells.height):
            runs = cells.runs(row)
            segments = [Segment(text, _style(self.style, name)) for text, name in runs]
            for line_filter in self.filters:
                segments = line_filter.apply(segments, self.background)
            lines.append(line := Strip(segments, cells.width))
            # A strip keeps its terminal codes, so the screen's thread need not make them.
            line.render(self.console)
        return lines


class Canvas(SurvivingWidget):
    """Draws once for each change, size or theme. Its lines skip Textual's styling, which would
    take longer than painting them; so it can have a margin, but no padding or border.
    """

    def __init__(self) -> None:
        super().__init__()
        self._drawn_on: Surface | None = None
        self._strips: list[Strip] = []

    def draw(self, surface: Surface) -> list[Strip]:
        raise NotImplementedError

    @property
    def surface(self) -> Surface:
        filters = tuple(self.get_line_filters())
        background = self.background_colors[1]
        return Surface(*self.size, self.rich_style, background, filters, self.app.console)

    def watch_has_focus(self, _has_focus: bool) -> None:
        """No style depends on the focus, so none is worked out again."""

    def redraw(self) -> None:
        self._drawn_on = None
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        if (surface := self.surface) != self._drawn_on:
            self._drawn_on, self._strips = surface, self.draw(surface)
        return [line.crop(crop.x, crop.right) for line in self._strips[crop.y : crop.bottom]]
