"""Fixing the XML syntax errors of real files, where the intended text is clear."""

import re
from collections import Counter
from html.entities import html5

from mzidtui.formats.mzidentml.chunks import UNPARSED
from mzidtui.formats.mzidentml.unescaped import unescaped_positions
from mzidtui.support.decoding import decode

_UNESCAPED = {
    ord("<"): (b"&lt;", "Unescaped < signs, read as text"),
    ord('"'): (b"&quot;", "Unescaped quotation marks, read as text"),
    ord("'"): (b"&apos;", "Unescaped quotation marks, read as text"),
}

_AMPERSAND = rb"&(?!(?:amp|lt|gt|quot|apos);)(?:(#\d{1,8}|#x[0-9a-fA-F]{1,8}|\w{1,40});)?"
_ANY_AMPERSAND = re.compile(_AMPERSAND)
_PARSED_AMPERSAND = re.compile(UNPARSED.pattern + b"|" + _AMPERSAND, re.DOTALL)
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r"))
_FORBIDDEN = re.compile(rb"[%s]|\xef\xbf[\xbe\xbf]" % _CONTROLS)
# What a crash leaves in place of data that was never written, perhaps of whole records.
_HOLE = b"\0" * 64
_REPLACEMENT = "\ufffd".encode()


def fix_xml(text: bytes) -> tuple[bytes, Counter[str]]:
    """`text` with its lines and elements unchanged, and a count of each kind of fix."""
    fixes: Counter[str] = Counter()
    if not text.isascii():
        decoded = decode(text, "utf-8").encode()
        if decoded != text:
            strays = len(text) - len(text.decode("utf-8", "ignore").encode())
            fixes["Bytes that are not UTF-8, read as Windows-1252"] = strays
            text = decoded

    def fixed(found: re.Match[bytes]) -> bytes:
        replacement, kind = _fix_markup(found[0], (found[1] or b"").decode())
        if kind:
            fixes[kind] += 1
        return replacement

    parts, done = [], 0
    for position in unescaped_positions(text):
        escaped, kind = _UNESCAPED[text[position]]
        parts += [text[done:position], escaped]
        fixes[kind] += 1
        done = position + 1
    text = b"".join([*parts, text[done:]])
    if _ANY_AMPERSAND.search(text):
        text = _PARSED_AMPERSAND.sub(fixed, text)
    has_controls = len(text.translate(None, _CONTROLS)) < len(text)
    if (has_controls or b"\xef" in text) and _HOLE not in text:
        text, count = _FORBIDDEN.subn(_REPLACEMENT, text)
        fixes["Characters that XML forbids, replaced"] += count
    return text, +fixes


def _fix_markup(markup: bytes, entity: str) -> tuple[bytes, str]:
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
