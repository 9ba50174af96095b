"""One line of status."""

from rich.segment import Segment
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip

from mzidtui.widgets.textual_patches.steady_style import SteadyStyle


class Line(SteadyStyle):
    """One line of text, painted without Textual's conversions and wrapping."""

    def render(self) -> Text:
        raise NotImplementedError

    def paint(self, crop: Region) -> list[Strip]:
        style, width = self.rich_style, self.outer_size.width
        text = [Segment(" " * self.styles.padding.left), *self.render().render(self.app.console)]
        line = Segment.adjust_line_length(list(Segment.apply_style(text, style)), width, style)
        return [self.finished(line, width).crop(crop.x, crop.right)]


class StatusLine(Line):
    """Text at the left, cut short if need be, and text at the right. Cheap to change."""

    DEFAULT_CSS = """
    StatusLine { height: 1; padding: 0 1; }
    """

    def __init__(self) -> None:
        super().__init__()
        self.left = Text()
        self.right = Text()

    def show(self, left: Text, right: Text | None = None) -> None:
        self.left, self.right = left, right or Text()
        self.refresh()

    def render(self) -> Text:
        return spread(self.left, self.right, self.size.width)


def spread(left: Text, right: Text, width: int) -> Text:
    room = max(width - right.cell_len - bool(right), 1)
    line = Text.assemble(left, no_wrap=True)
    line.truncate(room, overflow="ellipsis", pad=True)
    return Text.assemble(line, " " if right else "", right, no_wrap=True)
