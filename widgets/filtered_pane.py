"""A pane that `/` filters."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from mzidtui.charts import palette
from mzidtui.support.errors import MzidtuiError
from mzidtui.support.text import printable
from mzidtui.widgets.background import Failed
from mzidtui.widgets.filter_bar import FilterBar
from mzidtui.widgets.line import StatusLine
from mzidtui.widgets.pane import Pane, Place, Workspace


class FilteredPane(Pane):
    """A subclass loads its content in `apply_filter`, then calls `accepted` or `refused`."""

    DEFAULT_CSS = """
    FilteredPane > .filter-line { height: 1; padding: 0 1; background: $primary 25%; }
    FilteredPane > .filter-line > Label { color: $text-accent; text-style: bold; }
    FilteredPane > #complaint { display: none; height: auto; max-height: 3; padding: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "slash",
            "filter",
            "Filter",
            id="filter",
            tooltip="Filter by words, a condition or a pasted list",
        ),
        Binding("escape", "clear_filter", "Clear filter"),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.where = place.where
        self.bar = FilterBar(workspace.filter_history)
        self.status = StatusLine()
        self._complaint = Static(id="complaint", markup=False)
        self._finished = False

    def compose_filter(self) -> ComposeResult:
        yield self.status

    def apply_filter(self, where: str) -> None:
        raise NotImplementedError

    def column_names(self) -> Sequence[str]:
        raise NotImplementedError

    def summary(self) -> Text:
        """The right of the status line."""
        return Text()

    def accepted(self, where: str) -> None:
        self.where = where
        if self._complaint.is_mounted:
            self._complaint.display = False
        if self._finished:
            self._finished = False
            self.bar.close()
        self.show_status()
        self.refresh_bindings()

    def refused(self, error: Exception) -> None:
        """A filter that is still being typed may be wrong; say why only once it is entered."""
        if not isinstance(error, MzidtuiError) or not self.bar.is_open:
            self.post_message(Failed(error))
        elif self._finished:
            self._finished = False
            self._complaint.update(Text(printable(str(error)), palette.colour("error")))
            self._complaint.display = True
            self.take_focus(self.bar)
        self.show_status()

    def show_status(self) -> None:
        right = self.summary()
        # The start of a long trail gives way to its end, and to the filter.
        room = (
            self.app.size.width - len(right) - 3 - (min(len(self.where), 30) + 4) * bool(self.where)
        )
        trail = printable(self.workspace.worded(self.place.label))
        while len(trail) > room and " › " in trail.removeprefix("… › "):
            trail = "… › " + trail.removeprefix("… › ").partition(" › ")[2]
        left = Text(trail, "bold")
        left.truncate(max(room, 8), overflow="ellipsis")
        if self.app.focused is self.bar:
            left = Text("  ".join(map(printable, self.bar.candidates)), "dim")
        elif self.where:
            left.append("  / " if left else "/ ", "not bold dim")
            left.append(printable(self.where), f"not bold {palette.colour('good')}")
        self.status.show(left, right)

    def on_input_changed(self) -> None:
        self.show_status()

    def on_descendant_blur(self, event: events.DescendantBlur) -> None:
        left_by_click = event.widget is self.bar and self.app.app_focus and not self.bar.has_focus
        if left_by_click and not self._finished:
            self.bar.is_open = self._complaint.display = False
            self.show_status()

    def on_filter_bar_filtered(self, event: FilterBar.Filtered) -> None:
        self._finished = event.finished
        if event.finished:
            self.take_focus()
        self.apply_filter(event.where)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if self.bar.has_focus:
            return False
        return action != "clear_filter" or self.where not in ("", self.place.where)

    async def action_filter(self) -> None:
        # Mounted only now, since styling a field would hold up the first rows.
        if not self.bar.is_mounted:
            await self.mount(self.bar.line(), before=self.status)
            await self.mount(self._complaint, after=self.status)
        self.bar.open(self.where, self.column_names())
        self.show_status()

    async def on_paste(self, event: events.Paste) -> None:
        """What is pasted onto the rows is meant for the filter."""
        event.stop()
        await self.action_filter()
        self.bar.paste(event.text)

    def action_clear_filter(self) -> None:
        self.apply_filter(self.place.where)
