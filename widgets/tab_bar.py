"""The line of tabs. When they do not all fit, the optional ones give way, and then titles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.message import Message

from mzidtui.widgets.registry import PaneSpec
from mzidtui.widgets.textual_patches.surviving import SurvivingWidget

DIGIT_TABS = 9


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

    def _titles(self) -> tuple[dict[str, str], str]:
        """The tabs that there is room for, and the gap after each. The fixed tabs never go."""
        titles = {pane.name: pane.title for pane in self.panes}
        digits = 2 * min(len(titles), DIGIT_TABS)

        def excess(gap: str) -> int:
            used = sum(len(self._lead(name, gap) + title + gap) for name, title in titles.items())
            gone = sum(2 for pane in self.panes[:DIGIT_TABS] if pane.name not in titles)
            return used + digits - gone + len(self._more(len(titles))) - self.size.width

        if excess(" ") <= 0:
            return titles, " "
        for pane in reversed(self.panes):
            if pane.optional and pane.name != self.active and excess("") > 0:
                del titles[pane.name]
        others = [name for name in reversed(titles) if name != self.active]
        while excess("") > 0 and any(titles[name] for name in others):
            longest = max(others, key=lambda name: len(titles[name]))
            title = titles[longest]
            titles[longest] = title[:-2] + "…" if len(title) > 2 else ""
        return titles, ""

    def _lead(self, name: str, gap: str) -> str:
        """With no gap, a tab that has no digit or highlight would run into the one before."""
        is_bare = any(pane.name == name != self.active for pane in self.panes[DIGIT_TABS:])
        return "  " if is_bare and not gap else " "

    def _more(self, shown: int) -> str:
        if hidden := len(self.panes) - shown:
            return f" 0 +{hidden}"
        return " 0 all" if shown > DIGIT_TABS else ""

    def render(self) -> Text:
        titles, gap = self._titles()
        digit_style = self.get_component_rich_style("tabs--digit")
        line, self._ends, active = Text(no_wrap=True), [], (0, 0)
        for position, pane in enumerate(self.panes):
            if pane.name in titles:
                start, digit = len(line), f"{position + 1} " if position < DIGIT_TABS else ""
                line.append(self._lead(pane.name, gap)).append(digit, digit_style)
                line.append(titles[pane.name] + gap)
                self._ends.append((len(line), pane.name))
                if pane.name == self.active:
                    # With no gap, it borrows the space before the next tab.
                    active = (start, len(line) + (not gap))
        if more := self._more(len(titles)):
            line.append(" ").append("0", digit_style).append(more[2:])
            self._ends.append((len(line), ""))
        line.append(" ").stylize(self.get_component_rich_style("tabs--active"), *active)
        line.truncate(self.size.width)
        return line

    def on_click(self, event: events.Click) -> None:
        for end, name in self._ends:
            if event.x < end:
                self.post_message(self.Chosen(name))
                return
