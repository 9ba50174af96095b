"""The annotation settings, which take effect as they are typed."""

from collections.abc import Callable
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid
from textual.widgets import Input, Label

from mzidtui.charts import palette
from mzidtui.routines.spectra.annotation_options import AnnotationOptions
from mzidtui.spectra.annotation.annotation import Annotation
from mzidtui.spectra.annotation.settings import (
    Choices,
    Search,
    choose_settings,
    ions_text,
    losses_text,
)
from mzidtui.support.errors import UsageError
from mzidtui.support.options import build, describe
from mzidtui.support.text import printable
from mzidtui.widgets.dialog import Dialog

_LABELS = {
    "tolerance": "Tolerance",
    "ions": "Ions",
    "losses": "Losses",
    "max_charge": "Max charge",
    "isotopes": "Isotopes",
    "masses": "Masses",
}


class SettingsDialog(Dialog[None]):
    """Sits at the top, so that the plot stays in view. An empty field is automatic."""

    DEFAULT_CSS = """
    SettingsDialog {
        align: center top;
        background: transparent;
        & Grid { grid-size: 6; grid-columns: 11 1fr 9 1fr 7 1fr; grid-gutter: 0 1; height: 2; }
        & Input { background: $foreground 10%; }
        & #about { height: 2; width: 100%; }
        & > #frame > KeyHints { margin-top: 0; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "app.focus_next", "Next field", key_display="tab"),
        Binding("up", "app.focus_previous", show=False),
        Binding("ctrl+r", "reset", "Reset all"),
    ]

    def __init__(
        self, choices: Choices, current: Annotation | None, apply: Callable[[Choices], None]
    ) -> None:
        super().__init__("Annotation")
        self._recorded, self._apply = choices.recorded, apply
        self._applied = choices
        settings = current.settings if current else choose_settings(choices, Search(), None, None)
        self._help = {spec.name: spec.help for spec in describe(AnnotationOptions)}
        in_use = {
            "tolerance": str(settings.tolerance),
            "ions": ions_text(settings.ions),
            "losses": losses_text(settings.losses),
            "max_charge": str(abs(settings.charges(current.charge if current else 0)[-1])),
            "isotopes": str(settings.isotopes),
            "masses": choices.masses or settings.masses_origin,
        }
        self._fields = {
            name: Input(
                "" if getattr(choices, name) is None else text,
                placeholder=text if getattr(choices, name) is None else "automatic",
                compact=True,
                id=name,
            )
            for name, text in in_use.items()
        }
        self._about = Label(id="about", markup=False)

    def compose_body(self) -> ComposeResult:
        with Grid():
            for name, field in self._fields.items():
                yield Label(_LABELS[name])
                yield field
        yield self._about

    def _problem(self) -> str:
        """Apply the fields if they are valid; otherwise say what is wrong."""
        values = {name: field.value.strip() or None for name, field in self._fields.items()}
        if typed := (values["masses"] or "").lower():
            kinds = (kind for kind in ("monoisotopic", "average") if kind.startswith(typed))
            values["masses"] = next(kinds, typed)
        try:
            choices = build(AnnotationOptions, {**values, "recorded": self._recorded}).choices()
        except UsageError as error:
            return printable(str(error))
        if choices != self._applied:
            self._applied = choices
            self._apply(choices)
        return ""

    def _explain(self) -> None:
        name = self.focused.id if self.focused else None
        problem = self._problem()
        colour = palette.colour("warning" if problem else "muted")
        self._about.update(Text(problem or self._help.get(name or "", ""), colour))

    def on_input_changed(self) -> None:
        self._explain()

    def on_descendant_focus(self) -> None:
        self._explain()

    def on_input_submitted(self) -> None:
        if not self._problem():
            self.dismiss()

    def action_reset(self) -> None:
        for field in self._fields.values():
            field.value = ""
