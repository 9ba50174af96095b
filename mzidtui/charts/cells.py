"""A grid of styled characters to draw on."""

from itertools import groupby

from rich.cells import cell_len
from rich.text import Text

from mzidtui.support.text import printable


class Cells:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._rows = [[(" ", "")] * width for _ in range(height)]

    def put(self, column: int, row: int, character: str, style: str = "") -> None:
        if 0 <= row < self.height and 0 <= column < self.width:
            self._rows[row][column] = (character, style)

    def write(self, column: int, row: int, text: str, style: str = "", most: int = 10**6) -> int:
        """Write `text`, cut to `most` cells, and return the column after it."""
        text = "".join(c if cell_len(c) == 1 else "?" for c in printable(text))
        most = min(most, self.width - column)
        if len(text) > most:
            text = text[: most - 1] + "…" if most > 0 else ""
        for offset, character in enumerate(text):
            self.put(column + offset, row, character, style)
        return column + len(text)

    def paste(self, other: "Cells", column: int, row: int) -> None:
        """Copy `other` with its corner here. What does not fit is cut off."""
        for target, source in zip(self._rows[row:], other._rows, strict=False):
            target[column : column + other.width] = source[: max(self.width - column, 0)]

    def runs(self, row: int) -> list[tuple[str, str]]:
        """A row as (text, style) pieces."""
        pieces = groupby(self._rows[row], key=lambda cell: cell[1])
        return [("".join(character for character, _ in run), style) for style, run in pieces]

    def text(self) -> Text:
        lines = (Text.assemble(*self.runs(row)) for row in range(self.height))
        return Text("\n", no_wrap=True).join(lines)
