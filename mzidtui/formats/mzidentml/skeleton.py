"""Everything in a file but its records: the header, protocols, inputs and empty containers."""

import bisect
import codecs
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.chunks import CONTAINERS, PREFIX, Piece, masked
from mzidtui.formats.mzidentml.parsing import Element, MalformedError, parse
from mzidtui.formats.mzidentml.text import Utf8Text
from mzidtui.formats.mzidentml.unescaped import hide_unescaped
from mzidtui.support.errors import InputError

MARK = "mzidtui-records"

_ROOT_START = re.compile(rb"""<(%s)[Mm]zIdentML(?=[\s>/])(?:[^>"']|"[^"]*"|'[^']*')*>?""" % PREFIX)
_ROOT_END = re.compile(rb"</%s[Mm]zIdentML\s*>" % PREFIX)
_LIST_START = re.compile(rb"<%sSpectrumIdentificationList[\s>/]" % PREFIX)
_NAMESPACE = re.compile(rb"""\s(xmlns(?::[\w.-]+)?)\s*=\s*("[^"<&]*"|'[^'<&]*')""")
_TAG = re.compile(rb"""<(/?)([A-Za-z_][\w.:-]*)(?:[^<>"']|"[^"<]*"|'[^'<]*')*?(/?)>""")
_HARMLESS = b"\xef\xbb\xbf \t\r\n<"


class Sections(NamedTuple):
    """A skeleton's text before, in and after the root element."""

    prolog: bytes
    body: bytes
    epilogue: bytes
    root_tag: re.Match[bytes]  # its group is the namespace prefix
    has_end_tag: bool


class Skeleton:
    """Collects a file's pieces in order. Each run of records becomes a numbered mark."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.list_count = 0
        self.run_starts: list[int] = []
        self._pieces: list[Piece] = []
        self._offsets: list[int] = []
        self._declarations: dict[bytes, bytes] = {}
        self._size = self._items = 0

    @property
    def text(self) -> bytes:
        return b"".join(piece.text for piece in self._pieces)

    @property
    def namespaces(self) -> bytes:
        """The declarations so far, as attributes for an element that wraps records."""
        return b" ".join(b"%s=%s" % declared for declared in self._declarations.items())

    def add(self, piece: Piece) -> None:
        if piece.is_records:
            if self._pieces and self._pieces[-1].is_records:
                return
            piece = piece._replace(text=f"<?{MARK} {len(self.run_starts)}?>".encode())
            self.run_starts.append(piece.start)
        self._pieces.append(piece)
        self._offsets.append(self._size)
        self._size += len(piece.text)
        self._items += limits.count_items(piece.text)
        limits.check_outside_records(self._size, self._items)
        visible = masked(piece.text)
        self.list_count += len(_LIST_START.findall(visible))
        for name, value in _NAMESPACE.findall(visible):
            if name != b"xmlns" or name not in self._declarations:
                self._declarations[name] = value

    def position_in_file(self, position: int) -> int:
        place = bisect.bisect_right(self._offsets, position) - 1
        return self._pieces[place].start + position - self._offsets[place]

    def sections(self) -> Sections:
        """If the text stops early, the body is completed with end tags."""
        text = self.text
        visible = masked(text)
        if not (root := _ROOT_START.search(visible)):
            raise InputError(f"{self.path} is not mzIdentML: it has no MzIdentML element.")
        prolog, end = text[: root.start()], _ROOT_END.search(visible, root.start())
        if not end and not root[0].endswith(b"/>"):
            return Sections(prolog, _closed(text[root.start() :]), b"", root, False)
        stop = (end or root).end()
        return Sections(prolog, text[root.start() : stop], text[stop:], root, bool(end))

    def parse(self, *, keep_comments: bool = False) -> tuple[Element, Counter[str]]:
        """The root element, and the count of each warning. Raises InputError if incomplete."""
        prolog, body, epilogue, _, has_end_tag = self.sections()
        if not has_end_tag:
            raise truncated(self.path)
        before, after = masked(prolog), masked(epilogue)
        if re.search(rb"<[\w/]", after):
            raise InputError(f"{self.path} has more XML after its end. Were two files joined?")
        if re.search(rb"</\w|/>", before):
            raise InputError(f"{self.path} has other XML before its start. Were two files joined?")
        try:
            root, warning_counts = parse(body, keep_comments=keep_comments)
        except MalformedError as error:
            position = self.position_in_file(len(prolog) + error.position_in(body))
            raise malformed(self.path, error.args[0], position) from None
        if b"<!DOCTYPE" in before:
            warning_counts["Document type declarations, which are never loaded"] = 1
        elif before.strip(_HARMLESS):
            warning_counts["Bytes of text before the XML, skipped"] = len(before.strip(_HARMLESS))
        elif prolog.removeprefix(codecs.BOM_UTF8).find(b"<?xml ") > 0:
            warning_counts["Bytes of text before the XML, skipped"] = prolog.find(b"<?xml ")
        warning_counts["Bytes of text after the XML, skipped"] = len(after.strip(_HARMLESS))
        return root, +warning_counts

    def parse_so_far(self) -> Element | None:
        """The root element as if the file ended here, or None if that is not well-formed."""
        try:
            return parse(self.sections().body)[0]
        except MalformedError:
            return None


def _closed(text: bytes) -> bytes:
    """Text that stops early, cut after its last tag outside any record, with end tags added."""
    unclosed: list[bytes] = []
    end, record_depth = 0, None
    for tag in _TAG.finditer(masked(hide_unescaped(text))):
        if tag[1]:
            del unclosed[-1:]
        elif not tag[3]:
            if record_depth is None and tag[2].rpartition(b":")[2] in CONTAINERS:
                record_depth = len(unclosed)
            unclosed.append(tag[2])
        if record_depth is None or len(unclosed) <= record_depth:
            end, record_depth = tag.end(), None
    kept = unclosed[:record_depth]
    # The marks of earlier runs are not tags.
    if (last_mark := text.rfind(f"<?{MARK} ".encode())) > end:
        end = text.index(b"?>", last_mark) + 2
    return text[:end] + b"".join(b"\n</%s>" % name for name in reversed(kept))


def has_root_end(tail: bytes) -> bool:
    return bool(_ROOT_END.search(tail))


def truncated(path: Path) -> InputError:
    return InputError(
        f"{path} is truncated: it ends before </MzIdentML>.\n"
        "Copy or export it again, or keep its complete records with `mzidtui repair --salvage`."
    )


def malformed(path: Path, reason: str, position: int, lines_on: int = 0) -> InputError:
    line = Utf8Text(path).lines_at([position])[position] + lines_on
    return InputError(
        f"{path}, line {line:,}, is not well-formed XML: {reason}.\n"
        "Fix that line, or export the file again."
    )
