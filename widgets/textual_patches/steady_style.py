"""Sparing each frame the work of styling and drawing what has not changed."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self, cast

from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from mzidtui.widgets.textual_patches.surviving import Surviving


class SteadyStyle(Widget, Surviving):
    """Remembers its styles until they change, and its lines until it is refreshed.

    Textual works styles out from every ancestor each time that they are read, and its own cache of
    lines is slow to answer.
    """

    # False for a mere backdrop, whose lines follow from its size and styles.
    has_content: ClassVar[bool] = True

    def __init__(self, *children: Any, **options: Any) -> None:
        self._known_styles: dict[object, Any] = {}
        self._painted: tuple[object, list[Strip]] | None = None
        super().__init__(*children, **options)

    @property
    def rich_style(self) -> Style:
        if "text" not in self._known_styles:
            self._known_styles["text"] = super().rich_style
        return cast(Style, self._known_styles["text"])

    @property
    def background_colors(self) -> tuple[Color, Color]:
        if "background" not in self._known_styles:
            self._known_styles["background"] = super().background_colors
        return cast(tuple[Color, Color], self._known_styles["background"])

    def part_style(self, name: str, *, partial: bool = False) -> Style:
        """The style of a component class."""
        if (name, partial) not in self._known_styles:
            self._known_styles[name, partial] = self.get_component_rich_style(name, partial=partial)
        return cast(Style, self._known_styles[name, partial])

    def notify_style_update(self) -> None:
        self._known_styles, self._painted = {}, None
        super().notify_style_update()

    def refresh(self, *regions: Region, **how: bool) -> Self:
        if self.has_content:
            self._painted = None
        return super().refresh(*regions, **how)

    def render_lines(self, crop: Region) -> list[Strip]:
        conditions = (crop, self.outer_size, *self.get_line_filters())
        if self._painted is None or self._painted[0] != conditions:
            self._painted = (conditions, self.paint(crop))
        return self._painted[1]

    def paint(self, crop: Region) -> list[Strip]:
        """A widget without a border may skip Textual's styling, and give `finished` lines."""
        if self.has_content or self.styles.gutter.bottom or crop.y or crop.height < 2:
            return super().render_lines(crop)
        top, rest = super().render_lines(Region(crop.x, 0, crop.width, 2))
        return [top, *[rest] * (crop.height - 1)]

    def finished(self, segments: Iterable[Segment], width: int | None = None) -> Strip:
        """Fully styled segments as the terminal is to get them."""
        line, background = list(segments), self.background_colors[1]
        for line_filter in self.get_line_filters():
            line = line_filter.apply(line, background)
        return Strip(line, width)


class Box(SteadyStyle):
    """Holds widgets side by side."""

    has_content = False
    DEFAULT_CSS = """
    Box { width: 1fr; height: 1fr; layout: horizontal; }
    """
