"""Checking what lies outside the root element: the declaration, its encoding, and stray text."""

import codecs
import re

from lxml import etree

from mzidtui.formats.mzidentml.chunks import masked
from mzidtui.formats.mzidentml.text import Utf8Text
from mzidtui.routines.validation.tally import Tally
from mzidtui.support.errors import InputError
from mzidtui.support.files import InputStream

_DECLARATION = re.compile(rb"\A(?:\xef\xbb\xbf)?(?:<\?xml\s[^>]*\?>)?")
_ALLOWED = re.compile(rb"\s+|<!--.*?-->|<\?(?!xml\s).*?\?>", re.DOTALL | re.IGNORECASE)
_DOCTYPE = re.compile(rb"<!DOCTYPE\s[^\[>]*(?:\[.*?\]\s*)?>", re.DOTALL)


def check_outside_root(prolog: bytes, epilogue: bytes, epilogue_start: int, tally: Tally) -> None:
    declaration = _DECLARATION.match(prolog)
    assert declaration
    try:
        etree.fromstring(
            re.sub(rb"""(encoding\s*=\s*["'])[^"']*""", rb"\1UTF-8", declaration[0]) + b"<a/>"
        )
    except etree.XMLSyntaxError:
        tally.note("xml_outside_root", "The XML declaration is malformed", 0)
    if (stray := _first_stray(prolog, declaration.end())) is not None:
        late = prolog[stray:].lower().startswith(b"<?xml")
        what = (
            "The XML declaration is not at the very start"
            if late
            else "Text precedes the root element"
        )
        # Elements there may be another file's, and dropping them would lose results.
        has_elements = re.search(rb"</\w|/>", masked(prolog))
        rule = "xml_not_well_formed" if has_elements else "xml_outside_root"
        tally.note(rule, what, stray, "" if late else _sample(prolog, stray))
    if (stray := _first_stray(epilogue, 0)) is not None:
        rule = "xml_not_well_formed" if re.search(rb"<\w", epilogue[stray:]) else "xml_outside_root"
        tally.note(
            rule, "Text follows the root element", epilogue_start + stray, _sample(epilogue, stray)
        )


def comments_in(text: bytes) -> list[str]:
    """The comments of a prolog or epilogue that can be written again as they are."""
    found = re.findall(rb"<!--((?:[^-\x00-\x08\x0b\x0c\x0e-\x1f]|-(?!-))*)-->", text)
    return [comment.decode(errors="replace") for comment in found]


def _first_stray(text: bytes, position: int) -> int | None:
    while position < len(text):
        if not (found := _ALLOWED.match(text, position) or _DOCTYPE.match(text, position)):
            return position
        position = found.end()
    return None


def _sample(text: bytes, position: int) -> str:
    return text[position : position + 40].decode(errors="replace").strip().partition("\n")[0]


def check_encoding(source: Utf8Text, tally: Tally) -> None:
    """Bytes that are not UTF-8 in a file that should be are found later, with their places."""
    declared, actual = source.declared_encoding, source.encoding
    if not declared:
        return
    try:
        name = codecs.lookup(declared).name
    except (LookupError, ValueError):
        tally.note("xml_encoding", f"The encoding {declared} is unknown", 0)
        return
    if name == "ascii" or (name == actual and not actual.startswith("utf")):
        if not _decodes(source, name):
            tally.note("xml_encoding", f"Some bytes are not {declared}", 0)
    elif name[:6] != actual[:6]:
        tally.note("xml_encoding", f"The file declares {declared} but is {actual.upper()}", 0)


def _decodes(source: Utf8Text, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        with InputStream(source.path) as stream:
            while block := stream.read(2**22):
                decoder.decode(block)
    except UnicodeDecodeError:
        return False
    except InputError:
        pass  # A stream that stops early has a finding of its own.
    return True
