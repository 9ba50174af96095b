"""Replacements for the symbols that we draw with, for terminals that have only ASCII."""

import codecs
import functools
import locale
import os
import sys

_REPLACEMENTS = {
    "─━═╌–—−╴╶": "-",
    "│┃║╎╵╷▏▕◐◓◑◒": "|",
    "█▇▆▅▉▊▋▌▐■": "#",
    "▁▂▃▄": "_",
    "▒░▓": ":",
    "▲△↑": "^",
    "▼↓": "v",
    "‹←≤◀": "<",
    "›→≥▶⏎": ">",
    "·…": ".",
    "•●◆✓": "*",
    "×✗": "x",
    "±": "~",
    "Δ": "d",
    "α": "a",
    "β": "b",
    "√": "/",
    "°": "o",
    "“”": '"',
    "‘’": "'",
}


def is_ascii_locale() -> bool:
    """Python writes UTF-8 even in the C locale, so its streams do not show this."""
    if os.environ.get("PYTHONUTF8") == "1":
        return False
    # Given only LANG=C, Python changes its own locale to C.UTF-8.
    was_c = bool(sys.flags.utf8_mode) and os.environ.get("LANG") in ("C", "POSIX")
    return was_c or codecs.lookup(locale.getencoding()).name != "utf-8"


def with_ascii_symbols(text: str) -> str:
    """One character for each symbol. Other letters are a file's own, and stay as they are."""
    return text.translate(_translation())


@functools.cache
def _translation() -> dict[int, str]:
    boxes = dict.fromkeys(range(0x2500, 0x25A0), "+")
    braille = dict.fromkeys(range(0x2801, 0x2900), "*") | {0x2800: " "}
    raised = dict(zip(map(ord, "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻₀₁₂₃₄₅₆₇₈₉"), "0123456789+-0123456789", strict=True))
    named = {ord(symbol): plain for symbols, plain in _REPLACEMENTS.items() for symbol in symbols}
    return boxes | braille | raised | named
