"""The app's own themes, and drawing for terminals that have only ASCII."""

import functools
import unicodedata

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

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

_STAND_INS = {
    "─━═╌–—−╴╶": "-",
    "│┃║╎╵╷▏▕◐◓◑◒": "|",
    "█▇▆▅▉▊▋▌▐■": "#",
    "▁▂▃▄": "_",
    "▒░▓": ":",
    "▲↑": "^",
    "▼↓": "v",
    "‹←≤◀": "<",
    "›→≥▶⏎": ">",
    "·…": ".",
    "•●✓": "*",
    "×✗": "x",
    "±": "~",
}


@functools.cache
def _ascii_character(character: str) -> str:
    if character.isascii():
        return character
    if character == "\u2800":
        return " "
    if plain := next((to for these, to in _STAND_INS.items() if character in these), None):
        return plain
    if "\u2500" <= character <= "\u259f":
        return "+"
    if "\u2800" <= character <= "\u28ff":
        return "*"
    base = unicodedata.normalize("NFKD", character)[0]
    return (base if base.isascii() else "?") * cell_len(character)


class AsciiOnly(LineFilter):
    """Redraws every line with ASCII characters of the same width."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            Segment("".join(map(_ascii_character, text)), style, control)
            for text, style, control in segments
        ]
