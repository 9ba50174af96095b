"""The app's own themes, and the filters that each line passes on its way to the terminal."""

import functools
import unicodedata

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

from mzidtui.support.ascii import with_ascii_symbols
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


@functools.cache
def _ascii_character(character: str) -> str:
    if (plain := with_ascii_symbols(character)).isascii():
        return plain
    base = unicodedata.normalize("NFKD", character)[0]
    return (base if base.isascii() else "?") * cell_len(character)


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
        return [
            Segment("".join(map(_ascii_character, text)), style, control)
            for text, style, control in segments
        ]
