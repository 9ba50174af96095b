"""A question with a few answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList, Static
from textual.widgets.option_list import Option

from mzidtui.support.errors import MzidtuiError
from mzidtui.support.text import printable
from mzidtui.widgets.dialog import Dialog


@dataclass
class Question:
    """`words` start the command line that the form shows, if there is one."""

    title: str
    options_type: type
    about: str = ""
    words: Sequence[str] = ()
    values: Mapping[str, Any] = field(default_factory=dict)
    offered: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    problem: MzidtuiError | None = None


class Choice(Dialog[str]):
    """Gives the name of the answer chosen. An answer named by one letter is also on that key."""

    DEFAULT_CSS = """
    Choice > #frame { width: 70; }
    Choice #question { margin: 1 0; }
    Choice OptionList { max-height: 16; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Choose", priority=True),
        Binding("j", "app.simulate_key('down')", show=False),
        Binding("k", "app.simulate_key('up')", show=False),
    ]

    def __init__(
        self, title: str, question: str, answers: Mapping[str, str | Text], current: str = ""
    ) -> None:
        super().__init__(title)
        self.question = question
        self._letters = {name for name in answers if len(name) == 1}
        options = []
        for name, label in answers.items():
            key = (f"{name}  ", "bold") if len(name) == 1 else ""
            options.append(Option(Text.assemble(key, label), name))
        self._list = OptionList(*options, compact=True)
        self._list.highlighted = list(answers).index(current) if current in answers else 0

    def compose_body(self) -> ComposeResult:
        if self.question:
            yield Static(Text(printable(self.question, lines=True)), id="question")
        yield self._list

    def on_key(self, event: events.Key) -> None:
        if event.key in self._letters:
            event.stop()  # or j and k would also move the cursor
            self.dismiss(event.key)

    def action_choose(self) -> None:
        if option := self._list.highlighted_option:
            self.dismiss(option.id)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option.id)
