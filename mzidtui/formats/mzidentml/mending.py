"""Mending the faults that make real files ill-formed without making their meaning doubtful."""

import re
from collections import Counter
from html.entities import html5

from mzidtui.support.stray_bytes import STRAY_BYTES

_UNPARSED = rb"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>"
_FAULTS = re.compile(
    _UNPARSED + rb"|&(?!(?:amp|lt|gt|quot|apos);)(?:(#\d{1,8}|#x[0-9a-fA-F]{1,8}|\w{1,40});)?"
    rb"|<(?![A-Za-z_/!?\x80-\xff])",
    re.DOTALL,
)
_FORBIDDEN = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_REPLACEMENT = "\ufffd".encode()


def mend(text: bytes) -> tuple[bytes, Counter[str]]:
    """`text` with its lines and elements unchanged, and a count of each kind of mend."""
    mends: Counter[str] = Counter()
    if not text.isascii():
        decoded = text.decode("utf-8", STRAY_BYTES).encode()
        if decoded != text:
            strays = len(text) - len(text.decode("utf-8", "ignore").encode())
            mends["Bytes that are not UTF-8, read as Windows-1252"] = strays
            text = decoded

    def mended(found: re.Match[bytes]) -> bytes:
        replacement, kind = _mend_markup(found[0], (found[1] or b"").decode())
        if kind:
            mends[kind] += 1
        return replacement

    text = _FAULTS.sub(mended, text)
    text, controls = _FORBIDDEN.subn(_REPLACEMENT, text)
    mends["Characters that XML forbids, replaced"] += controls
    return text, +mends


def _mend_markup(markup: bytes, entity: str) -> tuple[bytes, str]:
    if markup == b"<":
        return b"&lt;", "Unescaped < signs, read as text"
    if markup.startswith(b"<"):
        return markup, ""
    if entity.startswith("#"):
        code = int(entity[2:], 16) if entity[1] == "x" else int(entity[1:])
        allowed = code in (9, 10, 13) or (
            31 < code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF and code not in (0xFFFE, 0xFFFF)
        )
        return (markup, "") if allowed else (_REPLACEMENT, "Characters that XML forbids, replaced")
    if characters := html5.get(entity + ";"):
        return b"".join(b"&#%d;" % ord(c) for c in characters), "HTML entities, read as in HTML"
    kind = "Undeclared entities, kept as text" if entity else "Unescaped ampersands, read as text"
    return b"&amp;" + markup[1:], kind
