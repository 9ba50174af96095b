"""Wording helpers, and making text from files safe to show."""

import json
import math
import re
from collections.abc import Iterable
from itertools import takewhile, zip_longest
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


def natural(text: str) -> list[Any]:
    """A key that sorts spot 2 before spot 10."""
    parts = re.split(r"([0-9]{1,18})", text)
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def telling_parts(names: Iterable[str]) -> dict[str, str]:
    """Each name with `…` for the words that all share, as in `…A…01` for `HeLa_A_rep_01`.

    Names of runs often differ only near their end, so cutting them short makes them alike.
    """
    words = {name: re.findall(r"[^\W_]+[\W_]*|[\W_]+", name) for name in names}
    if len(words) < 2:
        return {name: name for name in words}
    shared = [len(set(column)) == 1 for column in zip(*words.values(), strict=False)]
    if len({len(one) for one in words.values()}) > 1:
        # Past the first difference, such names have nothing in the same place.
        shared = [*takewhile(bool, shared[:-1])]

    def shortened(name: str) -> str:
        pairs = zip_longest(words[name], shared)
        marked = "".join("…" if is_shared else word for word, is_shared in pairs)
        return re.sub(r"[\W_]?…+", "…", marked)

    short = {name: shortened(name) for name in words}
    return short if len(set(short.values())) == len(short) else {name: name for name in words}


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
