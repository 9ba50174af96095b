"""Everything in a file but its records: the header, protocols, inputs and empty containers."""

import bisect
import codecs
import re
from collections import Counter
from pathlib import Path

from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.chunks import PREFIX, Piece, masked
from mzidtui.formats.mzidentml.parsing import Element, MalformedError, parse
from mzidtui.formats.mzidentml.text import Utf8Text
from mzidtui.support.errors import InputError

_ROOT_START = re.compile(rb"<%s[Mm]zIdentML[\s>/]" % PREFIX)
_ROOT_END = re.compile(rb"</%s[Mm]zIdentML\s*>" % PREFIX)
_LIST_START = re.compile(rb"<%sSpectrumIdentificationList[\s>/]" % PREFIX)
_NAMESPACE = re.compile(rb"""\s(xmlns(?::[\w.-]+)?)\s*=\s*("[^"<&]*"|'[^'<&]*')""")
_TAG = re.compile(rb"""<(/?)([A-Za-z_][\w.:-]*)(?:[^<>"']|"[^"<]*"|'[^'<]*')*?(/?)>""")
_HARMLESS = b"\xef\xbb\xbf \t\r\n<"


class Skeleton:
    """Collects the pieces between runs of records, in order."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.pieces: list[Piece] = []
        self.list_count = 0
        self._declarations: dict[bytes, bytes] = {}
        self._size = self._items = 0

    @property
    def namespaces(self) -> bytes:
        """The declarations so far, as attributes for an element that wraps records."""
        return b" ".join(b"%s=%s" % declared for declared in self._declarations.items())

    def add(self, piece: Piece) -> None:
        self.pieces.append(piece)
        self._size += len(piece.text)
        self._items += limits.count_items(piece.text)
        limits.check_outside_records(self._size, self._items)
        visible = masked(piece.text)
        self.list_count += len(_LIST_START.findall(visible))
        for name, value in _NAMESPACE.findall(visible):
            if name != b"xmlns" or name not in self._declarations:
                self._declarations[name] = value

    def parse(self, *, keep_comments: bool = False) -> tuple[Element, Counter[str]]:
        """The root element, and what was odd. Raises InputError if the file is incomplete."""
        text = b"".join(piece.text for piece in self.pieces)
        visible = masked(text)
        start = self._root_start(visible)
        ends = list(_ROOT_END.finditer(visible, start))
        if not ends:
            raise truncated(self.path)
        before, after = visible[:start], visible[ends[-1].end() :]
        if len(ends) > 1 or re.search(rb"<[\w/]", after):
            raise InputError(f"{self.path} has more XML after its end. Were two files joined?")
        if re.search(rb"</\w|/>", before):
            raise InputError(f"{self.path} has other XML before its start. Were two files joined?")
        try:
            root, warning_counts = parse(text[start : ends[-1].end()], keep_comments=keep_comments)
        except MalformedError as error:
            reason, line = error.args
            lines = text[start:].split(b"\n", line - 1)
            position = self._position_in_file(len(text) - len(lines[-1].lstrip()))
            raise malformed(self.path, reason, position) from None
        if b"<!DOCTYPE" in before:
            warning_counts["Document type declarations, which are never loaded"] = 1
        elif before.strip(_HARMLESS):
            warning_counts["Bytes of text before the XML, skipped"] = len(before.strip(_HARMLESS))
        elif text[:start].find(b"<?xml ") > len(codecs.BOM_UTF8) * text.startswith(codecs.BOM_UTF8):
            warning_counts["Bytes of text before the XML, skipped"] = text.find(b"<?xml ")
        warning_counts["Bytes of text after the XML, skipped"] = len(after.strip(_HARMLESS))
        return root, +warning_counts

    def parse_so_far(self) -> Element | None:
        """The root element as if the file ended here, or None if that is not well-formed."""
        text = b"".join(piece.text for piece in self.pieces)
        visible = masked(text)
        start = self._root_start(visible)
        unclosed: list[bytes] = []
        for closes, name, empty in _TAG.findall(visible, start):
            if closes:
                del unclosed[-1:]
            elif not empty:
                unclosed.append(name)
        try:
            return parse(text[start:] + b"".join(b"</%s>" % name for name in unclosed[::-1]))[0]
        except MalformedError:
            return None

    def _root_start(self, visible: bytes) -> int:
        if not (root := _ROOT_START.search(visible)):
            raise InputError(f"{self.path} is not mzIdentML: it has no MzIdentML element.")
        return root.start()

    def _position_in_file(self, position: int) -> int:
        starts = [0]
        for piece in self.pieces[:-1]:
            starts.append(starts[-1] + len(piece.text))
        place = bisect.bisect_right(starts, position) - 1
        return self.pieces[place].start + position - starts[place]


def has_root_end(tail: bytes) -> bool:
    return bool(_ROOT_END.search(tail))


def truncated(path: Path) -> InputError:
    return InputError(
        f"{path} is truncated: it ends before </MzIdentML>.\n"
        "Copy or export it again, or keep its whole records with `mzidtui repair --salvage`."
    )


def malformed(path: Path, reason: str, position: int, lines_on: int = 0) -> InputError:
    line = Utf8Text(path).line_at(position) + lines_on
    return InputError(
        f"{path}, line {line:,}, is not well-formed XML: {reason}.\n"
        "Mend that line, or export the file again."
    )
