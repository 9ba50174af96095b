"""Counts and charts of the PSMs under the current filter."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal
from textual.widget import Widget
from textual.widgets import OptionList

from mzidtui.charts import palette
from mzidtui.charts.data import Chart
from mzidtui.routines.quality.providers import CHART_PROVIDERS, SUMMARIES, ChartProvider
from mzidtui.support.errors import MzidtuiError
from mzidtui.support.imports import load
from mzidtui.support.text import counted, printable
from mzidtui.widgets.background import Failed, Loader
from mzidtui.widgets.chart import ChartView
from mzidtui.widgets.document import Document, facts, heading
from mzidtui.widgets.filtered_pane import FilteredPane
from mzidtui.widgets.pane import GoTo, Place, Workspace
from mzidtui.widgets.rows import narrowed

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.dataset.view import View

_MENU_CELLS = 24
# The least room in which a chart is worth showing beside another.
_TILE_WIDTH, _TILE_HEIGHT = 58, 18
_MOST_ACROSS = _MOST_DOWN = 3


def summary_text(results: "Results", where: str) -> RenderableType:
    """Blocks."""
    parts: list[RenderableType] = []
    for title, target in SUMMARIES.items():
        lines, warnings = load(target)(results, where)
        if not lines:
            continue
        parts += [heading(title), facts(lines)]
        parts += [Text(f"! {printable(said)}", palette.colour("warning")) for said in warnings]
        parts.append(Text())
    return Group(*parts[:-1])


def _chart_or_reason(provider: ChartProvider, results: "Results", where: str) -> Chart | str:
    try:
        return provider.chart(results, where)
    except MzidtuiError as reason:
        return str(reason)


class StatsPane(FilteredPane):
    """Item 0 is the summary, and the rest are charts. As many as fit are on show."""

    DEFAULT_CSS = """
    StatsPane {
        & OptionList {
            width: 24;
            height: 1fr;
            max-height: 100%;
            background: $background;
            scrollbar-size-vertical: 1;
            text-wrap: nowrap;
            text-overflow: ellipsis;
            & > .option-list--option-highlighted { background: $primary 30%; text-style: bold; }
            &:nocolor > .option-list--option-highlighted { text-style: reverse; }
        }
        & Grid { width: 1fr; }
        & Document {
            border: round $border-blurred;
            border-title-color: $foreground;
            &:focus { border: round $border; border-title-style: bold; }
        }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "down,j",
            "turn(1)",
            "Chart",
            key_display="↑ ↓",
            priority=True,
            tooltip="Go to another chart",
        ),
        Binding("up,k", "turn(-1)", show=False, priority=True),
        Binding("z", "zoom", "Zoom", id="zoom", tooltip="Show one chart, or as many as fit"),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.item = 0
        self.providers: list[ChartProvider] = []
        self.menu = OptionList(compact=True)
        self.menu.can_focus = False
        self.report = Document()
        self.report.border_title = "Summary"
        self.tiles = [ChartView() for _ in range(_MOST_ACROSS * _MOST_DOWN)]
        self._grid = Grid(self.report, *self.tiles)
        self._view: View | None = None
        self._count = 0
        self._charts: dict[int, Chart | str] = {}
        self._summarised = self._zoomed = False
        self._placed: dict[int, Widget] = {}
        self._filterer, self._filler = Loader(self), Loader(self, delay=0.03)

    def compose(self) -> ComposeResult:
        yield from self.compose_filter()
        yield Horizontal(self.menu, self._grid)

    def release(self) -> None:
        self._filterer.forget()
        self._filler.forget()
        self._view = None

    reload = release

    def shown(self) -> None:
        if self._view is None or self.where != self.workspace.psm_filter:
            self.apply_filter(self.workspace.psm_filter)

    def refused(self, error: Exception) -> None:
        super().refused(error)
        if self._view is None and self.workspace.psm_filter:
            self.workspace.psm_filter = ""
            self.apply_filter("")

    def column_names(self) -> Sequence[str]:
        return [column.name for column in self._view.columns] if self._view else ()

    def summary(self) -> Text:
        return Text(
            self.workspace.worded(counted(self._count, "PSM")) if self._view else "", "bold"
        )

    def apply_filter(self, where: str) -> None:
        results = self.results

        def check() -> tuple["View", int, list[ChartProvider]]:
            view, dataset = results.view("psms", where), results.dataset
            listed = [p for p in CHART_PROVIDERS if p.is_listed(dataset)]
            return view, view.count(), listed

        def begin(found: tuple["View", int, list[ChartProvider]]) -> None:
            self._view, self._count, self.providers = found
            self.workspace.psm_filter = where
            self._charts, self._summarised = {}, False
            titles = ["Summary", *(provider.title for provider in self.providers)]
            self.menu.set_options([Text(f" {self.workspace.worded(one)}") for one in titles])
            self.accepted(where)
            self._arrange()

        self._filterer.run(check, begin, self.refused)

    def on_resize(self) -> None:
        self._arrange()

    def _arrange(self) -> None:
        across = min(max((self.size.width - _MENU_CELLS) // _TILE_WIDTH, 1), _MOST_ACROSS)
        down = min(max(self.size.height // _TILE_HEIGHT, 1), _MOST_DOWN)
        across, down = (1, 1) if self._zoomed else (across, down)
        self._grid.styles.grid_size_columns, self._grid.styles.grid_size_rows = across, down
        if self._view:
            self.item = self.menu.highlighted = min(self.item, len(self.providers))
        first = self.item - self.item % (across * down) if self._view else 0
        items = range(first, min(first + across * down, len(self.providers) + 1))
        self._placed = {item: self.tiles[item - first] if item else self.report for item in items}
        for widget in self._grid.children:
            widget.display = widget in self._placed.values()
        self._fill()
        if not self.bar.has_focus:
            self.take_focus()

    def main_part(self) -> Widget:
        return self._placed.get(self.item, self.report)

    def _fill(self) -> None:
        """Draw what is known, and work out the next item on show that is not."""
        for item, tile in self._placed.items():
            if isinstance(tile, ChartView):
                known = self._charts.get(item, "Working…")
                if isinstance(known, str):
                    tile.explain(self.providers[item - 1].title, known)
                elif tile.chart is not known:
                    tile.show(known)
        self.refresh_bindings()
        waiting = [
            i for i in self._placed if (i not in self._charts if i else not self._summarised)
        ]
        if not waiting or self._view is None:
            return self._filler.forget()
        item = self.item if self.item in waiting else waiting[0]
        results, where = self.results, self.where
        work: Callable[[], object]
        if item:
            provider = self.providers[item - 1]
            work = partial(_chart_or_reason, provider, results, where)
        else:
            self.report.show(Text("Working…", "dim"))
            work = partial(summary_text, results, where)
        return self._filler.run(work, partial(self._keep, item), partial(self._failed, item))

    def _keep(self, item: int, content: Any) -> None:
        if item:
            self._charts[item] = content
        else:
            self._summarised = True
            self.report.show(content)
        self._fill()

    def _failed(self, item: int, error: Exception) -> None:
        self.post_message(Failed(error))
        self._keep(item, "This could not be calculated.")

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        for item, widget in self._placed.items():
            if widget is self.screen.focused and self._view:
                self.item = self.menu.highlighted = item

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.action_turn(event.option_index - self.item)

    def on_chart_view_bar_chosen(self, event: ChartView.BarChosen) -> None:
        event.stop()
        same_rows = self._view if event.chart.table == "psms" else None
        where = narrowed(same_rows, event.where) if same_rows else event.where
        self.post_message(GoTo(Place(event.chart.table, where)))

    def command_values(self) -> Mapping[str, Any]:
        return {"table": "psms", "filter": self.where}

    def action_turn(self, step: int) -> None:
        self.item = max(self.item + step, 0)
        self._arrange()

    def action_zoom(self) -> None:
        self._zoomed = not self._zoomed
        self._arrange()
