"""A precursor's MS1 evidence or DIA chromatograms, read in the background."""

import textwrap
from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.strip import Strip

from mzidtui.api.results import Results
from mzidtui.charts.cells import Cells
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.routines.spectra.dia_evidence import dia_evidence
from mzidtui.routines.spectra.precursor_evidence import precursor_evidence
from mzidtui.spectra.annotation.annotation import annotate
from mzidtui.spectra.drawing.dia_peak import draw_dia_evidence
from mzidtui.spectra.drawing.survey import draw_evidence
from mzidtui.spectra.inspection import Inspection
from mzidtui.spectra.precursors.dia import DiaEvidence, usual_reach
from mzidtui.spectra.precursors.evidence import USUAL_REACH, USUAL_TOLERANCE, Evidence
from mzidtui.support.errors import MzidtuiError
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable
from mzidtui.widgets.background import Failed, Loader
from mzidtui.widgets.dialog import Dialog
from mzidtui.widgets.spectra.canvas import Canvas, Surface
from mzidtui.widgets.spectra.scenes import name_of

_TOLERANCES = (USUAL_TOLERANCE, Tolerance(20, "ppm"), Tolerance(50, "ppm"), Tolerance(0.3, "Da"))
_LEAST_REACH, _MOST_REACH = USUAL_REACH / 16, USUAL_REACH * 64
Content = Evidence | DiaEvidence | str


def zoomed_reach(reach: float, factor: float) -> float:
    return min(max(reach * factor, min(reach, _LEAST_REACH)), _MOST_REACH)


class EvidenceView(Canvas, can_focus=True):
    DEFAULT_CSS = """
    EvidenceView { height: 1fr; }
    """

    def __init__(self) -> None:
        super().__init__()
        self.content: Content = "Reading the scans…"

    def show(self, content: Content) -> None:
        self.content = content
        self.redraw()

    def draw(self, surface: Surface) -> list[Strip]:
        width, height = surface.width, surface.height
        if isinstance(self.content, Evidence):
            return surface.strips(draw_evidence(self.content, width, height))
        if isinstance(self.content, DiaEvidence):
            return surface.strips(draw_dia_evidence(self.content, width, height))
        cells = Cells(width, height)
        lines = textwrap.wrap(printable(self.content), max(width - 4, 1))
        for row, line in enumerate(lines, (height - len(lines)) // 2):
            cells.write((width - len(line)) // 2, row, line)
        return surface.strips(cells)


class ReadingDialog(Dialog[dict[str, Any]]):
    """Fills the screen with chromatograms, and stops reading them when it is closed."""

    DEFAULT_CSS = """
    ReadingDialog > #frame { width: 100%; height: 100%; background: $background; }
    ReadingDialog > #frame > KeyHints { margin-top: 0; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "plus,equals_sign", "reach(0.5)", "Time", key_display="+ -", tooltip="Zoom in time"
        ),
        Binding("minus", "reach(2)", show=False),
    ]

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self._progress = Progress()
        self._loader = Loader(self)

    def on_unmount(self) -> None:
        self._progress.cancel()

    async def action_dismiss(self, result: dict[str, Any] | None = None) -> None:
        # Before the screen below is drawn, so that reading does not slow that down.
        self._loader.forget()
        self._progress.cancel()
        await super().action_dismiss(result)


class SurveyDialog(ReadingDialog):
    """Answers with the options of `chromatogram`, if a figure is wanted."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("s", "tolerance", "Tolerance", tooltip="10, 20 or 50 ppm, or 0.3 Da"),
        Binding("F", "figure", "Figure", tooltip="Write this evidence as a figure"),
        Binding("q,I", "dismiss", show=False),
    ]

    def __init__(self, results: Results, shown: Inspection) -> None:
        super().__init__("DIA evidence" if shown.is_dia else "MS1 evidence")
        self._results, self._shown = results, shown
        self._tolerance, self._reach = USUAL_TOLERANCE, USUAL_REACH
        if shown.match and shown.annotation and (elution := shown.match.reference.elution):
            self._tolerance, self._reach = shown.annotation.settings.tolerance, usual_reach(elution)
        self.view = EvidenceView()

    def compose_body(self) -> ComposeResult:
        yield self.view

    def on_mount(self) -> None:
        self._load()

    def _load(self) -> None:
        self._progress.cancel()
        progress = self._progress = Progress(self._report_progress)
        results, shown, tolerance, reach = self._results, self._shown, self._tolerance, self._reach

        def read() -> Content:
            if not (shown.is_dia and (old := shown.annotation)):
                return precursor_evidence(results, shown, tolerance, reach, progress)
            settings = replace(old.settings, tolerance=tolerance)
            annotation = annotate(old.spectrum, old.chains, old.charge, settings)
            return dia_evidence(results, replace(shown, annotation=annotation), reach, progress)

        self._loader.run(read, self.view.show, self._failed)

    def _report_progress(self, progress: Progress) -> None:
        if progress.total and progress.done and self.is_running:
            self.call_later(self._wait, f"{progress.stage}: {progress.done / progress.total:.0%}")

    def _wait(self, text: str) -> None:
        if self._loader.busy:
            self.view.show(text)

    def _failed(self, error: Exception) -> None:
        self.view.show(str(error))
        if not isinstance(error, MzidtuiError):
            self.post_message(Failed(error))

    def action_reach(self, factor: float) -> None:
        self._reach = zoomed_reach(self._reach, factor)
        self._load()

    def action_tolerance(self) -> None:
        wider = (one for one in _TOLERANCES if one.width(1000) > self._tolerance.width(1000))
        self._tolerance = next(wider, _TOLERANCES[0])
        self._load()

    def action_figure(self) -> None:
        values = {"psm_id": name_of(self._shown), "output": "chromatogram.svg"}
        self.dismiss({**values, "tolerance": str(self._tolerance), "minutes": self._reach / 60})
