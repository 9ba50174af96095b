"""A first, quick reading: the file without its records, and where their runs lie."""

import bisect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.chunks import CONTAINERS, PREFIX, Piece, masked
from mzidtui.formats.mzidentml.parsing import Element, MalformedError, local_name
from mzidtui.formats.mzidentml.unescaped import hide_unescaped
from mzidtui.formats.mzidentml.writing.layout import mark_text, marks
from mzidtui.routines.validation.prolog import check_encoding, check_outside_root
from mzidtui.routines.validation.source import Source
from mzidtui.routines.validation.syntax import Part
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.xsd import NAMESPACE_STEM, RUN_TAG, SCHEMA_VERSIONS
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress

_ROOT_START = re.compile(rb"""<(%s)[Mm]zIdentML(?=[\s>/])(?:[^>"']|"[^"]*"|'[^']*')*>?""" % PREFIX)
_ROOT_END = re.compile(rb"</%s[Mm]zIdentML\s*>" % PREFIX)
_TAG = re.compile(rb"""<(/?)([A-Za-z_][\w.:-]*)(?:[^<>"']|"[^"<]*"|'[^'<]*')*?(/?)>""")
_VERSION = re.compile(rb"""\sversion\s*=\s*["']\s*(1\.[0-3])""")


@dataclass(frozen=True)
class Respelling:
    """Replaces the declarations of a wrong namespace."""

    wrong: bytes
    right: bytes

    def __call__(self, text: bytes) -> bytes:
        if self.wrong == self.right:
            return text
        declaration = rb"""(\sxmlns(?::[\w.-]+)?\s*=\s*(["']))%s\2""" % re.escape(self.wrong)
        return re.sub(declaration, lambda found: found[1] + self.right + found[2], text)


@dataclass(frozen=True)
class Container:
    """The element that a run of records lies in."""

    path: str
    position: int
    stand_in: bytes  # the name of the element that a piece is parsed under
    namespaces: bytes
    respelling: Respelling

    def parse(self, piece: Piece, tally: Tally) -> Part:
        start_tag = b"<%s %s>" % (self.stand_in, self.namespaces)
        shift = piece.start - len(start_tag)
        return Part(
            b"%s%s</%s>" % (start_tag, piece.text, self.stand_in),
            lambda at: at + shift if at else self.position,
            tally,
            self.respelling,
        )

    def content_of(self, serialised: bytes) -> bytes:
        """A parsed piece's text without the stand-in."""
        return serialised[serialised.index(b">") + 1 : max(serialised.rindex(b"<"), 1)]


