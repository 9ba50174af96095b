"""Putting the main screen together from its widgets' lines, at the least cost for each frame.

Textual cuts every line of every widget that a change touches, covered or not. Here it is worked
out once for each layout which widget shows where. This relies on Textual's private compositor,
which is why its version is pinned.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from rich.console import Console
from rich.style import Style
from textual._compositor import Compositor, CompositorUpdate
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

Placements = dict[Widget, tuple[Region, Region]]


class _Piece(NamedTuple):
    """A stretch of a line in which `widget` is on top. `area` is its part of the screen."""

    start: int
    end: int
    widget: Widget
    area: Region
    crop: Region


class _Plan(NamedTuple):
    widgets: Placements
    lines: list[list[_Piece]]


class _Patches(CompositorUpdate):
    def __init__(self, patches: list[tuple[int, int, Strip]]) -> None:
        self._patches = patches

    def render_segments(self, console: Console) -> str:
        return "".join(
            f"\x1b[{y + 1};{x + 1}H{line.render(console)}" for x, y, line in self._patches
        )


def _lines_of(widget: Widget, crop: Region) -> list[Strip]:
    # A widget that has been removed stays in the layout until the next is made.
    if not widget.is_attached:
        return []
    try:
        return widget.render_lines(crop)
    except Exception as error:
        # The rest of the frame is still drawn, and with it the report of this.
        widget.app._handle_exception(error)
        return [Strip.blank(crop.width)] * crop.height


class PlannedCompositor(Compositor):
    """Widgets within those that are `covered` keep their layout but are neither drawn nor
    clicked, so that a change of tab needs no new layout.
    """

    def __init__(self) -> None:
        super().__init__()
        self.covered: frozenset[Widget] = frozenset()
        self._plans: dict[frozenset[Widget], _Plan] = {}
        self._planned_for: object = None

    def cover(self, widgets: frozenset[Widget]) -> None:
        if not all(widget.is_attached for widget in self.covered):
            self._plans = {}
        self.covered, self._layers_visible = widgets, None

    @property
    def visible_widgets(self) -> Placements:
        return self._plan.widgets

    def get_style_at(self, x: int, y: int) -> Style:
        """Asked at each move of the mouse, maybe over a widget that has just been removed."""
        under = next(iter(self.get_widgets_at(x, y)), None) if self.size.contains(x, y) else None
        return super().get_style_at(x, y) if under and under[0].is_attached else Style.null()

    def update_widgets(self, widgets: set[Widget]) -> None:
        super().update_widgets(widgets & self.visible_widgets.keys())

    def render_partial_update(self) -> Any:
        spans = self._regions_to_spans(
            region.intersection(self.size.region) for region in self._dirty_regions
        )
        patches = list(self._patches(list(spans)))
        self._dirty_regions.clear()
        return _Patches(patches) if patches else None

    def _render_chops(
        self, crop: Region, is_rendered_line: Callable[[int], bool]
    ) -> Sequence[Mapping[int, Strip]]:
        width, height = self.size
        chops: list[dict[int, Strip]] = [{} for _ in range(height)]
        for x, y, line in self._patches([(y, 0, width) for y in range(height)]):
            chops[y][x] = line
        return chops

    def _patches(self, spans: list[tuple[int, int, int]]) -> Iterator[tuple[int, int, Strip]]:
        lines = self._plan.lines
        drawn: dict[Widget, list[Strip]] = {}
        for y, left, right in spans:
            for start, end, widget, area, crop in lines[y]:
                if start < right and end > left:
                    if widget not in drawn:
                        drawn[widget] = _lines_of(widget, crop)
                    if y - area.y < len(strips := drawn[widget]):
                        yield start, y, strips[y - area.y].crop(start - area.x, end - area.x)

    @property
    def _plan(self) -> _Plan:
        if (placed := super().visible_widgets) is not self._planned_for:
            self._plans, self._planned_for = {}, placed
        if self.covered not in self._plans:
            self._plans[self.covered] = self._new_plan(placed)
        return self._plans[self.covered]

    def _new_plan(self, placed: Placements) -> _Plan:
        widgets = {
            w: at
            for w, at in placed.items()
            if w.is_attached and self.covered.isdisjoint(w.ancestors_with_self)
        }
        areas = {
            w: r.intersection(c).intersection(self.size.region) for w, (r, c) in widgets.items()
        }
        stacks: list[list[Widget]] = [[] for _ in range(self.size.height)]
        for widget in reversed(widgets):
            for y in areas[widget].line_range:
                stacks[y].append(widget)
        lines: list[list[_Piece]] = []
        for stack, same in groupby(stacks):
            on_top: list[Widget | None] = [None] * self.size.width
            for widget in stack:
                on_top[areas[widget].x : areas[widget].right] = [widget] * areas[widget].width
            pieces, end = [], 0
            for owner, cells in groupby(on_top):
                start, end = end, end + len(list(cells))
                if owner is not None:
                    crop = areas[owner].translate(-widgets[owner][0].offset)
                    pieces.append(_Piece(start, end, owner, areas[owner], crop))
            lines += [pieces for _ in same]
        return _Plan(widgets, lines)
