"""Sparing each frame the work of finding a widget's style again."""

from rich.style import Style
from textual.widget import Widget


class SteadyStyle(Widget):
    """Remembers `rich_style`, which Textual works out from every ancestor each time it is read."""

    _remembered_style: Style | None = None

    @property
    def rich_style(self) -> Style:
        if self._remembered_style is None:
            self._remembered_style = super().rich_style
        return self._remembered_style

    def notify_style_update(self) -> None:
        self._remembered_style = None
        super().notify_style_update()
