"""One line of status."""

from rich.text import Text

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


def spread(left: Text, right: Text, width: int) -> Text:
    room = max(width - right.cell_len - bool(right), 1)
    line = Text.assemble(left, no_wrap=True)
    if line.cell_len > room:
        line = line[: len(kept_of(line.plain, room - 1))].append("…")
    line.truncate(room, pad=True)
    return Text.assemble(line, " " if right else "", right, no_wrap=True)
