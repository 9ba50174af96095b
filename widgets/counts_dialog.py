"""The dialog that charts the values of a table's column."""

from typing import TYPE_CHECKING

from textual.app import ComposeResult

from mzidtui.charts.data import Chart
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

    def __init__(self, view: "View", column: str) -> None:
        super().__init__(f"Values of {column}")
        self._view, self._column = view, column
        self.chart = ChartView()
        self.chart.explain("", "Counting…")

    def compose_body(self) -> ComposeResult:
        yield self.chart

    def on_mount(self) -> None:
        def count() -> Chart:
            from mzidtui.routines.quality.value_counts import value_counts

            return value_counts(self._view, self._column)

        Loader(self).run(count, self.chart.show)

    def on_chart_view_bar_chosen(self, event: ChartView.BarChosen) -> None:
        event.stop()
        self.dismiss(event.where)
