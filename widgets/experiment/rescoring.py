"""What rescoring gained and lost at each FDR, and the weight of each feature."""

from typing import ClassVar

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.charts import palette
from mzidtui.model.rescoring import change_at
from mzidtui.routines.common.added_tables import PSMS_BEHIND
from mzidtui.widgets.document import heading, plain
from mzidtui.widgets.experiment.base import AddedTablePane
from mzidtui.widgets.pane import GoTo, Place
from mzidtui.widgets.rows import Row

_BAR_WIDTH = 16


class RescoringPane(AddedTablePane):
    table_name = "rescoring"
    noun = "FDR"
    detail_beside = False
    DEFAULT_CSS = """
    RescoringPane > #body > PagedTable { max-height: 6; }
    RescoringPane.-only-table > #body > PagedTable { max-height: 100%; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "descend", "Gained", tooltip="List the PSMs gained at this FDR"),
        Binding("L", "lost", "Lost", id="lost", tooltip="List the PSMs lost at this FDR"),
    ]

    def descend(self, row: Row) -> Place:
        return _changed(row, "gained")

    def action_lost(self) -> None:
        if row := self.table.row:
            self.post_message(GoTo(_changed(row, "lost")))

    def describe(self, row: Row) -> RenderableType:
        from mzidtui.routines.rescoring.record import Record

        if not (record := Record.of(self.results.dataset)):
            return Text()
        meaning = Text("  Positive: a higher value speaks for a match.", "dim")
        before = Text.assemble(("Before: by ", "dim"), plain(record.original))
        return Group(before, Text.assemble(heading("Weights"), meaning), _bars(record.weights))


def _changed(row: Row, change: str) -> Place:
    label = f"PSMs of the {row[change]:,} {change} at {100 * row['fdr']:g}% FDR"
    return Place(PSMS_BEHIND, f"{change_at(row['fdr'])} = '{change}'", label=label)


def _bars(weights: dict[str, float]) -> Table:
    grid = Table.grid(padding=(0, 1))
    grid.add_column(max_width=34, no_wrap=True)
    grid.add_column(justify="right")
    grid.add_column(no_wrap=True)
    largest = max(map(abs, weights.values()), default=0) or 1
    for name, weight in weights.items():
        bar = "■" * round(_BAR_WIDTH * abs(weight) / largest)
        left, right = ("", bar) if weight > 0 else (bar, "")
        sides = (left.rjust(_BAR_WIDTH), palette.ORANGE), ("│", "dim"), (right, palette.BLUE)
        grid.add_row(plain(name), Text(f"{weight:+.2f}"), Text.assemble(*sides))
    return grid
