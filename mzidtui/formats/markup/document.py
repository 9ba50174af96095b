"""Streaming an XML file's records in bounded memory, with its errors fixed and its tags counted."""

import functools
import itertools
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from lxml import etree

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.markup.elements import Element, name_of
from mzidtui.formats.markup.siblings import FORMATTING, PARSER_OPTIONS, RecordKind, Siblings
from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.chunks import count_start_tags, masked
from mzidtui.formats.mzidentml.fixes import fix_xml
from mzidtui.formats.mzidentml.text import Utf8Text
from mzidtui.support.decoding import decode
from mzidtui.support.progress import Progress
from mzidtui.support.workers import ordered_map

Outcome = TypeVar("Outcome")

_BLOCK_BYTES = 2**20
_PIECES_FOR_A_WORKER = 4
# The most reliable first: a value that is not escaped may hold tags, but hardly a line end.
_TAG_ENDS = (b">\n", b">\r", b'"/>', b">")
# Programs declare these whatever they write. Reading stray bytes as Windows-1252 covers both.
_OFTEN_MISDECLARED = ("iso8859-1", "cp1252")
_SECOND_DOCUMENT = ("Extra content at the end", "declaration allowed only at the start")


class Document:
    """`psm_tags` name the elements that stand for PSMs. No DTD or entity is ever loaded."""

    def __init__(self, path: Path, progress: Progress, psm_tags: Sequence[str] = ()) -> None:
        self._path, self._progress = path, progress
        self._psm_tags = psm_tags
        self.psm_tag_count = 0  # in the bytes, whatever the parser makes of them
        self.fixes: Counter[str] = Counter()
        self.can_share_out = False
        self._put_back: deque[bytes] = deque()

    def records(self, *names: str, repeated: str = "") -> Iterator[tuple[str, Element]]:
        """Each outermost element with one of these names, whole, in any namespace.

        It is emptied once the next is asked for. Its ancestors keep their attributes. After one
        with the name `repeated`, the reader may call `shared_out`.
        """
        self._parser = parser = etree.XMLPullParser(
            events=("start", "end"), tag=["{*}" + name for name in names], **PARSER_OPTIONS
        )
        self._end_tag = f"</{repeated}>".encode() if repeated else b""
        self._unread = self._pieces()
        depth = size = items = 0
        with limits.naming(self._path):
            while (piece := self._next_piece()) is not None:
                # What the tree holds, to within a piece: one record, or what lies between two.
                size, items = size + len(piece), items + limits.count_items(piece)
                limits.check_record(size, items)
                if not depth and size > len(piece):
                    limits.check_outside_records(size - len(piece), items)
                self._feed(parser, piece)
                record, events = None, deque(parser.read_events())
                while events:
                    event, element = events.popleft()
                    depth += 1 if event == "start" else -1
                    if not depth:
                        record, size, items = element, 0, 0
                        etree.strip_tags(record, *FORMATTING)
                        self.can_share_out = not events and self._ends_with_record(piece)
                        yield name_of(record), record
                        record.clear(keep_tail=True)
                if record is not None:
                    _drop_all_before(record)

    def shared_out(
        self,
        record: Element,
        read: Callable[[Siblings], Outcome],
        jobs: int,
        unless: Sequence[bytes],
    ) -> Iterator[Outcome]:
        """What `read` makes, in workers, of the siblings that follow `record`, some at a time.

        It stops near the first of the texts `unless`, and `records` goes on from there. Whatever a
        worker cannot read is left to `records` too, which finds the error and its line.
        """
        sent: deque[bytes] = deque()

        def texts() -> Iterator[bytes]:
            while text := b"".join(itertools.islice(pieces, _PIECES_FOR_A_WORKER)):
                sent.append(text)
                yield text

        pieces = self._pieces_of_records(unless)
        work = functools.partial(_read_siblings, read, RecordKind.of(record, self._psm_tags))
        for found in ordered_map(work, texts(), jobs):
            if found is None:
                self._put_back.extendleft(reversed(sent))
                self._end_tag = b""
                return
            outcome, fixes, psm_tag_count, line_count = found
            sent.popleft()
            self.fixes += fixes
            self.psm_tag_count += psm_tag_count
            # So that the parser's line numbers stay right.
            self._parser.feed(b"<!--%s-->" % (b"\n" * line_count))
            yield outcome

    def _pieces_of_records(self, unless: Sequence[bytes]) -> Iterator[bytes]:
        while (piece := self._next_piece()) is not None:
            is_usual = len(piece) <= 2 * _BLOCK_BYTES and self._ends_with_record(piece)
            if not is_usual or any(text in piece for text in unless):
                self._put_back.appendleft(piece)
                return
            yield piece

    def _ends_with_record(self, piece: bytes) -> bool:
        return bool(self._end_tag) and piece.endswith(self._end_tag)

    def _next_piece(self) -> bytes | None:
        return self._put_back.popleft() if self._put_back else next(self._unread, None)

    def _feed(self, parser: etree.XMLPullParser, piece: bytes) -> None:
        """An empty piece is the end."""
        if b"<!ENTITY" in piece:
            raise BadContentError(
                "it declares XML entities, which are not supported. Remove the declarations."
            )
        piece, fixes = fix_xml(piece)
        self.fixes += fixes
        if self._psm_tags:
            self.psm_tag_count += count_start_tags(piece, *self._psm_tags)
        try:
            if piece:
                parser.feed(piece)
            else:
                parser.close()
        except etree.XMLSyntaxError as error:
            raise BadContentError(_cause(error.msg or "", not piece), error.lineno) from None

    def _pieces(self) -> Iterator[bytes]:
        """The text as UTF-8, cut between tags, and then an empty piece."""
        text = Utf8Text(self._path)
        if text.encoding in _OFTEN_MISDECLARED:
            text.encoding = "utf-8"
        self._progress.start(f"Reading {self._path.name}", text.stored_size, "B")
        held, retry_at, has_begun = bytearray(), 0, False
        for block in text.blocks(_BLOCK_BYTES):
            self._progress.update(text.stored_position)
            held += block if has_begun else block.lstrip(b"\xef\xbb\xbf \t\r\n")
            has_begun = has_begun or bool(held)
            limits.check_record(len(held))
            if len(held) >= retry_at:
                if end := _last_tag_end(held, self._end_tag):
                    yield _valid_utf8(bytes(held[:end]))
                    del held[:end]
                # Searching a long text again after every block would take quadratic time.
                retry_at = 2 * len(held)
        if held:
            yield _valid_utf8(bytes(held))
        yield b""


