"""The screen that holds the panes, under every dialog."""

from collections.abc import Iterable
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widget import Widget

from mzidtui.app.textual_patches.compositor import PlannedCompositor
from mzidtui.widgets.textual_patches.surviving import Surviving


class MainScreen(Screen[None], Surviving, inherit_bindings=False):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab", "app.focus_next", "Move to the pane's next part", show=False),
        Binding("shift+tab", "app.focus_previous", show=False),
    ]

    def __init__(self) -> None:
        super().__init__(id="_default")
        self._compositor: PlannedCompositor = PlannedCompositor()

    def _compositor_refresh(self) -> None:
        # A frame that is drawn during a batch is thrown away, and its changes with it.
        if not self.app._batch_count:
            super()._compositor_refresh()
        else:
            self._repaint_required = True

    def cover(self, widgets: Iterable[Widget]) -> None:
        """Stop showing these, and show again those that were covered before."""
        self._compositor.cover(frozenset(widgets))

    def paint_now(self) -> None:
        """Draw what has changed without waiting for each widget to report it in a message."""
        shown = self._compositor.visible_widgets
        if not any(widget._layout_required for widget in shown):
            self._compositor.update_widgets({w for w in shown if w._repaint_regions})
            self._compositor_refresh()
