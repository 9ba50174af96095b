"""Parsing a part of a file, and saying where it is not well-formed."""

import functools
import re
from collections.abc import Callable

from lxml import etree

from mzidtui.formats.mzidentml.chunks import element_starts, masked
from mzidtui.formats.mzidentml.fixes import fix_xml
from mzidtui.formats.mzidentml.parsing import Element, MalformedError, parse
from mzidtui.formats.mzidentml.unescaped import hide_unescaped, unescaped_positions
from mzidtui.routines.validation.tally import Tally

_AMPERSAND = re.compile(rb"&(?:#?\w{1,40};)?")
_BYTE_SUSPECTS = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|[\x80-\xff]+")
_FORBIDDEN = "A character is not allowed in XML"


class Part:
    """Parsed text. `to_file` turns a position in the text into one in the file,
    and `with_namespace` corrects its namespace.

    What had to be fixed goes into `tally`. Raises MalformedError, after noting that too.
    """

    def __init__(
        self,
        text: bytes,
        to_file: Callable[[int], int],
        tally: Tally,
        with_namespace: Callable[[bytes], bytes],
    ) -> None:
        self._text = text
        self._to_file = to_file
        try:
            self.root, fixes = parse(with_namespace(text), keep_comments=True)
        except MalformedError as error:
            self._note_fixable(text, tally)
            tally.note("xml_not_well_formed", error.args[0], to_file(error.position_in(text)))
            raise
        self.fixed = bool(fixes)
        if self.fixed:
            self._note_fixable(text, tally)
            self._text = hide_unescaped(text)

    @functools.cached_property
    def positions(self) -> dict[Element, int]:
        """Where each element starts. Ask before changing the tree."""
        starts = map(self._to_file, element_starts(self._text))
        return dict(zip(self.root.iter(etree.Element), starts, strict=False))

    def position(self, element: Element) -> int:
        """An element that was added lies where its parent does."""
        while element not in self.positions:
            element = element.getparent()
        return self.positions[element]

    def _note_fixable(self, text: bytes, tally: Tally) -> None:
        for at in unescaped_positions(text):
            what = f"A {'<' if text[at] == ord('<') else 'quotation mark'} is not escaped"
            tally.note("xml_character", what, self._to_file(at), _around(text, at))
        for found in _AMPERSAND.finditer(masked(text)):
            if fault := _entity_fault(found[0]):
                tally.note(*fault, self._to_file(found.start()), _around(text, found.start()))
        for found in _BYTE_SUSPECTS.finditer(text):
            if fault := _byte_fault(found[0]):
                tally.note(*fault, self._to_file(found.start()), _around(text, found.start()))


@functools.lru_cache(4096)
def _entity_fault(markup: bytes) -> tuple[str, str] | None:
    if fix_xml(markup)[0] == markup:
        return None
    if markup == b"&":
        return "xml_ampersand", "An & is not escaped"
    if markup.startswith(b"&#"):
        return "xml_character", _FORBIDDEN
    return "xml_entity", f"{markup.decode()} is not an entity of XML"


@functools.lru_cache(4096)
def _byte_fault(data: bytes) -> tuple[str, str] | None:
    if fix_xml(data)[0] == data:
        return None
    if data.decode(errors="ignore").encode() == data:
        return "xml_character", _FORBIDDEN
    return "xml_encoding", "Some bytes are not UTF-8"


def _around(text: bytes, position: int) -> str:
    before = re.split(rb'["<>\n]', text[max(position - 24, 0) : position])[-1]
    after = re.split(rb'["<>\r\n]', text[position + 1 : position + 24])[0]
    return (before + text[position : position + 1] + after).decode(errors="replace").strip()
