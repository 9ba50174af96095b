"""The spectrum plot and its controls: cursor, zoom, pan and scale."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.strip import Strip

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.spectra.annotation.annotation import Annotation
from mzidtui.spectra.drawing.scene import Scene, draw_scene
from mzidtui.spectra.drawing.sticks import GUTTER
from mzidtui.widgets.spectra.canvas import Canvas, Surface

_ZOOM = 2
_PICTURES_KEPT = 12


class Plot(Canvas, can_focus=True):
    DEFAULT_CSS = """
    Plot { height: 1fr; width: 1fr; margin: 0 1; background: $background; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "right,l",
            "step(1)",
            "Peak",
            key_display="←→",
            tooltip="Move the peak cursor; zoom in to reach peaks that share a column",
        ),
        Binding("left,h", "step(-1)", show=False),
        Binding("n", "next_ion(1)", "Next labelled peak", show=False),
        Binding("N", "next_ion(-1)", "Previous labelled peak", show=False),
        Binding("space", "anchor", "Measure", tooltip="Measure from this peak to the cursor"),
        Binding(
            "plus,equals_sign",
            f"zoom({_ZOOM})",
            "Zoom",
            key_display="+ -",
            tooltip="Zoom in and out, around the cursor",
        ),
        Binding("minus", f"zoom({1 / _ZOOM})", show=False),
        Binding("full_stop,shift+right", "pan(1)", "Pan", key_display=", ."),
        Binding("comma,shift+left", "pan(-1)", show=False),
        Binding("f", "fit", "Show the whole spectrum", show=False),
        Binding("escape", "hide_cursor", "Hide cursor"),
        Binding("S", "root_scale", "Square-root scale, to see small peaks", show=False),
        Binding("d", "errors", "Show or hide the mass errors", show=False),
        Binding("X", "hide_peak", "Hide or show a DIA precursor's chromatograms", show=False),
    ]
    hint = ""
    """What to do when there are no peaks."""

    class Changed(Message):
        """Another spectrum or other ions are on show."""

    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self.placeholder = ""
        self._pictures = functools.lru_cache(maxsize=_PICTURES_KEPT)(self._picture)

    @property
    def annotation(self) -> Annotation | None:
        return self.scene.shown.annotation if self.scene else None

    @property
    def _plot_width(self) -> int:
        width = self.scene.spectrum_width(self.size.width) if self.scene else self.size.width
        return max(width - GUTTER, 1)

    def _picture(self, scene: Scene, surface: Surface) -> list[Strip]:
        return surface.strips(draw_scene(scene, surface.width, surface.height, self.hint))

    def drawer(self) -> Callable[[Scene], object]:
        """A function for another thread, which makes a scene ready to be presented at once."""
        surface, current = self.surface, self.scene
        return lambda scene: self._pictures(_following(current, scene), surface)

    def draw(self, surface: Surface) -> list[Strip]:
        if self.scene:
            return self._pictures(self.scene, surface)
        cells = Cells(surface.width, surface.height)
        start = max((cells.width - len(self.placeholder)) // 2, 0)
        cells.write(start, cells.height // 2, self.placeholder, palette.GREY)
        return surface.strips(cells)

    def present(self, scene: Scene | None) -> None:
        scene = _following(self.scene, scene) if scene else None
        if scene is None or scene != self.scene:
            self._set(scene)
            self.post_message(self.Changed())

    def _set(self, scene: Scene | None) -> None:
        live = self._live_keys()
        self.scene = scene
        self.redraw()
        if self._live_keys() != live:
            self.refresh_bindings()

    def _change(self, **changes: Any) -> None:
        if self.scene:
            self._set(replace(self.scene, **changes))

    def _live_keys(self) -> dict[str, bool]:
        scene, annotation = self.scene, self.annotation
        peaks = bool(annotation and len(annotation.spectrum.mz))
        cursor = bool(scene and scene.cursor is not None)
        zoomed = bool(scene and scene.window)
        return dict.fromkeys(("step", "next_ion", "zoom", "root_scale", "errors"), peaks) | {
            "anchor": cursor,
            "hide_cursor": cursor,
            "pan": zoomed,
            "fit": zoomed,
            "hide_peak": bool(scene and scene.peak),
        }

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self._live_keys().get(action, True)

    def _move_to(self, peak: int) -> None:
        assert self.scene and self.annotation
        window, mz = self.scene.window, float(self.annotation.spectrum.mz[peak])
        if window and not window.holds(mz):
            window = window.zoomed(1, mz, self.scene.whole)
        self._change(cursor=peak, window=window)

    def _columns(self) -> np.ndarray:
        """The column of every peak, counting on beyond the edges of the view."""
        assert self.scene and self.annotation
        view = self.scene.view
        shares = (self.annotation.spectrum.mz - view.low) / view.span
        return np.floor(shares * self._plot_width)

    def _peak_in(self, chosen: np.ndarray) -> int:
        """The tallest labelled peak among the chosen, else the tallest."""
        assert self.annotation
        peaks = np.flatnonzero(chosen)
        labelled = peaks[np.isin(peaks, list(self.annotation.by_peak))]
        peaks = labelled if len(labelled) else peaks
        return int(peaks[self.annotation.spectrum.intensity[peaks].argmax()])

    def _start_cursor(self) -> None:
        columns = self._columns()
        in_view = (columns >= 0) & (columns < self._plot_width)
        self._move_to(self._peak_in(in_view if in_view.any() else columns == columns[0]))

    def action_step(self, direction: int) -> None:
        if not self.scene or self.scene.cursor is None:
            return self._start_cursor()
        columns = self._columns() * direction
        ahead = columns[columns > columns[self.scene.cursor]]
        if len(ahead):
            self._move_to(self._peak_in(columns == ahead.min()))
        return None

    def action_next_ion(self, direction: int) -> None:
        assert self.scene and self.annotation
        cursor = self.scene.cursor
        peaks = sorted(self.annotation.by_peak)[::direction]
        ahead = [peak for peak in peaks if cursor is None or (peak - cursor) * direction > 0]
        if ahead:
            self._move_to(ahead[0])

    def action_anchor(self) -> None:
        assert self.scene
        self._change(anchor=None if self.scene.anchor == self.scene.cursor else self.scene.cursor)

    def action_hide_cursor(self) -> None:
        self._change(cursor=None, anchor=None)

    def action_zoom(self, factor: float, centre: float | None = None) -> None:
        assert self.scene and self.annotation
        view, whole, cursor = self.scene.view, self.scene.whole, self.scene.cursor
        if centre is None:
            at_cursor = None if cursor is None else float(self.annotation.spectrum.mz[cursor])
            centre = at_cursor if at_cursor and view.holds(at_cursor) else view.low + view.span / 2
        window = view.zoomed(factor, centre, whole)
        self._change(window=None if window.span >= whole.span * 0.999 else window)

    def action_pan(self, direction: int) -> None:
        assert self.scene
        view = self.scene.view
        self._change(window=view.shifted(direction * view.span / 4, self.scene.whole))

    def action_fit(self) -> None:
        self._change(window=None)

    def action_root_scale(self) -> None:
        assert self.scene
        self._change(root_scale=not self.scene.root_scale)

    def action_errors(self) -> None:
        assert self.scene
        self._change(errors=not self.scene.shows_errors(self.size.height))

    def action_hide_peak(self) -> None:
        assert self.scene
        self._change(hides_peak=not self.scene.hides_peak)

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if offset is not None and self.check_action("step", ()):
            distances = np.abs(self._columns() - (offset.x - GUTTER))
            self._move_to(self._peak_in(distances == distances.min()))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._wheel(event, _ZOOM**0.5)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._wheel(event, _ZOOM**-0.5)

    def _wheel(self, event: events.MouseEvent, factor: float) -> None:
        """Zoom so that the m/z under the pointer stays there."""
        offset = event.get_content_offset(self)
        if self.scene and offset is not None and self.check_action("zoom", ()):
            view, share = self.scene.view, (offset.x - GUTTER) / self._plot_width
            self.action_zoom(factor, view.low + view.span * (share + (0.5 - share) / factor))
            event.stop()


def _following(before: Scene | None, scene: Scene) -> Scene:
    """`scene` with the scale of the one before; its zoom and cursor too, if of one spectrum."""
    if before is None:
        return scene
    scene = replace(
        scene, root_scale=before.root_scale, errors=before.errors, hides_peak=before.hides_peak
    )
    if _identity(scene) != _identity(before):
        return scene
    return replace(scene, window=before.window, cursor=before.cursor, anchor=before.anchor)


def _identity(scene: Scene) -> object:
    annotation = scene.shown.annotation
    spectrum = annotation.spectrum if annotation else None
    return spectrum and (scene.shown.run_key, spectrum.id, spectrum.position, spectrum.mz.tobytes())
