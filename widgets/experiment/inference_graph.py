"""A cluster as a graph, which is grouped again as the user moves a threshold on the PSMs' score."""

import math
from bisect import bisect_left, bisect_right
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, Static

from mzidtui.charts import palette
from mzidtui.routines.common.added_tables import PSMS_BEHIND
from mzidtui.routines.grouping.preview import Cluster, Preview, Psm
from mzidtui.support.errors import MzidtuiError
from mzidtui.support.numbers import finite_number
from mzidtui.support.text import counted, printable
from mzidtui.widgets.background import Failed, Loader
from mzidtui.widgets.dialog import Dialog
from mzidtui.widgets.experiment.inference_drawing import Cursor, GraphDrawing, role_text, slider
from mzidtui.widgets.line import StatusLine
from mzidtui.widgets.pane import GoTo, Pane, Place, Workspace
from mzidtui.widgets.rows import cell_text
from mzidtui.widgets.table import FAR
from mzidtui.widgets.textual_patches.surviving import SurvivingWidget

_METHODS = {"proteogrouper": "ProteoGrouper", "occam": "Occam's razor", "report-all": "report-all"}


class _ThresholdDialog(Dialog[float]):
    DEFAULT_CSS = """
    _ThresholdDialog > #frame { width: 60; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "submit", "Preview", priority=True)]

    def compose_body(self) -> ComposeResult:
        yield Input(placeholder="a number, such as 30 or 1e-5", compact=True)
        yield Static()

    def action_submit(self) -> None:
        value = finite_number(self.query_one(Input).value.replace(",", "."))
        if value is None:
            self.query_one(Static).update(Text("That is not a number.", palette.colour("error")))
        else:
            self.dismiss(value)


class _Canvas(SurvivingWidget, can_focus=True):
    DEFAULT_CSS = """
    _Canvas { height: 1fr; margin: 0 1; text-wrap: nowrap; }
    """

    def __init__(self, pane: "GraphPane") -> None:
        super().__init__()
        self._pane = pane
        self._drawing: GraphDrawing | None = None

    def render(self) -> Text:
        pane = self._pane
        if not (pane.cluster and pane.preview):
            return Text(printable(pane.notice), "dim")
        self._drawing = GraphDrawing(pane.cluster, pane.preview, pane.cursor, *self.size)
        return self._drawing.cells.text()

    def on_click(self, event: events.Click) -> None:
        for line, columns, row, psm in self._drawing.places if self._drawing else ():
            if line == event.y and event.x in columns:
                self._pane.select(row, psm)

    def on_mouse_scroll_down(self) -> None:
        self._pane.action_move(1)

    def on_mouse_scroll_up(self) -> None:
        self._pane.action_move(-1)


class GraphPane(Pane):
    """Its place is within a group."""

    DEFAULT_CSS = """
    GraphPane > .node { border-top: solid $border-blurred; height: 2; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "plus,equals_sign",
            "step(1)",
            "Threshold",
            key_display="+ -",
            tooltip="Make the threshold stricter or looser by one PSM",
        ),
        Binding("minus", "step(-1)", show=False),
        Binding(
            "right_square_bracket",
            "step(1, True)",
            "By peptide",
            key_display="] [",
            tooltip="Move the threshold until a peptide drops out or comes back",
        ),
        Binding("left_square_bracket", "step(-1, True)", show=False),
        Binding("slash", "type", "Value", tooltip="Type a threshold"),
        Binding("s", "score", "Score", tooltip="Set the threshold on another score"),
        Binding("r", "reset", "Reset", tooltip="Keep every PSM again"),
        Binding("enter", "psms", "PSMs", tooltip="List the PSMs of the selected node"),
        Binding("down,j", "move(1)", "Next protein or peptide", show=False),
        Binding("up,k", "move(-1)", "Previous protein or peptide", show=False),
        Binding("right,l", "along(1)", "Next PSM", show=False),
        Binding("left,h", "along(-1)", "Previous PSM", show=False),
        Binding("pagedown,space,ctrl+f", "move(10)", show=False),
        Binding("pageup,ctrl+b", "move(-10)", show=False),
        Binding("home,g", f"move({-FAR})", show=False),
        Binding("end,G", f"move({FAR})", show=False),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.cluster: Cluster | None = None
        self.preview: Preview | None = None
        self.cursor, self.limit, self.notice = Cursor(), math.inf, "Working…"
        self._score_name: str | None = None
        self._canvas = _Canvas(self)
        self._trail, self._threshold, self._counts, self._node = (StatusLine() for _ in range(4))
        self._node.add_class("node")
        self._reader, self._grouper = Loader(self), Loader(self)

    def compose(self) -> ComposeResult:
        yield from (self._trail, self._threshold, self._counts, self._canvas, self._node)

    def main_part(self) -> _Canvas:
        return self._canvas

    def on_mount(self) -> None:
        self.reload()

    def on_resize(self) -> None:
        self._show()

    def ready_for(self, key: str) -> bool:
        return not self._reader.busy or key == "escape"

    def release(self) -> None:
        self._reader.forget()
        self._grouper.forget()
        self.cluster = self.preview = None

    def reload(self) -> None:
        def ready(cluster: Cluster) -> None:
            self.cluster, self.preview, self.limit = cluster, cluster.start, math.inf
            self.select(self.cursor.row, None)
            self.refresh_bindings()

        def failed(error: Exception) -> None:
            if not isinstance(error, MzidtuiError):
                self.post_message(Failed(error))
            self.notice = str(error)
            self._show()

        assert self.place.within
        self.release()
        dataset, key, score = self.results.dataset, self.place.within[1], self._score_name
        self._reader.run(lambda: Cluster(dataset, key, score), ready, failed)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        needed = {"step": 1, "type": 1, "reset": 1, "score": 2}.get(action, 0)
        return self.cluster is not None and len(self.cluster.scores) >= needed

    def _show(self) -> None:
        self._canvas.refresh()
        trail = Text(printable(self.place.label), "bold")
        if not ((cluster := self.cluster) and (preview := self.preview)):
            self._trail.show(trail)
            for line in (self._threshold, self._counts, self._node):
                line.show(Text())
            return
        self._trail.show(trail, Text(f"Preview by {_METHODS[cluster.method]}", "dim"))
        name, sign = printable(cluster.score.name), "≥" if cluster.score.higher_is_better else "≤"
        if not cluster.scores:
            self._threshold.show(Text("These PSMs have no score of known direction.", "dim"))
        else:
            value = f"{sign} {cluster.cost_of(self.limit):.6g}"
            said = f"{name}: no threshold" if self.limit == math.inf else f"{name} {value}"
            self._threshold.show(Text(said), slider(cluster, self.limit, self.size.width // 3))
        start, changed = cluster.start, f"bold {palette.colour('warning')}"
        parts = [
            Text.assemble((f"{now:,} of " * (now != before), changed), counted(before, noun))
            for noun, now, before in (
                ("protein", len(preview.standings), len(start.standings)),
                ("peptide", preview.peptides, start.peptides),
                ("PSM", preview.psms, start.psms),
            )
        ]
        groups = Text(counted(preview.groups, "group"), "bold")
        if preview.groups != start.groups:
            groups.append(f" (was {start.groups:,})", changed)
        self._counts.show(Text(", ").join([groups, *parts]))
        name, about = self._described(cluster, preview)
        self._node.show(Text.assemble((printable(name), "bold"), "  ", printable(about)))

    def _selected(self, cluster: Cluster) -> list[Psm]:
        row, psm = self.cursor.row - len(cluster.proteins), self.cursor.psm
        places = [row] if row >= 0 else cluster.proteins[self.cursor.row].peptides
        psms = [one for place in places for one in cluster.peptides[place].psms]
        return psms if psm is None else [psms[psm]]

    def _described(self, cluster: Cluster, preview: Preview) -> tuple[str, str]:
        """The selected node's name, and what is linked to it."""
        row, psms = self.cursor.row, self._selected(cluster)
        kept = sum(psm.cost <= preview.limit for psm in psms)
        count = f"{kept:,} of " * (kept < len(psms)) + counted(len(psms), "PSM")
        if row < len(cluster.proteins):
            protein, role = cluster.proteins[row], role_text(cluster, preview.standings.get(row))
            place = f"in {protein.group}" if protein.group else "in no group"
            return protein.accession, f"{role}; {count}. The results have it {place}."
        peptide = cluster.peptides[row - len(cluster.proteins)]
        if self.cursor.psm is None:
            names = (cluster.proteins[place].accession for place in sorted(peptide.proteins))
            return peptide.name, f"{count}; in {', '.join(names)}"
        [psm] = psms
        facts = (
            psm.charge and f"charge {psm.charge}",
            cluster.scores and f"{cluster.score.name} {cell_text(psm.value) or 'missing'}",
            "" if kept else "drops out",
            psm.spectrum,
        )
        return psm.proforma, "; ".join(str(fact) for fact in facts if fact)

    def select(self, row: int, psm: int | None) -> None:
        if cluster := self.cluster:
            row = max(min(row, len(cluster.proteins) + len(cluster.peptides) - 1), 0)
            place = row - len(cluster.proteins)
            is_psm = psm is not None and psm >= 0 and place >= 0
            self.cursor.row = row
            last = len(cluster.peptides[place].psms) - 1 if is_psm else 0
            self.cursor.psm = min(psm or 0, last) if is_psm else None
        self._show()

    def action_move(self, rows: int) -> None:
        self.select(self.cursor.row + rows, self.cursor.psm)

    def action_along(self, step: int) -> None:
        self.select(self.cursor.row, (-1 if self.cursor.psm is None else self.cursor.psm) + step)

    def _set_limit(self, limit: float) -> None:
        def grouped(preview: Preview) -> None:
            self.preview = preview
            self._show()

        if cluster := self.cluster:
            self.limit = limit
            self._grouper.run(lambda: cluster.preview(limit), grouped)
            self._show()

    def action_step(self, stricter: int, by_peptide: bool = False) -> None:
        """The threshold always rests on a PSM's score, which is kept."""
        if not (self.cluster and (steps := self.cluster.psm_steps)):
            return
        marks = self.cluster.peptide_steps if by_peptide else steps
        kept = bisect_right(marks, self.limit)
        if stricter < 0:
            is_all = kept == len(marks) or marks[kept] == steps[-1]
            self._set_limit(math.inf if is_all else marks[kept])
        elif kept and (below := bisect_left(steps, marks[kept - 1])):
            self._set_limit(steps[below - 1])

    def action_reset(self) -> None:
        self._set_limit(math.inf)

    def action_type(self) -> None:
        def typed(value: float | None) -> None:
            if value is not None and self.cluster:
                self._set_limit(self.cluster.cost_of(value))

        if self.cluster:
            score = self.cluster.score
            bound = "at least" if score.higher_is_better else "at most"
            self.app.push_screen(_ThresholdDialog(f"Keep PSMs with {score.name} {bound}"), typed)

    def action_score(self) -> None:
        if cluster := self.cluster:
            following = (cluster.scores.index(cluster.score) + 1) % len(cluster.scores)
            self._score_name = cluster.scores[following].name
            self.reload()

    def action_psms(self) -> None:
        if (cluster := self.cluster) and self.preview:
            label = f"PSMs of {printable(self._described(cluster, self.preview)[0])}"
            rows = (cluster.table_of(self._selected(cluster)), 0)
            self.post_message(GoTo(Place(PSMS_BEHIND, within=("rows", rows), label=label)))
