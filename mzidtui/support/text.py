"""Wording helpers, and making text from files safe to show."""

import json
import math
import re
from typing import Any

# C0 and C1 controls, those of writing direction, and the bytes of a file name that is not UTF-8.
CONTROLS = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)
_LINE_BREAKS = re.compile("\r\n|[\t\n\r\u2028\u2029]")


def printable(text: str, *, lines: bool = False) -> str:
    """`text` with terminal controls written as `\\x1b`, and on one line unless `lines`."""
    if text.isprintable():
        return text
    text = text.replace("\r\n", "\n") if lines else _LINE_BREAKS.sub(" ", text)
    return CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(pasted: str) -> str:
    """Pasted text for a field. SQL's comments go, since one would hide all the lines after it."""
    text = pasted.strip("\r\n")
    if re.search("[\r\n]", text):
        text = re.sub(r"""('[^']*'|"[^"]*")|--[^\r\n]*""", lambda found: found[1] or "", text)
    return printable(text)


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """`1 PSM`, `6,223 PSMs`."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def size_text(size: float) -> str:
    from rich.filesize import decimal

    return decimal(int(size))


def json_text(value: Any, indent: int | None = None) -> str:
    """Strict JSON, which has no NaN or infinity: they become null and "inf"."""
    return json.dumps(_finite(value), indent=indent, default=str)


def _finite(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return _finite(value.tolist()) if hasattr(value, "tolist") else value
