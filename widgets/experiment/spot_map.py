"""The spots of the gels, above a map that marks the current one."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.strip import Strip

from mzidtui.charts.cells import Cells
from mzidtui.charts.spot_map import SpotMap, map_cells
from mzidtui.dataset.tables import Table
from mzidtui.support.errors import UsageError
from mzidtui.support.text import printable
from mzidtui.widgets.experiment.hits import GelPane
from mzidtui.widgets.pane import AskCommand, Place, Workspace
from mzidtui.widgets.rows import Row
from mzidtui.widgets.spectra.canvas import Canvas, Surface

if TYPE_CHECKING:
    from mzidtui.routines.hits.spot_map import GelSpots


class GelView(Canvas):
    DEFAULT_CSS = "GelView { height: 1fr; margin: 0 1; }"

    def __init__(self, clicked: Callable[[int], None]) -> None:
        super().__init__()
        self._clicked = clicked
        self._gel: SpotMap | None = None
        self._current: int | None = None
        self._keys: dict[tuple[int, int], int] = {}

    def show(self, gel: SpotMap | None, current: int | None = None) -> None:
        self._gel, self._current = gel, current
        self.redraw()

    def draw(self, surface: Surface) -> list[Strip]:
        cells, self._keys = Cells(surface.width, surface.height), {}
        if self._gel:
            cells, self._keys = map_cells(self._gel, cells.width, cells.height, self._current)
        elif self._current is not None:
            cells.write(0, 0, "The manifest puts this spot on no gel.", "dim")
        return surface.strips(cells)

    def on_click(self, event: events.Click) -> None:
        if self._keys:
            # A cell is about twice as tall as it is wide.
            near = min(self._keys, key=lambda at: abs(at[0] - event.x) + 2 * abs(at[1] - event.y))
            self._clicked(self._keys[near])


class SpotMapPane(GelPane):
    table_name = "spots"
    noun = "spot"
    leading = ("gel", "spot", "status", "accession", "hits", "description")
    DEFAULT_CSS = """
    SpotMapPane #detail { height: 2.4fr; }
    SpotMapPane.-beside #detail { height: 1fr; width: 5fr; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f", "write", "Figure", tooltip="Write this gel's map as SVG, PDF or PNG"),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.gel = GelView(lambda key: self._load(*self._requested, key))
        self._spots: GelSpots | None = None

    def compose_detail(self) -> ComposeResult:
        yield self.gel

    def make_table(self) -> Table:
        from mzidtui.routines.hits.spot_map import gel_spots

        hits = self.find_hits()
        if not any(line.point for line in hits.placement.lines):
            raise UsageError("A map needs coordinates. Press s, and give a manifest with x and y.")
        self._spots = gel_spots(self.results.dataset, hits)
        return self._spots.table

    def row_changed(self, row: Row | None) -> None:
        if row and self._spots:
            self.gel.show(self._spots.maps.get(row["_map"]), row["_key"])
        else:
            self.gel.show(None)

    def descend(self, row: Row) -> Place | None:
        label = f"Hits of spot {printable(row['spot'])}"
        return Place("hits", within=("spots", row["_key"]), label=label) if row["hits"] else None

    def action_write(self) -> None:
        gel = (self.table.row or {}).get("_map") or None
        output = re.sub(r"\W+", "_", gel or "gel") + "_map.svg"
        self.post_message(AskCommand("spot-map", self.choices() | {"gel": gel, "output": output}))