def _read_siblings(
    read: Callable[[Siblings], Outcome], kind: RecordKind, text: bytes
) -> tuple[Outcome, Counter[str], int, int] | None:
    if b"!" in text and b"<!ENTITY" in text:
        return None
    siblings = Siblings(kind, text)
    try:
        return read(siblings), siblings.fixes, siblings.psm_tag_count, siblings.line_count
    except (etree.XMLSyntaxError, BadContentError, limits.LimitError):
        return None


def _last_tag_end(text: bytearray, preferred: bytes) -> int:
    visible = masked(text)  # type: ignore[arg-type]
    ends = filter(None, (preferred, *_TAG_ENDS))
    return next((at + len(end) for end in ends if (at := visible.rfind(end)) >= 0), 0)


def _valid_utf8(text: bytes) -> bytes:
    return text if text.isascii() else decode(text, "utf-8").encode()


def _drop_all_before(record: Element) -> None:
    for element in (record, *record.iterancestors()):
        if (parent := element.getparent()) is not None:
            del parent[: parent.index(element)]


def _cause(message: str, at_end: bool) -> str:
    if any(sign in message for sign in _SECOND_DOCUMENT):
        return (
            "more text follows the end of its XML. If two files were joined, open them separately."
        )
    if at_end and "ntity" not in message and message != "no element found":
        return "the file is truncated: its XML stops early. Copy or write it again."
    return f"the XML is not well-formed ({message.partition(', line ')[0].strip()}). Correct it."
