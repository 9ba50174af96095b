"""One line of status."""

from rich.segment import Segment
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip

from mzidtui.widgets.cell_wording import kept_of
from mzidtui.widgets.textual_patches.surviving import SurvivingWidget


class StatusLine(SurvivingWidget):
    """Text at the left, cut short if need be, and text at the right. Cheap to change."""

    DEFAULT_CSS = """
    StatusLine { height: 1; padding: 0 1; text-wrap: nowrap; }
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

    def render_lines(self, crop: Region) -> list[Strip]:
        """Most keys change a status line, and Textual's styling takes longer than all else here."""
        if self.outer_size.height != 1:  # it has a border
            return super().render_lines(crop)
        _, right, _, left = self.styles.padding
        text = self.render().render(self.app.console)
        line = [Segment(" " * left), *text, Segment(" " * right)]
        line, background = list(Segment.apply_style(line, self.rich_style)), self.background_colors
        for line_filter in self.get_line_filters():
            line = line_filter.apply(line, background[1])
        return [Strip(line).crop(crop.x, crop.right)]


def spread(left: Text, right: Text, width: int) -> Text:
    room = max(width - right.cell_len - bool(right), 1)
    line = Text.assemble(left, no_wrap=True)
    if line.cell_len > room:
        line = line[: len(kept_of(line.plain, room - 1))].append("…")
    line.truncate(room, pad=True)
    return Text.assemble(line, " " if right else "", right, no_wrap=True)