class Outline:
    """`part` is the skeleton, with a mark for each run of records; None if it cannot be parsed.

    With `trust_version`, a namespace that contradicts the version attribute counts as wrong.
    """

    def __init__(self, source: Source, progress: Progress, *, trust_version: bool = False) -> None:
        self.source = source
        self.tally = Tally()
        self.truncated = False
        self.part: Part | None = None
        self.skeleton: list[Piece] = []  # marks are the pieces that say they are records
        self.run_starts: list[int] = []
        self._read(progress)
        text = b"".join(piece.text for piece in self.skeleton)
        visible = masked(text)
        if not (root := _ROOT_START.search(visible)):
            raise InputError(f"{source.path} is not mzIdentML: it has no MzIdentML element.")
        self._choose_schema(root, trust_version)
        self.prolog = text[: root.start()]
        check_encoding(source, self.tally)
        if end := _ROOT_END.search(visible, root.start()):
            body, self.epilogue = text[root.start() : end.end()], text[end.end() :]
        elif root[0].endswith(b"/>"):
            body, self.epilogue = root[0], text[root.end() :]
        else:
            body, self.epilogue = _closed(text[root.start() :]), b""
        if self.source.damaged or not (end or root[0].endswith(b"/>")):
            self.truncated = True
            what = "The file is truncated"
            self.tally.note("xml_truncated", what, self._to_file(max(len(text.rstrip()) - 1, 0)))
        after = self._to_file(len(text) - len(self.epilogue))
        check_outside_root(self.prolog, self.epilogue, after, self.tally)
        self._parse(body, root)

    @property
    def version(self) -> str:
        """1.0, 1.1, 1.2 or 1.3."""
        return self.schema_version[:3]

    @property
    def is_readable(self) -> bool:
        return self.part is not None and "xml_not_well_formed" not in self.tally.rules

    def containers(self) -> list[Container]:
        """For each run of records, in the tree as it now stands."""
        assert self.part
        found = {int(mark.text): mark.getparent() for mark in marks(self.part.root)}
        return [self._container(found[run]) for run in range(len(self.run_starts))]

    def record_pieces(self, progress: Progress, stage: str) -> Iterator[tuple[int, Piece]]:
        """A second reading: the pieces that hold records, each with the number of its run."""
        for piece in self.source.pieces(progress, stage) if self.run_starts else ():
            if piece.is_records:
                yield bisect.bisect_right(self.run_starts, piece.start) - 1, piece

    def _read(self, progress: Progress) -> None:
        self._offsets, size, items = [], 0, 0
        for piece in self.source.pieces(progress, f"Reading {self.source.path.name}"):
            if piece.is_records:
                if self.skeleton and self.skeleton[-1].is_records:
                    continue
                piece = piece._replace(text=mark_text(str(len(self.run_starts))))
                self.run_starts.append(piece.start)
            self.skeleton.append(piece)
            self._offsets.append(size)
            size, items = size + len(piece.text), items + limits.count_items(piece.text)
            limits.check_outside_records(size, items)

    def _to_file(self, position: int) -> int:
        place = bisect.bisect_right(self._offsets, position) - 1
        return self.skeleton[place].start + position - self._offsets[place]

    def _choose_schema(self, root: re.Match[bytes], trust_version: bool) -> None:
        self._declaration = b"xmlns" + (b":" + root[1][:-1] if root[1] else b"")
        pattern = rb"""\s%s\s*=\s*["']([^"']*)""" % re.escape(self._declaration)
        declared = re.search(pattern, root[0])
        self.namespace = declared[1].decode(errors="replace") if declared else None
        stated = found[1].decode() if (found := _VERSION.search(root[0])) else None
        named = next(
            (v for v in ("1.0", *SCHEMA_VERSIONS) if self.namespace == NAMESPACE_STEM + v), None
        )
        if named and trust_version and "1.0" not in (named, stated) and stated:
            named = named if named.startswith(stated) else None
        hinted = re.search(r"1\.[0-3]", self.namespace or "")
        self.schema_version = named or stated or (hinted[0] if hinted else "1.1")
        right = NAMESPACE_STEM + self.schema_version
        self.respelling = Respelling(declared[1] if declared else b"", right.encode())
        if not named:
            what = f"The namespace is {self.namespace or 'missing'}, not {right}"
            self.tally.note("schema_namespace", what, self._to_file(root.start()))

    def _parse(self, body: bytes, root: re.Match[bytes]) -> None:
        def respelt(text: bytes) -> bytes:
            if self.namespace is None:
                name_end = len(root[1]) + len(b"<MzIdentML")
                text = b'%s %s=""%s' % (text[:name_end], self._declaration, text[name_end:])
            return self.respelling(text)

        try:
            self.part = Part(body, lambda at: self._to_file(root.start() + at), self.tally, respelt)
        except MalformedError:
            return
        if len(marks(self.part.root)) != len(self.run_starts):
            what = "Records follow the end of the root element"
            self.tally.note("xml_not_well_formed", what, self.run_starts[-1])

    def _container(self, element: Element) -> Container:
        assert self.part
        path = "/".join(local_name(e.tag) for e in reversed([element, *element.iterancestors()]))
        declarations = " ".join(
            f"xmlns{':' + prefix if prefix else ''}={quoteattr(uri)}"
            for prefix, uri in element.nsmap.items()
        )
        name = f"{element.prefix}:{RUN_TAG}" if element.prefix else RUN_TAG
        position = self.part.position(element)
        return Container(path, position, name.encode(), declarations.encode(), self.respelling)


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
    # The marks of earlier runs are no tags.
    if (last_mark := text.rfind(mark_text("")[:-2])) > end:
        end = text.index(b"?>", last_mark) + 2
    return text[:end] + b"".join(b"\n</%s>" % name for name in reversed(kept))
