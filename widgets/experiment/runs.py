"""The runs with their findings, and the charts that prove them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widget import Widget
from textual.widgets import Static

from mzidtui.charts import palette
from mzidtui.charts.data import Chart
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import PSMS_BEHIND
from mzidtui.support.errors import UsageError
from mzidtui.support.text import printable
from mzidtui.widgets.background import Loader
from mzidtui.widgets.chart import ChartView
from mzidtui.widgets.document import facts
from mzidtui.widgets.experiment.base import AddedTablePane, chosen
from mzidtui.widgets.pane import GoTo, Pane, Place, Workspace
from mzidtui.widgets.rows import Row

if TYPE_CHECKING:
    from mzidtui.routines.quality.checks import Check
    from mzidtui.routines.quality.judging import Finding, Judgement

_ROLES = {"failure": "error", "warning": "warning"}


def _judgements(pane: Pane) -> list["Judgement"]:
    """By the limits that `qc` was last given, if any."""
    from mzidtui.routines.quality.judging import judgements

    return judgements(pane.results, "", chosen(pane.workspace, "qc"))


def _finding_text(finding: "Finding") -> Text:
    colour = palette.colour(_ROLES[finding.level])
    return Text.assemble((f"{finding.code}: ", f"bold {colour}"), printable(finding.message))


class RunsPane(AddedTablePane):
    table_name = "runs"
    noun = "run"
    leading = (
        *("run", "findings", "psms", "median_error_ppm", "missed_cleavage_percent"),
        *("contaminant_percent", "drift_ppm", "gap_percent", "labelled_percent", "peptides"),
    )
    leading_in_dia = (
        *("run", "findings", "psms", "groups", "completeness_percent", "peak_width_seconds"),
        *("rt_shift_seconds", "rt_spread_seconds", "fwhm_seconds", "missed_cleavage_percent"),
    )
    # These are in the details, where they are worded by what supports them.
    hidden = (
        *("warning", "status", "identified", "identified_percent"),
        *("top_contaminants", "modification_percent"),
    )
    # Rows without a value come last, so the good runs do.
    first_sort = "-findings"
    detail_beside = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "descend", "Charts", tooltip="Show the charts behind this run's findings"),
        Binding("p", "psms", "PSMs", tooltip="List this run's PSMs"),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self._judgements: Sequence[Judgement] = ()

    def make_table(self) -> Table:
        from mzidtui.routines.quality.runs import table_of_runs

        self._judgements = _judgements(self)
        return table_of_runs(self.results.dataset, self._judgements)

    def summary(self) -> Text:
        text = super().summary()
        if bad := text and self.table.pages and sum(bool(v.findings) for v in self._judgements):
            text.append(f", {bad:,} with findings", f"not dim bold {palette.colour('warning')}")
        return text

    def descend(self, row: Row) -> Place:
        return Place("run_charts", key=row["_key"], label=printable(row["run"]))

    def action_psms(self) -> None:
        if row := self.table.row:
            self.post_message(GoTo(Place(PSMS_BEHIND, row["_psms_where"], label="PSMs of the run")))

    def describe(self, row: Row) -> RenderableType:
        from mzidtui.routines.quality.identified import identifications
        from mzidtui.routines.quality.wording import run_lines, unmeasured_lines

        judgement = self._judgements[row["_key"]]
        basis = f"targets {identifications(self.results.dataset).accepted.basis}"
        lines = [*run_lines(judgement.measured), ("Counting", basis)]
        lines += [("Limit not measured", line) for line in unmeasured_lines([judgement])]
        said = [*map(_finding_text, judgement.findings)]
        return Group(*said or [Text("No findings.", palette.colour("good"))], facts(lines))


class RunChartsPane(Pane):
    """One run's chart for each check, those with a finding first."""

    DEFAULT_CSS = """
    RunChartsPane > Static { height: auto; max-height: 5; padding: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "down,j",
            "turn(1)",
            "Check",
            key_display="↑ ↓",
            priority=True,
            tooltip="Show the chart of another check",
        ),
        Binding("up,k", "turn(-1)", show=False, priority=True),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.caption, self.chart = Static(markup=False), ChartView()
        self._turns = 0
        self._loader = Loader(self)

    def compose(self) -> ComposeResult:
        yield self.caption
        yield self.chart

    def main_part(self) -> Widget:
        return self.chart

    def on_mount(self) -> None:
        self.reload()

    def release(self) -> None:
        self._loader.forget()

    def reload(self) -> None:
        self._loader.run(self._drawn, self._show)

    def action_turn(self, step: int) -> None:
        self._turns += step
        self.reload()

    def _drawn(self) -> tuple[Text, str, Chart | str]:
        from mzidtui.routines.quality.checks import checks_of
        from mzidtui.routines.quality.proofs import proof

        judged = _judgements(self)
        judgement = judged[min(self.place.key, len(judged) - 1)]
        checks = sorted(
            checks_of(judgement.measured), key=lambda check: check.code not in judgement.codes
        )
        check = checks[at := self._turns % len(checks)]
        title = self.workspace.worded(check.title)
        caption = Text.assemble(
            (self.place.label, "bold"),
            (f"   {title}, check {at + 1} of {len(checks)}\n", "dim"),
            _said_of(judgement, check),
        )
        try:
            return caption, title, proof(self.results, judgement.measured, check)
        except UsageError as reason:
            return caption, title, str(reason)

    def _show(self, drawn: Any) -> None:
        caption, title, chart = drawn
        self.caption.update(caption)
        if isinstance(chart, str):
            self.chart.explain(title, chart)
        else:
            self.chart.show(chart)

    def on_chart_view_bar_chosen(self, event: ChartView.BarChosen) -> None:
        event.stop()
        self.post_message(GoTo(Place(event.chart.table, event.where, label="PSMs of the bar")))


def _said_of(judgement: "Judgement", check: "Check") -> Text:
    from mzidtui.routines.quality.checks import NO_IDENTIFICATIONS

    own = (one for one in judgement.findings if one.code in (check.code, NO_IDENTIFICATIONS))
    return next(map(_finding_text, own), Text("No finding.", palette.colour("good")))
