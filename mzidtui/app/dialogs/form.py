"""The form of any command, made from its options."""

import re
import shlex
from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from mzidtui.app.dialogs.choice import Question
from mzidtui.app.dialogs.fields import make_field
from mzidtui.charts import palette
from mzidtui.support.errors import MissingOptionError, MzidtuiError
from mzidtui.support.options import OptionSpec, build, command_words, describe
from mzidtui.support.text import printable
from mzidtui.widgets.dialog import Dialog

# Lines that a form keeps for each part around its fields.
_FRAME_AND_HINT, _ABOUT, _SUBHEADING, _COMMAND_LINE, _PROBLEM = 8, 3, 2, 1, 4


class Form(Dialog[Any]):
    """Gives the checked options."""

    DEFAULT_CSS = """
    Form {
        & #about { color: $text-muted; margin-bottom: 1; max-height: 3; }
        & #fields { height: 1fr; scrollbar-size-vertical: 1; }
        & .field { height: 1; }
        & .name { width: 22; text-wrap: nowrap; text-overflow: ellipsis; }
        & .field:focus-within > .name { text-style: bold; color: $text-primary; }
        & #more { color: $text-muted; text-style: italic; margin-top: 1; }
        & #hint { margin-top: 1; height: auto; min-height: 2; max-height: 6; }
        & #line { color: $text-muted; max-height: 2; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "submit", "Run", priority=True),
        Binding("down", "app.focus_next", "Field", key_display="↑ ↓", priority=True),
        Binding("up", "app.focus_previous", show=False, priority=True),
    ]

    def __init__(self, question: Question) -> None:
        super().__init__(question.title)
        self.question = question
        specs = sorted(describe(question.options_type), key=lambda spec: spec.advanced)
        self.specs = {spec.name: spec for spec in specs}
        self.fields = {
            spec.name: make_field(
                spec,
                question.values.get(spec.name, spec.default),
                question.offered.get(spec.kind, {}),
            )
            for spec in specs
        }
        self.problem: MzidtuiError | None = None
        self._field_at_fault: Widget | None = None
        self._hint = Static(id="hint", markup=False)
        self._line = Static(id="line", markup=False)

    def compose_body(self) -> ComposeResult:
        if self.question.about:
            yield Static(Text(printable(self.question.about)), id="about")
        first_advanced = next((spec for spec in self.specs.values() if spec.advanced), None)
        with VerticalScroll(id="fields", can_focus=False):
            for name, spec in self.specs.items():
                if spec is first_advanced:
                    yield Static("Advanced options", id="more")
                with Horizontal(classes="field"):
                    yield Static(Text(_label(spec)), classes="name")
                    yield self.fields[name]
        yield self._hint
        yield self._line

    def on_mount(self) -> None:
        self._make_room(0)
        self._show_line()
        needed = (name for name, spec in self.specs.items() if spec.required)
        self.set_focus(self.fields[next(needed, next(iter(self.specs)))])
        if self.question.problem:
            self._show_problem(self.question.problem)

    def _make_room(self, extra: int) -> None:
        self.query_one("#frame").styles.height = (
            len(self.fields)
            + _FRAME_AND_HINT
            + _ABOUT * bool(self.question.about)
            + _SUBHEADING * any(spec.advanced for spec in self.specs.values())
            + _COMMAND_LINE * bool(self.question.words)
            + extra
        )

    def _options(self) -> Any:
        given = {name: field.given for name, field in self.fields.items()}
        return build(self.question.options_type, given)

    def _show_problem(self, problem: MzidtuiError) -> None:
        self.problem = problem
        self._make_room(_PROBLEM)
        named = problem.option if isinstance(problem, MissingOptionError) else ""
        flags = re.findall(r"--[\w-]+", str(problem))
        for name, spec in self.specs.items():
            if name == named or (not named and spec.flag in flags[:1]):
                self.set_focus(self.fields[name])
        self._hint.update(Text(printable(str(problem), lines=True), palette.colour("error")))
        self._field_at_fault = self.focused

    def _show_hint(self) -> None:
        self.problem = None
        for name, field_widget in self.fields.items():
            if field_widget is self.focused:
                self._hint.update(Text(self.specs[name].help))

    def _show_line(self) -> None:
        try:
            words = [*self.question.words, *command_words(self._options())]
        except MzidtuiError:
            words = []
        shown = words and self.question.words
        self._line.update(Text(printable("$ " + shlex.join(words)) if shown else ""))

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if not (self.problem and self.focused is self._field_at_fault):
            self._show_hint()

    def on_input_changed(self) -> None:
        self._show_line()

    def on_choice_field_changed(self) -> None:
        self._show_line()

    def action_submit(self) -> None:
        try:
            self.dismiss(self._options())
        except MzidtuiError as problem:
            self._show_problem(problem)


def _label(spec: OptionSpec) -> str:
    """The flag's own words, so that messages, which name flags, point at a field."""
    return spec.flag.lstrip("-").lower()
