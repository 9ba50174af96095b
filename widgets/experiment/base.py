"""What these panes share: Enter lists a row's PSMs, and keys open related tables.

The app imports every pane soon after it starts, so these modules import their
routines only when they are shown.
"""

from dataclasses import replace
from typing import Any

from textual.app import ComposeResult

from mzidtui.charts.data import Chart
from mzidtui.dataset.tables import Table
from mzidtui.dataset.view import Record
from mzidtui.routines.common.added_tables import PSMS_BEHIND, psms_behind, psms_meeting
from mzidtui.support.text import printable
from mzidtui.widgets.background import Loader
from mzidtui.widgets.browse.psms import PsmsPane
from mzidtui.widgets.chart import ChartView
from mzidtui.widgets.pane import Place, Workspace
from mzidtui.widgets.rows import Row, Rows
from mzidtui.widgets.table_pane import TablePane


class AddedTablePane(TablePane):
    # The columns whose values name a row in the trail above its PSMs.
    named_by: tuple[str, ...] = ()

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self._source: Table | None = None

    def make_table(self) -> Table:
        """Called in a thread, once until the results change."""
        return self.results.view(self.name_of_table).table

    def open_rows(self, where: str, sort: str) -> Rows:
        self._source = source = self._source or self.make_table()
        return self.results.view(source, where, sort)

    def release(self) -> None:
        super().release()
        self._source = None

    def reload(self) -> None:
        self._source = None
        super().reload()

    def row_name(self, row: Row) -> str:
        return printable(
            " ".join(str(row[name]) for name in self.named_by if row[name] is not None)
        )

    def descend(self, row: Row) -> Place | None:
        label = f"PSMs of {self.row_name(row)}"
        return Place(PSMS_BEHIND, within=("rows", (self._source, row["_key"])), label=label)


class ChartedPane(AddedTablePane):
    """The details of a row are a chart."""

    DEFAULT_CSS = """
    ChartedPane #detail { height: 1.4fr; }
    ChartedPane.-beside #detail { height: 1fr; }
    ChartedPane #detail > ChartView, ChartedPane #detail > ChartView:focus { border: none; }
    """

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.chart = ChartView()
        self._charter = Loader(self, delay=0.03)

    def compose_detail(self) -> ComposeResult:
        yield self.chart

    def chart_of(self, row: Row) -> Chart:
        """Called in a thread."""
        raise NotImplementedError

    def row_changed(self, row: Row | None) -> None:
        if row is None:
            self._charter.forget()
            self.chart.show(None)
        else:
            self._charter.run(lambda: self.chart_of(row), self.chart.show)


class _Behind(TablePane):
    def __init__(self, workspace: Workspace, place: Place) -> None:
        # A bar's condition is not one that users could type, so it stays out of the filter bar.
        self._of_bar = place.where
        if self._of_bar:
            trail, _, name = place.label.rpartition("› ")
            name = name if name.startswith("PSMs of") else "PSMs of the bar"
            place = replace(place, where="", label=f"{trail}› {name}")
        super().__init__(workspace, place)

    def open_rows(self, where: str, sort: str) -> Rows:
        dataset = self.results.dataset
        if not self.place.within:
            return self.results.view(psms_meeting(dataset, self._of_bar), where, sort)
        source, key = self.place.within[1]
        table = psms_behind(dataset, source)
        return self.results.view(table, where, sort, Record(source.name, key))

    def _why_empty(self, where: str) -> str:
        if self._of_bar and not where:
            return "This bar has no PSMs. Press Esc to go back."
        return super()._why_empty(where)


class PsmsBehindPane(PsmsPane, _Behind):
    """The PSMs behind a row of an added table, or behind a bar of a chart."""


def chosen(workspace: Workspace, command: str) -> Any:
    """The choices with which a command was last run, or None."""
    return outcome.detail if (outcome := workspace.outcomes.get(command)) else None
