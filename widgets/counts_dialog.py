"""The dialog that charts the values of a table's column."""

from typing import TYPE_CHECKING

from textual.app import ComposeResult

from mzidtui.support.imports import load
from mzidtui.widgets.background import Loader
from mzidtui.widgets.chart import ChartView
from mzidtui.widgets.dialog import Dialog

if TYPE_CHECKING:
    from mzidtui.dataset.view import View


class CountsDialog(Dialog[str]):
    """Gives the filter for the bar that was chosen."""

    DEFAULT_CSS = """
    CountsDialog > #frame { width: 120; height: 80%; min-height: 24; }
    CountsDialog ChartView, CountsDialog ChartView:focus { border: none; padding: 0; }
    """

    def __init__(self, view: "View", column: str, charter: str) -> None:
        """`charter` names the function of a view and a column that gives the chart."""
        super().__init__(f"Values of {column}")
        self._view, self._column, self._charter = view, column, charter
        self.chart = ChartView()
        self.chart.explain("", "Counting…")

    def compose_body(self) -> ComposeResult:
        yield self.chart

    def on_mount(self) -> None:
        Loader(self).run(lambda: load(self._charter)(self._view, self._column), self.chart.show)

    def on_chart_view_bar_chosen(self, event: ChartView.BarChosen) -> None:
        event.stop()
        self.dismiss(event.where)
