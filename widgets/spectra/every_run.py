"""A DIA precursor in every run. Only the runs on show are read, one after the other."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.strip import Strip

from mzidtui.api.results import Results
from mzidtui.charts.cells import Cells
from mzidtui.routines.spectra.dia_evidence import common_reach, in_every_run, traces_in_run
from mzidtui.spectra.annotation.matches import PeptideMatch
from mzidtui.spectra.annotation.settings import Choices
from mzidtui.spectra.drawing.dia_runs import draw_runs, grid
from mzidtui.spectra.precursors.dia import DiaEvidence, InRun
from mzidtui.widgets.spectra.canvas import Canvas, Surface
from mzidtui.widgets.spectra.survey import ReadingDialog, zoomed_reach

_WAITING = "Reading…"


class RunsView(Canvas, can_focus=True):
    DEFAULT_CSS = """
    RunsView { height: 1fr; }
    """

    def __init__(self, picture: Callable[[int, int], Cells]) -> None:
        super().__init__()
        self._picture = picture

    def draw(self, surface: Surface) -> list[Strip]:
        return surface.strips(self._picture(surface.width, surface.height))


class EveryRunDialog(ReadingDialog):
    """Answers with the options of `chromatogram`, if a figure is wanted."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down,j,right,l,pagedown,space", "page(1)", "More runs", key_display="↑↓"),
        Binding("up,k,left,h,pageup", "page(-1)", show=False),
        Binding("S", "scale", "Scale", tooltip="One scale for the runs on show, or one for each"),
        Binding("F", "figure", "Figure", tooltip="Write all the runs as a figure"),
        Binding("q,R", "dismiss", show=False),
    ]

    def __init__(
        self, results: Results, match: PeptideMatch, choices: Choices, like: DiaEvidence | None
    ) -> None:
        super().__init__("Every run")
        self._results, self._match, self._choices, self._like = results, match, choices, like
        self._runs: list[InRun] = []
        self._found: dict[InRun, DiaEvidence | str] = {}
        self._place, self._reach, self._one_scale = 0, 0.0, True
        self.view = RunsView(self._picture)

    def compose_body(self) -> ComposeResult:
        yield self.view

    def on_mount(self) -> None:
        self._loader.run(lambda: in_every_run(self._results, self._match), self._listed)

    def on_resize(self) -> None:
        self.call_after_refresh(self._read_next)

    def _listed(self, runs: list[InRun]) -> None:
        self._runs, self._reach = runs, common_reach(runs)
        keys = [one.match.key if one.is_reported else None for one in runs]
        self._place = keys.index(self._match.key)
        self.refresh_bindings()
        self._read_next()

    def _page(self) -> range:
        columns, rows = grid(max(len(self._runs), 1), *self.view.size)
        first = self._place - self._place % (columns * rows)
        return range(len(self._runs))[first : first + columns * rows]

    def _read_next(self) -> None:
        self.view.redraw()
        unread = [self._runs[at] for at in self._page() if self._runs[at] not in self._found]
        if not unread:
            return
        # The first may choose the fragments for all.
        one = max(unread, key=lambda one: one.is_reported)

        def keep(found: DiaEvidence | str) -> None:
            self._found[one] = found
            if isinstance(found, DiaEvidence):
                self._like = found
            self._read_next()

        given = (self._results, one, self._choices, self._like, self._reach, self._progress)
        self._loader.run(lambda: traces_in_run(*given), keep)

    def _picture(self, width: int, height: int) -> Cells:
        tiles = {self._runs[at]: self._found.get(self._runs[at], _WAITING) for at in self._page()}
        if not tiles:
            return Cells(width, height)
        return draw_runs(self._match, self._runs, tiles, width, height, one_scale=self._one_scale)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "page" or len(self._page()) < len(self._runs)

    def action_page(self, direction: int) -> None:
        page = self._page()
        place = page.stop if direction > 0 else page.start - 1
        if 0 <= place < len(self._runs):
            self._place = place
            self._read_next()

    def action_scale(self) -> None:
        self._one_scale = not self._one_scale
        self.view.redraw()

    def action_figure(self) -> None:
        values = {"psm_id": self._match.id, "every_run": True, "output": "every-run.svg"}
        tolerance = self._choices.tolerance and str(self._choices.tolerance)
        self.dismiss(
            {**values, "tolerance": tolerance, "minutes": round(self._reach / 60, 3) or None}
        )

    def action_reach(self, factor: float) -> None:
        if self._runs:
            self._reach, self._found = zoomed_reach(self._reach, factor), {}
            self._read_next()
