"""A run's chromatograms, with the identifications marked."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.strip import Strip

from mzidtui.api.results import Results
from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.routines.spectra.spectrum_views import identified_times
from mzidtui.spectra.drawing.trace import GUTTER, draw_trace
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.peaks.spectrum import Chromatogram
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable
from mzidtui.widgets.background import Loader
from mzidtui.widgets.dialog import Dialog
from mzidtui.widgets.spectra.canvas import Canvas, Surface

Loaded = tuple[list[Chromatogram], list[float]]


class TraceView(Canvas, can_focus=True):
    DEFAULT_CSS = """
    TraceView { height: 1fr; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("right,l", "step(1)", "Time", key_display="←→"),
        Binding("left,h", "step(-1)", show=False),
        Binding("down,j", "turn(1)", "Other trace", key_display="↑↓"),
        Binding("up,k", "turn(-1)", show=False),
        Binding("plus,equals_sign", "zoom(2)", "Zoom", key_display="+ -"),
        Binding("minus", "zoom(0.5)", show=False),
    ]

    def __init__(self, seconds: float | None) -> None:
        super().__init__()
        self.traces: list[Chromatogram] = []
        self._identified: list[float] = []
        self._message = "Reading the run…"
        self._chosen = 0
        self._cursor = seconds or 0.0
        self._whole = self._window = Window(0, 1)

    def say(self, message: object) -> None:
        self._message = printable(str(message))
        self.redraw()

    def show(self, loaded: Loaded) -> None:
        self.traces, self._identified = loaded
        self.action_turn(0)

    def draw(self, surface: Surface) -> list[Strip]:
        return surface.strips(self._cells(surface.width, surface.height))

    def _cells(self, width: int, height: int) -> Cells:
        if not self.traces:
            cells = Cells(width, height)
            cells.write(max((width - len(self._message)) // 2, 0), height // 2, self._message)
            return cells
        trace = self.traces[self._chosen]
        cells = draw_trace(trace, self._identified, self._window, self._cursor, width, height)
        end = cells.write(0, 0, trace.name, "bold")
        cells.write(end, 0, f"  {self._chosen + 1} of {len(self.traces)}", palette.GREY)
        return cells

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return bool(self.traces)

    def action_turn(self, step: int) -> None:
        self._chosen = (self._chosen + step) % len(self.traces)
        seconds = self.traces[self._chosen].seconds
        whole = Window(float(seconds.min()) - 0.5, float(seconds.max()) + 0.5)
        if whole != self._whole:
            self._whole = self._window = whole
        self.action_step(0)
        self.refresh_bindings()

    def action_step(self, direction: int) -> None:
        moved = self._cursor + direction * self._window.span / max(self.size.width - GUTTER, 1)
        self._cursor = min(max(moved, self._whole.low), self._whole.high)
        self.action_zoom(1) if not self._window.holds(self._cursor) else self.redraw()

    def action_zoom(self, factor: float) -> None:
        self._window = self._window.zoomed(factor, self._cursor, self._whole)
        self.redraw()


class ChromatogramDialog(Dialog[None]):
    DEFAULT_CSS = """
    ChromatogramDialog > #frame { width: 100%; height: 100%; max-height: 36; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,t", "dismiss", show=False)]

    def __init__(self, results: Results, run_key: int, seconds: float | None) -> None:
        super().__init__(f"Chromatograms of {results.dataset.metadata.runs[run_key].name}")
        self._results, self._run_key = results, run_key
        self._progress = Progress(self._report_progress)
        self.view = TraceView(seconds)

    def compose_body(self) -> ComposeResult:
        yield self.view

    def on_mount(self) -> None:
        Loader(self).run(self._load, self.view.show, self.view.say)

    def on_unmount(self) -> None:
        self._progress.cancel()

    def _report_progress(self, progress: Progress) -> None:
        if progress.total and self.is_running:
            self.call_later(
                self.view.say, f"{progress.stage}: {progress.done / progress.total:.0%}"
            )

    def _load(self) -> Loaded:
        library = self._results.spectra
        store = library.store(self._run_key, self._progress)
        if store is None:
            raise InputError(library.why_missing(self._run_key))
        traces = store.chromatograms(self._progress)
        if not traces:
            raise InputError(f"{store.name} has no retention times, so it has no chromatogram.")
        return traces, identified_times(self._results, self._run_key)
