"""The fields of a form: one for each kind of option."""

import glob
import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Input

from mzidtui.support.errors import UsageError
from mzidtui.support.options import OptionSpec
from mzidtui.support.text import one_line, printable


class ChoiceField(Widget, can_focus=True):
    """One of a few values, shown side by side if they fit."""

    COMPONENT_CLASSES: ClassVar[set[str]] = {"field--chosen"}
    DEFAULT_CSS = """
    ChoiceField {
        height: 1;
        width: 1fr;
        & > .field--chosen { background: $foreground 15%; text-style: bold; }
        &:focus > .field--chosen {
            background: $block-cursor-background;
            color: $block-cursor-foreground;
        }
        &:nocolor > .field--chosen { text-style: bold reverse; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("right,space,l", "step(1)", "Change", key_display="← →"),
        Binding("left,h", "step(-1)", show=False),
    ]

    class Changed(Message):
        pass

    def __init__(self, choices: Mapping[Any, str], value: Any) -> None:
        super().__init__()
        self._choices = dict(choices)
        self._choices.setdefault(value, str(value))
        self.given = value

    def action_step(self, step: int) -> None:
        values = list(self._choices)
        self.given = values[(values.index(self.given) + step) % len(values)]
        self.post_message(self.Changed())
        self.refresh()

    def on_click(self, event: events.Click) -> None:
        self.action_step(1)

    def render(self) -> Text:
        chosen = self.get_component_rich_style("field--chosen")
        labels = {value: f" {printable(label)} " for value, label in self._choices.items()}
        if sum(map(len, labels.values())) <= self.size.width:
            parts = ((label, chosen if v == self.given else "dim") for v, label in labels.items())
            return Text.assemble(*parts, no_wrap=True)
        place = f"  {list(labels).index(self.given) + 1} of {len(labels)}"
        return Text.assemble((f"‹{labels[self.given]}›", chosen), (place, "dim"), no_wrap=True)


class TextField(Input):
    """Text or a number; several values are separated by spaces, as in a shell."""

    DEFAULT_CSS = """
    TextField, TextField.-textual-compact { width: 1fr; padding: 0 1; background: $foreground 6%; }
    """

    def __init__(self, spec: OptionSpec, value: Any) -> None:
        several = isinstance(value, list | tuple)
        text = shlex.join(map(str, value)) if several else "" if value is None else str(value)
        super().__init__(text, "required" if spec.required else "", compact=True)
        self._spec = spec

    def on_paste(self, event: events.Paste) -> None:
        """Textual's field would keep only the first line of a query."""
        event.prevent_default()
        event.stop()
        self.replace(one_line(event.text), *self.selection)

    @property
    def given(self) -> Any:
        if not (text := self.value.strip()):
            return None
        if "\0" in text:
            raise UsageError(f"{self._spec.flag} holds a null character.")
        try:
            return shlex.split(text) if self._spec.many else text
        except ValueError as error:
            raise UsageError(f"{self._spec.flag}: {error}.") from None


class PathField(TextField):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("tab", "complete", "Complete path")]

    def action_complete(self) -> None:
        """Add as much as all matching names share; with nothing to add, go to the next field."""
        head, _, last = self.value.rpartition(" ") if self._spec.many else ("", "", self.value)
        start = os.path.expanduser(last)
        found = [name + "/" * os.path.isdir(name) for name in glob.glob(glob.escape(start) + "*")]
        if last and (more := os.path.commonprefix(found)[len(start) :]):  # noqa: RUF071
            self.value = f"{head} {last}{more}".lstrip()
            self.cursor_position = len(self.value)
        else:
            self.screen.focus_next()


Field = ChoiceField | TextField


def make_field(spec: OptionSpec, value: Any, offered: Mapping[Any, str]) -> Field:
    """`offered` holds the values that the open files allow for this kind of option."""
    if spec.many or not (offered or spec.choices or spec.type is bool):
        return (PathField if spec.type is Path else TextField)(spec, value)
    choices: dict[Any, str]
    choices = {False: "no", True: "yes"} if spec.type is bool else {c: c for c in spec.choices}
    choices = choices or dict(offered)
    if spec.default is None and not spec.required:
        choices = {None: "automatic", **choices}
    else:
        choices.pop(None, None)
    return ChoiceField(choices, next(iter(choices)) if value is None else value)
