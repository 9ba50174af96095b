"""Parsing a part of a file, and saying where it is not well-formed."""

import functools
import re
from collections.abc import Callable

from lxml import etree

from mzidtui.formats.mzidentml.chunks import masked
from mzidtui.formats.mzidentml.mending import mend
from mzidtui.formats.mzidentml.parsing import Element, MalformedError, parse
from mzidtui.routines.validation.tally import Tally

_START_TAG = re.compile(rb"<[A-Za-z_\x80-\xff]")
_MARKUP_SUSPECTS = re.compile(rb"&(?:#?\w{1,40};)?|<(?![A-Za-z_/!?\x80-\xff])")
_BYTE_SUSPECTS = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|[\x80-\xff]+")
_WHOLE_TAG = re.compile(rb"""<[\w.:-]+(?:\s+[\w.:-]+\s*=\s*(?:"[^"\n]*"|'[^'\n]*'))+\s*/?>""")
_START_OR_END = re.compile(rb"<[A-Za-z_/\x80-\xff]")
_LESS = "A < is not escaped"
_FORBIDDEN = "A character is not allowed in XML"
# Stands for a < in a value until start tags have been found, and has the same length.
_HIDDEN_LESS = b"\x01"


class Part:
    """Parsed text. `to_file` turns a position in the text into one in the file,
    and `respelt` corrects its namespace.

    What had to be mended goes into `tally`. Raises MalformedError, after noting that too.
    """

    def __init__(
        self,
        text: bytes,
        to_file: Callable[[int], int],
        tally: Tally,
        respelt: Callable[[bytes], bytes],
    ) -> None:
        self._text = text
        self._to_file = to_file
        try:
            self.root, mends = parse(respelt(text), keep_comments=True)
            self.mended = bool(mends)
        except MalformedError:
            self.root, self.mended = None, True
        if self.mended:
            self._note_mendable(text, tally)
        if self.root is None:
            self._parse_with_values_escaped(tally, respelt)

    @functools.cached_property
    def positions(self) -> dict[Element, int]:
        """Where each element starts. Ask before changing the tree."""
        starts = (self._to_file(tag.start()) for tag in _START_TAG.finditer(masked(self._text)))
        return dict(zip(self.root.iter(etree.Element), starts, strict=False))

    def position(self, element: Element) -> int:
        """An element that was added lies where its parent does."""
        while element not in self.positions:
            element = element.getparent()
        return self.positions[element]

    def _note_mendable(self, text: bytes, tally: Tally) -> None:
        for found in _MARKUP_SUSPECTS.finditer(masked(text)):
            in_comment = text[found.start() : found.start() + 2] in (b"<!", b"<?")
            if not in_comment and (fault := _markup_fault(found[0])):
                tally.note(*fault, self._to_file(found.start()), _around(text, found.start()))
        for found in _BYTE_SUSPECTS.finditer(text):
            if fault := _byte_fault(found[0]):
                tally.note(*fault, self._to_file(found.start()), _around(text, found.start()))

    def _parse_with_values_escaped(self, tally: Tally, respelt: Callable[[bytes], bytes]) -> None:
        hidden, escaped, done = bytearray(self._text), [], 0
        for tag in _WHOLE_TAG.finditer(masked(self._text)):
            for inner in _START_OR_END.finditer(self._text, tag.start() + 1, tag.end()):
                at = inner.start()
                tally.note("xml_character", _LESS, self._to_file(at), _around(self._text, at))
                hidden[at : at + 1] = _HIDDEN_LESS
                escaped += [self._text[done:at], b"&lt;"]
                done = at + 1
        try:
            text = respelt(b"".join([*escaped, self._text[done:]]))
            self.root, _ = parse(text, keep_comments=True)
        except MalformedError as error:
            reason, line = error.args
            rest = self._text.split(b"\n", line - 1)[-1].lstrip()
            position = self._to_file(len(self._text) - len(rest))
            tally.note("xml_not_well_formed", reason, position)
            raise
        self._text = bytes(hidden)


@functools.lru_cache(4096)
def _markup_fault(markup: bytes) -> tuple[str, str] | None:
    if mend(markup)[0] == markup:
        return None
    if markup == b"<":
        return "xml_character", _LESS
    if markup == b"&":
        return "xml_ampersand", "An & is not escaped"
    if markup.startswith(b"&#"):
        return "xml_character", _FORBIDDEN
    return "xml_entity", f"{markup.decode()} is not an entity of XML"


@functools.lru_cache(4096)
def _byte_fault(data: bytes) -> tuple[str, str] | None:
    if mend(data)[0] == data:
        return None
    if data.decode(errors="ignore").encode() == data:
        return "xml_character", _FORBIDDEN
    return "xml_encoding", "Some bytes are not UTF-8"


def _around(text: bytes, position: int) -> str:
    before = re.split(rb'["<>\n]', text[max(position - 24, 0) : position])[-1]
    after = re.split(rb'["<>\r\n]', text[position + 1 : position + 24])[0]
    return (before + text[position : position + 1] + after).decode(errors="replace").strip()
