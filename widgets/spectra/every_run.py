"""A DIA precursor in every run. Only the runs on show are read, one after the other."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.strip import Strip

from mzidtui.api.results import Results
from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.routines.spectra.dia_evidence import InRun, common_reach, in_every_run, traces_in_run
from mzidtui.spectra.annotation.fragments import Ion
from mzidtui.spectra.annotation.settings import Choices
from mzidtui.spectra.drawing.dia_runs import Tile, draw_runs, grid
from mzidtui.spectra.drawing.overlay import height_text
from mzidtui.spectra.inspection import Inspection
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.spectra.precursors.dia import DiaEvidence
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


def _facts(one: InRun) -> str:
    if not one.is_reported:
        return "not in the report"
    quantity = height_text(one.quantity) if one.quantity else "no quantity"
    q_value = "" if one.q_value is None else f"  q {one.q_value:.2g}"
    return quantity + q_value + "  fails" * (not one.passes)


class EveryRunDialog(ReadingDialog):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down,j,right,l,pagedown,space", "page(1)", "More runs", key_display="↑↓"),
        Binding("up,k,left,h,pageup", "page(-1)", show=False),
        Binding("S", "scale", "Scale", tooltip="One scale for the runs on show, or one for each"),
        Binding("q,R", "dismiss", show=False),
    ]

    def __init__(
        self, results: Results, shown: Inspection, choices: Choices, ions: Sequence[Ion]
    ) -> None:
        super().__init__("Every run")
        self._results, self._shown, self._choices, self._ions = results, shown, choices, ions
        self._runs: list[InRun] = []
        self._found: dict[InRun, DiaEvidence | str] = {}
        self._place, self._reach, self._one_scale = 0, 0.0, True
        self.view = RunsView(self._picture)

    def compose_body(self) -> ComposeResult:
        yield self.view

    def on_mount(self) -> None:
        results, match = self._results, self._shown.match
        assert match
        self._loader.run(lambda: in_every_run(results, match), self._listed)

    def on_resize(self) -> None:
        self.call_after_refresh(self._read_next)

    def _is_own(self, one: InRun) -> bool:
        own = self._shown.match
        return bool(own and one.is_reported and one.match.key == own.key)

    def _listed(self, runs: list[InRun]) -> None:
        self._runs, self._reach = runs, common_reach(runs)
        self._place = next((at for at, one in enumerate(runs) if self._is_own(one)), 0)
        self.refresh_bindings()
        self._read_next()

    def _shape(self) -> tuple[int, int]:
        return grid(max(len(self._runs), 1), self.view.size.width, self.view.size.height - 1)

    def _page(self) -> range:
        columns, rows = self._shape()
        first = self._place - self._place % (columns * rows)
        return range(len(self._runs))[first : first + columns * rows]

    def _read_next(self) -> None:
        self.view.redraw()
        one = next(
            (self._runs[at] for at in self._page() if self._runs[at] not in self._found), None
        )
        if one is None:
            return

        def keep(found: DiaEvidence | str) -> None:
            self._found[one] = found
            if isinstance(found, DiaEvidence):
                self._ions = found.ions
            self._read_next()

        given = (self._results, one, self._choices, self._ions, self._reach, self._progress)
        self._loader.run(lambda: traces_in_run(*given), keep)

    def _picture(self, width: int, height: int) -> Cells:
        cells, page = Cells(width, height), self._page()
        end = cells.write(0, 0, self._shown.name, "bold")
        if not page:
            return cells
        reported = len({one.match.run_key for one in self._runs if one.is_reported})
        facts = [f"in {reported} of {len({one.match.run_key for one in self._runs})} runs"]
        if len(page) < len(self._runs):
            facts.append(f"{page.start + 1}-{page.stop} on show")
        facts.append("one scale" if self._one_scale else "each on its own scale")
        cells.write(end + 2, 0, " · ".join(facts), palette.GREY)
        tiles = [
            Tile(
                stem_of(one.run),
                _facts(one),
                one.passes,
                self._is_own(one),
                self._found.get(one, _WAITING),
            )
            for one in self._runs[page.start : page.stop]
        ]
        drawn = draw_runs(tiles, self._shape(), width, height - 1, one_scale=self._one_scale)
        cells.paste(drawn, 0, 1)
        return cells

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

    def action_reach(self, factor: float) -> None:
        if self._runs:
            self._reach, self._found = zoomed_reach(self._reach, factor), {}
            self._read_next()
