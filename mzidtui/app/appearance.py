"""The app's own themes, and the filters that each line passes on its way to the terminal."""

import functools
import os
from itertools import islice

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

from mzidtui.charts import palette
from mzidtui.support.ascii import as_ascii, with_plain_notation
from mzidtui.support.text import CONTROLS

# Greys and accents from the 256 standard colours, so that they survive a terminal with no more.
DARK = Theme(
    "mzidtui-dark",
    primary="#0087d7",
    accent="#ffaf5f",
    foreground="#e4e4e4",
    background="#121212",
    surface="#1c1c1c",
    panel="#303030",
    variables={
        "border-blurred": "#444444",
        "block-cursor-background": "#005faf",
        "block-cursor-foreground": "#ffffff",
        "footer-background": "#262626",
        "footer-key-foreground": "#ffaf5f",
        "scrollbar": "#4e4e4e",
        "scrollbar-background": "#1c1c1c",
    },
)
LIGHT = Theme(
    "mzidtui-light",
    primary="#005faf",
    accent="#af5f00",
    foreground="#1c1c1c",
    background="#ffffff",
    surface="#eeeeee",
    panel="#dadada",
    dark=False,
    variables={
        "border-blurred": "#bcbcbc",
        "block-cursor-background": "#005faf",
        "block-cursor-foreground": "#ffffff",
        "footer-background": "#e4e4e4",
        "footer-key-foreground": "#af5f00",
        "scrollbar": "#b2b2b2",
        "scrollbar-background": "#eeeeee",
    },
)


# The nearest colours would turn green into cyan, and give decoys the red of y ions.
_ANSI_NAMES = {
    palette.BLUE: "bright_blue",
    palette.ORANGE: "yellow",
    palette.GREEN: "green",
    palette.PURPLE: "magenta",
    palette.TEAL: "cyan",
    palette.RED: "red",
    palette.OLIVE: "yellow",
}


def has_light_background() -> bool:
    """Many terminals give the numbers of their own two colours in this variable."""
    return os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")


@functools.lru_cache(1024)
def _in_sixteen_colours(style: Style) -> Style:
    wanted = style.color.triplet.hex if style.color and style.color.triplet else ""
    faint = True if wanted == palette.GREY else None
    return style + Style(color=_ANSI_NAMES.get(wanted, "default"), bgcolor="default", dim=faint)


class SixteenColours(LineFilter):
    """Keeps the colours that mean something. The rest is the terminal's own, light or dark."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            Segment(text, style and _in_sixteen_colours(style), control)
            for text, style, control in segments
        ]


class TextOnly(LineFilter):
    """Replaces control characters, whichever widget drew them."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        if not CONTROLS.search("".join([segment.text for segment in segments])):
            return segments
        return [
            Segment(CONTROLS.sub(lambda found: "?" * cell_len(found[0]), text), style, control)
            for text, style, control in segments
        ]


class AsciiOnly(LineFilter):
    """Redraws every line with ASCII characters of the same width."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        line = "".join([segment.text for segment in segments])
        if line.isascii():
            return segments
        # A charge may span segments, so it is rewritten in the whole line.
        letters = iter(with_plain_notation(line))
        return [
            Segment(as_ascii("".join(islice(letters, len(text)))), style, control)
            for text, style, control in segments
        ]
