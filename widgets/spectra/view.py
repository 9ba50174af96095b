"""The annotated spectrum of a PSM, loaded in the background, with what can be done to it."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar

from textual.binding import Binding, BindingType

from mzidtui.routines.spectra.spectrum_views import ranks_of
from mzidtui.spectra.annotation.settings import DEFAULT_CHOICES, Choices
from mzidtui.spectra.drawing.scene import Scene
from mzidtui.spectra.inspection import Inspection
from mzidtui.support.errors import MzidtuiError
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable
from mzidtui.widgets.background import SECONDS_TO_PAINT, Failed, Loader
from mzidtui.widgets.pane import AskCommand, Workspace
from mzidtui.widgets.spectra.chromatograms import ChromatogramDialog
from mzidtui.widgets.spectra.every_run import EveryRunDialog
from mzidtui.widgets.spectra.plot import Plot
from mzidtui.widgets.spectra.scenes import Scenes, Subject, figure_values
from mzidtui.widgets.spectra.settings import SettingsDialog
from mzidtui.widgets.spectra.survey import SurveyDialog
from mzidtui.widgets.spectra.trial import TrialDialog


class SpectrumView(Plot):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("s", "settings", "Settings", tooltip="Change tolerance, ions, losses and charges"),
        Binding("r", "next_rank", "Rank", tooltip="Show the next PSM of this spectrum"),
        Binding("m", "pin", "Mirror", tooltip="Keep this PSM below while you move to others"),
        Binding("M", "mirror_rank", "Mirror with the next rank of this spectrum", show=False),
        Binding("o", "recorded", "Switch between computed ions and the file's own", show=False),
        Binding("t", "chromatograms", "TIC", tooltip="Chromatograms, with identifications marked"),
        Binding("y", "copy_usi", "USI", tooltip="Copy the Universal Spectrum Identifier"),
        Binding("F", "figure", "Write this plot as a figure", show=False),
        Binding("A", "attach", "Attach a peak file to this run", show=False),
    ]
    hint = "Or type :attach to choose it now."

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._scenes: Scenes | None = None
        self._subject = Subject()
        self._row = Subject()
        """The row of the table. Another rank of its spectrum may be on show."""
        self._nearby: Sequence[Subject] = ()
        self._mirror_key: int | None = None
        self._pinned = False
        self._when_loaded: Callable[[], None] | None = None
        self._loader = Loader(self)
        self._preloader = Loader(self, delay=SECONDS_TO_PAINT)
        self._progress = Progress(self._report_progress)

    def show(self, psm_key: int | None, nearby: Iterable[int] = ()) -> None:
        """`nearby` are the PSMs likely to be asked for next."""
        self.show_subject(Subject(psm_key), [Subject(key) for key in nearby])

    def show_if_ready(self, psm_key: int | None, scan_key: int | None = None) -> None:
        """Show a spectrum that was loaded ahead, starting no work. `show` must follow."""
        subject = Subject(psm_key, scan_key)
        mirror_key = self._mirror_key if self._pinned else None
        if ready := self._kept_scene(subject, mirror_key):
            self._loader.forget()
            self._subject, self._mirror_key, self._row = subject, mirror_key, subject
            self.present(ready)

    def show_subject(self, subject: Subject, nearby: Sequence[Subject]) -> None:
        if subject != self._subject:
            self._when_loaded = None
        if not self._pinned and subject != self._subject:
            self._mirror_key = None
        self._subject, self._nearby, self._row = subject, nearby, subject
        self.reload()

    def release(self) -> None:
        """Let go of the results that the kept scenes were read from."""
        self._loader.forget()
        self._preloader.forget()
        self._scenes = None
        self._pictures.cache_clear()

    def _kept_scene(self, subject: Subject, mirror_key: int | None) -> Scene | None:
        scenes, results = self._scenes, self._workspace.results
        if scenes and results and scenes.fits(results, self._choices):
            return scenes.ready(subject, mirror_key)
        return None

    @property
    def _choices(self) -> Choices:
        return self._workspace.choices or DEFAULT_CHOICES

    @property
    def _psm_key(self) -> int | None:
        return self._subject.psm_key

    @property
    def busy(self) -> bool:
        return self._loader.busy

    @property
    def is_opening(self) -> bool:
        """A dialog waits for its spectrum. What is typed now is meant for that dialog."""
        return self._when_loaded is not None and self.busy

    @property
    def shown(self) -> Inspection | None:
        return self.scene.shown if self.scene else None

    def reload(self) -> None:
        results, subject, mirror_key = self._workspace.results, self._subject, self._mirror_key
        if results is None:
            return
        self._preloader.forget()
        if ready := self._kept_scene(subject, mirror_key):
            self._loader.forget()
            self._loaded(ready)
            return
        draw, choices = self.drawer(), self._choices

        def work() -> Scene | None:
            scenes = self._scenes
            if not (scenes and scenes.fits(results, choices)):
                scenes = self._scenes = Scenes(results, choices, self._progress)
            if scene := scenes.load(subject, mirror_key):
                draw(scene)
            return scene

        self._loader.run(work, self._loaded, self._failed)

    def _run_ahead(self) -> None:
        """Load and draw the neighbours, so that moving to one is only a matter of painting."""
        scenes, nearby, draw = self._scenes, self._nearby, self.drawer()
        mirror_key = self._mirror_key if self._pinned else None

        def work() -> None:
            for subject in nearby:
                if (
                    scenes
                    and nearby is self._nearby
                    and (scene := scenes.load(subject, mirror_key))
                ):
                    draw(scene)

        # An error is reported if and when that neighbour is asked for.
        self._preloader.run(work, then=lambda _: None, failed=lambda _: None)

    def _loaded(self, scene: Scene | None) -> None:
        self.placeholder = ""
        self.present(scene)
        self._run_ahead()
        waiting, self._when_loaded = self._when_loaded, None
        if waiting:
            waiting()

    def _failed(self, error: Exception) -> None:
        self.placeholder, self._when_loaded = printable(str(error)), None
        self.present(None)
        if not isinstance(error, MzidtuiError):
            self.post_message(Failed(error))

    def _report_progress(self, progress: Progress) -> None:
        """Called in the loader's thread while a peak file is unpacked or indexed."""
        if progress.total and progress.done and self.is_running:
            text = printable(f"{progress.stage}: {progress.done / progress.total:.0%}")
            self.call_later(self._wait, text)

    def _wait(self, text: str) -> None:
        if self.busy:
            self.placeholder = text
            self.present(None)

    def on_unmount(self) -> None:
        self._progress.cancel()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("next_rank", "mirror_rank") and self.shown and self.shown.is_dia:
            return False
        if action in ("next_rank", "pin", "mirror_rank", "recorded", "settings"):
            return self._psm_key is not None
        return super().check_action(action, parameters)

    def _choose(self, choices: Choices) -> None:
        self._workspace.choices = choices
        self.reload()

    def action_settings(self) -> None:
        self.app.push_screen(SettingsDialog(self._choices, self.annotation, self._choose))

    def action_recorded(self) -> None:
        self._choose(dataclasses.replace(self._choices, recorded=not self._choices.recorded))

    def _with_ranks(self, then: Callable[[list[int]], None]) -> None:
        """Call `then` with the keys of this spectrum's PSMs, starting from the one on show."""
        results, key = self._workspace.results, self._psm_key
        assert results and key is not None

        def ready(keys: list[int]) -> None:
            if len(keys) < 2:
                self.notify("This spectrum has no other PSM.")
            elif key == self._psm_key:
                then(keys[keys.index(key) :] + keys[: keys.index(key)])

        Loader(self).run(lambda: ranks_of(results, key), ready)

    def action_next_rank(self) -> None:
        def advance(keys: list[int]) -> None:
            row = self._row
            self.show_subject(Subject(keys[1]), self._nearby)
            self._row = row

        self._with_ranks(advance)

    def action_mirror_rank(self) -> None:
        def advance(keys: list[int]) -> None:
            others: list[int | None] = [None, *keys[1:], None]
            current = self._mirror_key if self._mirror_key in others else None
            self._mirror_key, self._pinned = others[others.index(current) + 1], False
            self.reload()

        self._with_ranks(advance)

    def action_pin(self) -> None:
        self._pinned = self._mirror_key is None
        self._mirror_key = self._psm_key if self._pinned else None
        if self._pinned:
            self.notify("Pinned. Move to another PSM to mirror it; press m again to unpin.")
        self.reload()

    def action_copy_usi(self) -> None:
        if usi := self.shown.usi if self.shown else None:
            self.app.copy_to_clipboard(printable(usi))
        else:
            self.notify("A USI needs a spectrum that is linked in a peak file.", severity="warning")

    def action_chromatograms(self) -> None:
        if (results := self._workspace.results) and self.shown:
            header = self.shown.link.header
            seconds = header.rt_seconds if header else None
            self.app.push_screen(ChromatogramDialog(results, self.shown.run_key, seconds))

    def action_attach(self) -> None:
        self.post_message(AskCommand("attach", {"run": self.shown.run} if self.shown else {}))

    def action_figure(self) -> None:
        if self.scene and self.annotation:
            self.post_message(AskCommand("spectrum", figure_values(self.scene)))

    def judge(self, command: str, psm_key: int | None = None, scan_key: int | None = None) -> None:
        """Open the dialog of a judging key on a row, once its spectrum is loaded."""
        # The plot follows the cursor only after a pause, and keys can be quicker.
        if (subject := Subject(psm_key, scan_key)) != self._row or not self.scene:
            self.show_subject(subject, self._nearby)
        self._open(command)

    def _open(self, command: str) -> None:
        results, shown = self._workspace.results, self.shown

        def ask(values: dict[str, Any] | None) -> None:
            if values:
                name = command if command == "spectrum" else "chromatogram"
                self.post_message(AskCommand(name, values))

        if self.busy:
            self._when_loaded = lambda: self._open(command)
        elif results and shown and command == "runs":
            if shown.match and shown.is_dia:
                like = self.scene.peak if self.scene else None
                self.app.push_screen(EveryRunDialog(results, shown.match, self._choices, like), ask)
        elif results and shown and shown.annotation and shown.has_all_peaks:
            dialog = TrialDialog(shown) if command == "spectrum" else SurveyDialog(results, shown)
            self.app.push_screen(dialog, ask)
        elif shown:
            self.notify(
                printable(f"This needs the spectrum. {shown.warnings[0]}"), severity="warning"
            )
