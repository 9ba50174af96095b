"""Replacements for the symbols that we draw with, for terminals that have only ASCII."""

import codecs
import functools
import locale
import os
import re
import sys
import unicodedata

_REPLACEMENTS = {
    "─━═╌–—−╴╶": "-",
    "╏": "!",
    "│┃║╎╵╷╻╹┊▏▕◐◓◑◒": "|",
    "█▇▆▅▉▊▋▌▐■": "#",
    "▁▂▃▄": "_",
    "▒▓": ":",
    "▲△↑": "^",
    "▼↓": "v",
    "‹←≤◀": "<",
    "›→≥▶⏎": ">",
    "·░": ".",
    "•●◆": "*",
    "✓": "+",
    "×✗": "x",
    "±…": "~",
    "Δ": "d",
    "α": "a",
    "β": "b",
    "√": "/",
    "°": "o",
    "µμ": "u",
    "“”": '"',
    "‘’": "'",
}
_RAISED_CHARGE = re.compile("([⁰¹²³⁴⁵⁶⁷⁸⁹]+)[⁺⁻]")


def is_ascii_locale() -> bool:
    """Python writes UTF-8 even in the C locale, so its streams do not show this."""
    if os.environ.get("PYTHONUTF8") == "1":
        return False
    # Given only LANG=C, Python changes its own locale to C.UTF-8.
    was_c = bool(sys.flags.utf8_mode) and os.environ.get("LANG") in ("C", "POSIX")
    return was_c or codecs.lookup(locale.getencoding()).name != "utf-8"


def with_plain_notation(text: str) -> str:
    """For what takes more than one character to say, in as many: `y3²⁺` is not `y32+`."""
    text = text.replace(" ≤ ", " <=").replace(" ≥ ", " >=")
    return _RAISED_CHARGE.sub(lambda charge: f"^{charge[1]}", text)


def as_ascii(text: str) -> str:
    """`text` in as many cells. A letter loses its accent, or else becomes a question mark."""
    text = with_plain_notation(text).translate(_translation())
    return text if text.isascii() else "".join(map(_ascii_letter, text))


@functools.cache
def _ascii_letter(letter: str) -> str:
    from rich.cells import cell_len

    base = unicodedata.normalize("NFKD", letter)[0]
    return letter if letter.isascii() else (base if base.isascii() else "?") * cell_len(letter)


@functools.cache
def _translation() -> dict[int, str]:
    boxes = dict.fromkeys(range(0x2500, 0x25A0), "+")
    braille = dict.fromkeys(range(0x2801, 0x2900), "*") | {0x2800: " "}
    raised = dict(zip(map(ord, "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻₀₁₂₃₄₅₆₇₈₉"), "0123456789+-0123456789", strict=True))
    named = {ord(symbol): plain for symbols, plain in _REPLACEMENTS.items() for symbol in symbols}
    return boxes | braille | raised | named
