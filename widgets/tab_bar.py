"""The line of tabs. When they do not all fit, it shows those around the active one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.message import Message

from mzidtui.widgets.registry import PaneSpec
from mzidtui.widgets.textual_patches.surviving import SurvivingWidget

DIGIT_TABS = 9
_MORE = " 0 +{} "


class TabBar(SurvivingWidget):
    COMPONENT_CLASSES: ClassVar[set[str]] = {"tabs--active", "tabs--digit"}
    DEFAULT_CSS = """
    TabBar {
        height: 1;
        text-wrap: nowrap;
        background: $surface;
        & > .tabs--digit { color: $footer-key-foreground; text-style: bold; }
        & > .tabs--active {
            background: $block-cursor-background;
            color: $block-cursor-foreground;
            text-style: bold;
        }
        &:nocolor > .tabs--active { text-style: bold reverse; }
    }
    """

    @dataclass
    class Chosen(Message):
        """A click on the tab `name`, or with an empty name on the count of hidden tabs."""

        name: str

    def __init__(self) -> None:
        super().__init__()
        self.panes: Sequence[PaneSpec] = ()
        self.active = ""
        self._ends: list[tuple[int, str]] = []

    def show(self, panes: Sequence[PaneSpec], active: str) -> None:
        self.panes, self.active = panes, active
        self.refresh()

    def _label(self, position: int, pane: PaneSpec) -> Text:
        digit = f"{position + 1} " if position < DIGIT_TABS else ""
        if pane.name == self.active:
            return Text(f" {digit}{pane.title} ", self.get_component_rich_style("tabs--active"))
        style = self.get_component_rich_style("tabs--digit")
        return Text.assemble(" ", (digit, style), pane.title, " ")

    def render(self) -> Text:
        labels = {pane.name: self._label(at, pane) for at, pane in enumerate(self.panes)}
        room = self.size.width
        if sum(map(len, labels.values())) > room:
            room -= len(_MORE)
            for name in labels.keys() - {self.active}:
                labels[name].rstrip()
        for name in reversed(list(labels)):
            if name != self.active and sum(map(len, labels.values())) > room:
                del labels[name]
        line, self._ends = Text(no_wrap=True), []
        for name, label in labels.items():
            self._ends.append((len(line.append_text(label)), name))
        hidden = len(self.panes) - len(labels)
        if hidden or len(labels) > DIGIT_TABS:
            more = Text(_MORE.format(hidden) if hidden else " 0 all")
            more.stylize(self.get_component_rich_style("tabs--digit"), 1, 2)
            self._ends.append((len(line.append_text(more)), ""))
        return line

    def on_click(self, event: events.Click) -> None:
        for end, name in self._ends:
            if event.x < end:
                self.post_message(self.Chosen(name))
                return
