"""The skeleton of a file, parsed for checking: its faults are findings, not errors."""

import bisect
import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import quoteattr

from mzidtui.formats.mzidentml.chunks import Piece
from mzidtui.formats.mzidentml.parsing import Element, MalformedError, local_name
from mzidtui.formats.mzidentml.skeleton import Skeleton
from mzidtui.formats.mzidentml.text import Utf8Text
from mzidtui.formats.mzidentml.writing.layout import marks
from mzidtui.routines.validation.prolog import check_encoding, check_outside_root
from mzidtui.routines.validation.syntax import Part
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.xsd import NAMESPACE_STEM, RUN_TAG, SCHEMA_VERSIONS
from mzidtui.support.progress import Progress

# libxml2 takes time quadratic in a piece's records to name the places of their errors.
PIECE_BYTES = 2**20

PieceReader = Callable[[], Piece]

_VERSION = re.compile(rb"""\sversion\s*=\s*["']\s*(1\.[0-3])""")


@dataclass(frozen=True)
class NamespaceFix:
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
    wrapper: bytes  # the name of the element that a piece is parsed under
    namespaces: bytes
    fix_namespace: NamespaceFix

    def parse(self, piece: Piece, tally: Tally) -> Part:
        start_tag = b"<%s %s>" % (self.wrapper, self.namespaces)
        shift = piece.start - len(start_tag)
        return Part(
            b"%s%s</%s>" % (start_tag, piece.text, self.wrapper),
            lambda at: at + shift if at else self.position,
            tally,
            self.fix_namespace,
        )

    def content_of(self, serialised: bytes) -> bytes:
        """A parsed piece's text without the wrapper."""
        return serialised[serialised.index(b">") + 1 : max(serialised.rindex(b"<"), 1)]


class Outline:
    """`part` is the skeleton, with a mark for each run of records; None if it cannot be parsed.

    With `trust_version`, a namespace that contradicts the version attribute counts as wrong.
    """

    def __init__(
        self, path: Path, piece_bytes: int, progress: Progress, *, trust_version: bool = False
    ) -> None:
        self.source = source = Utf8Text(path, piece_bytes, lenient=True)
        self.skeleton = skeleton = Skeleton(path)
        self.tally = Tally()
        self.part: Part | None = None
        self._record_ranges: list[tuple[int, int]] = []
        for piece in source.pieces(progress, f"Reading {path.name}"):
            skeleton.add(piece)
            if piece.is_records:
                self._record_ranges.append((piece.start, piece.start + len(piece.text)))
        self.prolog, body, self.epilogue, root, has_end_tag = skeleton.sections()
        text, in_file = skeleton.text, skeleton.position_in_file
        self._choose_schema(root, trust_version)
        check_encoding(source, self.tally)
        self.truncated = source.is_truncated_gzip or not (has_end_tag or root[0].endswith(b"/>"))
        if self.truncated:
            last = in_file(max(len(text.rstrip()) - 1, 0))
            self.tally.note("xml_truncated", "The file is truncated", last)
        after = in_file(len(text) - len(self.epilogue))
        check_outside_root(self.prolog, self.epilogue, after, self.tally)
        self._parse(body, root)

    @property
    def version(self) -> str:
        """1.0, 1.1, 1.2 or 1.3."""
        return self.schema_version[:3]

    def containers(self) -> list[Container]:
        """For each run of records, in the tree as it now stands."""
        assert self.part
        found = {int(mark.text): mark.getparent() for mark in marks(self.part.root)}
        return [self._container(found[run]) for run in range(len(self.skeleton.run_starts))]

    def record_pieces(self, progress: Progress, stage: str) -> Iterator[tuple[int, Piece]]:
        """A second reading: the pieces that hold records, each with the number of its run."""
        return ((run, read()) for run, read in self.record_readers(progress, stage))

    def record_readers(self, progress: Progress, stage: str) -> Iterator[tuple[int, PieceReader]]:
        """The same for workers, which read a plain file faster than it can be sent to them."""

        def run_at(start: int) -> int:
            return bisect.bisect_right(self.skeleton.run_starts, start) - 1

        if self.source.is_source:
            progress.start(stage, self.source.stored_size, "B")
            for start, stop in self._record_ranges:
                progress.update(start)
                yield run_at(start), functools.partial(_read_piece, self.source, start, stop)
        elif self._record_ranges:
            for piece in self.source.pieces(progress, stage):
                if piece.is_records:
                    yield run_at(piece.start), functools.partial(Piece, *piece)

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
        self.fix_namespace = NamespaceFix(declared[1] if declared else b"", right.encode())
        if not named:
            what = f"The namespace is {self.namespace or 'missing'}, not {right}"
            self.tally.note("schema_namespace", what, self.skeleton.position_in_file(root.start()))

    def _parse(self, body: bytes, root: re.Match[bytes]) -> None:
        def with_namespace(text: bytes) -> bytes:
            if self.namespace is None:
                name_end = len(root[1]) + len(b"<MzIdentML")
                text = b'%s %s=""%s' % (text[:name_end], self._declaration, text[name_end:])
            return self.fix_namespace(text)

        def in_file(position: int) -> int:
            return self.skeleton.position_in_file(root.start() + position)

        try:
            self.part = Part(
                body,
                in_file,
                self.tally,
                with_namespace,
            )
        except MalformedError:
            return
        if len(marks(self.part.root)) != len(self.skeleton.run_starts):
            what = "Records follow the end of the root element"
            self.tally.note("xml_not_well_formed", what, self.skeleton.run_starts[-1])

    def _container(self, element: Element) -> Container:
        assert self.part
        path = "/".join(local_name(e.tag) for e in reversed([element, *element.iterancestors()]))
        declarations = " ".join(
            f"xmlns{':' + prefix if prefix else ''}={quoteattr(uri)}"
            for prefix, uri in element.nsmap.items()
        )
        name = f"{element.prefix}:{RUN_TAG}" if element.prefix else RUN_TAG
        position = self.part.position(element)
        return Container(path, position, name.encode(), declarations.encode(), self.fix_namespace)


def _read_piece(source: Utf8Text, start: int, stop: int) -> Piece:
    return Piece(start, source.read(start, stop), True)
