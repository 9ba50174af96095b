"""Trying another peptide: it is mirrored against the spectrum as it is typed."""

from typing import Any, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Input, Label

from mzidtui.charts import palette
from mzidtui.routines.spectra.trying import other_sites, proforma_of, try_peptide
from mzidtui.spectra.drawing.scene import Scene
from mzidtui.spectra.inspection import Inspection
from mzidtui.support.errors import UsageError
from mzidtui.support.text import printable
from mzidtui.widgets.background import Failed, Loader
from mzidtui.widgets.dialog import Dialog
from mzidtui.widgets.spectra.plot import Plot
from mzidtui.widgets.spectra.scenes import figure_values, name_of

_HOW = "Type a peptide, such as PEPS[Phospho]TIDEK or PEM[+15.995]K/3."
_MOVING = "Press ↓ to move a modification to another site, or edit the peptide."
_NO_OTHER_SITE = "Its modifications have no other usual site. Edit the peptide to try any."


class TrialDialog(Dialog[dict[str, Any]]):
    """Answers with the options of `spectrum`, if a figure is wanted."""

    DEFAULT_CSS = """
    TrialDialog {
        & > #frame { width: 100%; height: 100%; padding: 0; background: $background; }
        & > #frame > KeyHints { margin: 0 1; }
        & Horizontal { height: 1; margin: 0 1; }
        & Input { width: 1fr; margin-left: 1; background: $foreground 10%; }
        & #about { height: auto; max-height: 2; width: 100%; margin: 0 1; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "site(1)", "Other site", key_display="↑↓", priority=True),
        Binding("up", "site(-1)", show=False, priority=True),
        Binding("tab", "app.focus_next", "Plot/text", tooltip="Use the plot's keys, or type again"),
        Binding("ctrl+s", "figure", "Figure", priority=True, tooltip="Write this plot as a figure"),
    ]

    def __init__(self, shown: Inspection) -> None:
        super().__init__("Try another peptide")
        self._shown = shown
        chain = shown.match.own_chain if shown.match else None
        self._sites = [proforma_of(chain), *other_sites(chain)] if chain else [""]
        self.field = Input(self._sites[0], compact=True, select_on_focus=False)
        self.plot = Plot()
        self._about = Label(id="about", markup=False)
        self._loader = Loader(self)

    def compose_body(self) -> ComposeResult:
        with Horizontal():
            yield Label("Peptide")
            yield self.field
        yield self._about
        yield self.plot

    def on_mount(self) -> None:
        self._try(self.field.value)

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._try(event.value)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.plot.focus()

    def on_plot_changed(self, event: Plot.Changed) -> None:
        event.stop()

    def _is_other(self, text: str) -> bool:
        return text.strip() not in ("", self._sites[0])

    def _try(self, text: str) -> None:
        shown = self._shown
        if not self._is_other(text):
            self._loader.forget()
            self.plot.present(Scene(shown))
            hint = _MOVING if self._sites[1:] else _NO_OTHER_SITE
            self._say(hint if "[" in text else _HOW, "muted")
        else:
            self._loader.run(
                lambda: Scene.of_trial(shown, try_peptide(shown, text)), self._show, self._refused
            )

    def _say(self, text: str, role: str) -> None:
        self._about.display = bool(text)
        self._about.update(Text(printable(text), palette.colour(role)))

    def _show(self, scene: Scene) -> None:
        self._say("", "muted")
        self.plot.present(scene)

    def _refused(self, error: Exception) -> None:
        # The last peptide that could be read must not seem to be the one in the field.
        self.plot.present(Scene(self._shown))
        self._say(str(error), "warning")
        if not isinstance(error, UsageError):
            self.post_message(Failed(error))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "site":
            return len(self._sites) > 1
        return True

    def action_site(self, step: int) -> None:
        at = self._sites.index(self.field.value) if self.field.value in self._sites else 0
        self.field.value = self._sites[(at + step) % len(self._sites)]
        self.field.action_end()

    def action_figure(self) -> None:
        scene = self.plot.scene
        if scene:
            peptide = self.field.value if self._is_other(self.field.value) else None
            self.dismiss(
                {**figure_values(scene), "peptide": peptide, "psm_id": name_of(self._shown)}
            )
