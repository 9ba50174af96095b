"""One line of status."""

from rich.text import Text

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


def spread(left: Text, right: Text, width: int) -> Text:
    room = max(width - right.cell_len - bool(right), 1)
    line = Text.assemble(left, no_wrap=True)
    line.truncate(room, overflow="ellipsis", pad=True)
    return Text.assemble(line, " " if right else "", right, no_wrap=True)
