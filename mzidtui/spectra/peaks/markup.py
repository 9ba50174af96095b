"""What the XML formats share: finding elements by their bytes, and parsing one at a time."""

import codecs
import functools
import re
from abc import abstractmethod
from collections.abc import Iterator
from html import unescape
from typing import ClassVar, TypeAlias

from lxml import etree

from mzidtui.spectra.peaks.base import Offsets, PeakDecoder, PeakFile
from mzidtui.spectra.peaks.source import MOST_ELEMENT_BYTES
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.support.decoding import decode
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress

Element: TypeAlias = etree._Element

_ATTRIBUTES = rb"""(?>[^<>"']|"[^"<]*"|'[^'<]*')*+"""
_PREFIX = rb"(?:[\w.-]+:)?"
_LONGEST_START_TAG = 2**13
_COMMENT = re.compile(rb"(?s)<!--.*?(?:-->|\Z)")
_ANOTHER_FILE = re.compile(rb"<\?xml\s|BEGIN IONS|peaklist start|\nS\t\d")
_ENTRY = re.compile(r"""offset\s[^>]*?\bid(?:Ref)?=("[^"<]*+"|'[^'<]*+')[^>]*+>\s*(\d{1,18})""")
_PLAIN_ENTRY = re.compile(r'offset idRef="([^"]*+)">(\d{1,18})')
_PARSER = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True)


def has_element(head: bytes, *names: bytes) -> bool:
    """Whether the root element has one of these names."""
    return _root_name(head) in names and not _ANOTHER_FILE.search(head.partition(b"<")[0])


def _root_name(head: bytes) -> bytes | None:
    root = re.search(rb"<%s(\w+)[\s>]" % _PREFIX, _COMMENT.sub(b"", head))
    return root[1] if root else None


class XmlPeakFile(PeakFile):
    root_tag: ClassVar[bytes]
    spectrum_tag: ClassVar[bytes] = b"spectrum"
    id_attribute: ClassVar[bytes] = b"id"
    id_prefix: ClassVar[str] = ""
    index_pointer: ClassVar[bytes | None] = None
    """The element that gives the offset of the file's own index."""

    @abstractmethod
    def _read_spectrum(self, element: Element) -> tuple[Header, PeakDecoder]: ...

    @functools.cached_property
    def _encoding(self) -> str:
        """Spectra are parsed one at a time, without the declaration, so lxml reads that here."""
        if self.source.transcoded:
            return "utf-8"
        declaration = self.source.read(0, 512).lstrip().partition(b"?>")[0]
        try:
            document = etree.fromstring(declaration + b"?><a/>", _PARSER).getroottree()
            return codecs.lookup(document.docinfo.encoding).name
        except (etree.XMLSyntaxError, LookupError):
            return "utf-8"

    def _decoded(self, data: bytes) -> str:
        return decode(data, self._encoding)

    @functools.cached_property
    def preamble(self) -> bytes:
        """What comes before the first spectrum."""
        end = self.offsets.starts[0] if len(self) else self.source.size
        return self.source.read(0, min(end, 2**25))

    def _cut_at_end(self) -> str | None:
        tail = self.source.read(self.source.size - 2**16, self.source.size)
        ends = list(re.finditer(rb"</%s(?:indexed)?(?:%s)\s*>" % (_PREFIX, self.root_tag), tail))
        if not ends:
            return "it does not end with its closing tag"
        if _ANOTHER_FILE.search(_COMMENT.sub(b"", tail[ends[-1].end() :])):
            return "another file was joined to it"
        return None

    @functools.cached_property
    def _document_tag(self) -> bytes:
        """The element of which a file has only one."""
        return (_root_name(self.source.read(0, 2**16)) or b"mzML").removeprefix(b"indexed")

    def _locate(self, progress: Progress) -> Offsets:
        listed = self._own_index() if self.index_pointer else None
        self._trusting_index = listed is not None
        return listed or super()._locate(progress)

    def _attribute(self, tag: bytes, name: bytes) -> str | None:
        found = re.search(rb"""\s%s\s*=\s*(?:"([^"]*)"|'([^']*)')""" % name, tag)
        return unescape(self._decoded(found[1] or found[2] or b"")) if found else None

    def _scan(self, progress: Progress) -> Offsets:
        pattern = re.compile(
            rb"<(?:!--|%s(%s|chromatogram|%s)(?:\s%s>?|>))"
            % (_PREFIX, self.spectrum_tag, self._document_tag, _ATTRIBUTES)
        )
        starts, ids, chromatograms = [], [], []
        in_comment, documents = False, 0
        for start, block in self.source.blocks(progress, cut_before=b"<"):
            at = 0
            while True:
                if in_comment:
                    at = block.find(b"-->", at)
                    if at < 0:
                        break
                found = pattern.search(block, at)
                in_comment = bool(found and not found[1])
                if not found:
                    break
                at = found.end()
                if found[1] == self.spectrum_tag:
                    starts.append(start + found.start())
                    ids.append(self._id_in(found[0]))
                elif found[1] == self._document_tag:
                    if (documents := documents + 1) > 1:
                        raise InputError(
                            f"{self.path} is several {self.format} files joined end to end, which "
                            "cannot be read as one. Use the original files."
                        )
                elif found[1]:
                    chromatograms.append(start + found.start())
        return Offsets(starts, ids, chromatograms)

    def _id_in(self, tag: bytes) -> str:
        return self.id_prefix + (self._attribute(tag, self.id_attribute) or "").strip()

    def _own_index(self) -> Offsets | None:
        """The offsets that the file lists, unless they fail a spot check."""
        size = self.source.size
        tail = self.source.read(size - 4096, size)
        pointer = re.search(rb"%s>\s*(\d{1,18})\s*<" % self.index_pointer, tail)
        if not pointer or not re.match(
            rb"\s*<%sindex" % _PREFIX, self.source.read(int(pointer[1]), int(pointer[1]) + 256)
        ):
            return None
        if size - int(pointer[1]) > MOST_ELEMENT_BYTES:
            return None
        index = self.source.read(int(pointer[1]), size)
        if index.count(b"%s>" % self.index_pointer) > 2:
            return None  # The pointer is that of a second file.
        listed = {
            self._attribute(section[:200], b"name"): self._entries(self._decoded(section))
            for section in re.split(rb"<%sindex(?=\s)" % _PREFIX, index)
        }
        starts, ids = listed.get(self.spectrum_tag.decode(), ([], []))
        if not starts or not all(
            self._id_at_offset(starts[sample]) == ids[sample]
            for sample in (0, len(starts) // 2, -1)
        ):
            return None
        before = self.source.read(starts[0] - 2**16, starts[0])
        declared = re.search(rb"(?:spectrumList[^>]*\scount|scanCount)=.(\d{1,12})", before)
        if not declared or int(declared[1]) != len(starts):
            return None
        return Offsets(starts, ids, listed.get("chromatogram", ([], []))[0])

    def _entries(self, section: str) -> tuple[list[int], list[str]]:
        """The offsets in order, and their ids. A DIA run has hundreds of thousands."""
        entries = _PLAIN_ENTRY.findall(section)
        if len(entries) != section.count("offset ") or "&" in section or not entries:
            entries = [(unescape(name[1:-1]), at) for name, at in _ENTRY.findall(section)]
        starts = [int(offset) for _, offset in entries]
        ids = [self.id_prefix + name.strip() for name, _ in entries]
        if starts != sorted(starts):
            ids = [name for _, name in sorted(zip(starts, ids, strict=True))]
        return sorted(starts), ids

    def _id_at_offset(self, offset: int) -> str | None:
        tag = re.match(
            rb"\s*<%s%s\s%s>" % (_PREFIX, self.spectrum_tag, _ATTRIBUTES),
            self.source.read(offset, offset + _LONGEST_START_TAG),
        )
        return self._id_in(tag[0]) if tag else None

    def _distrust_index(self) -> None:
        """Replace the file's own offsets with scanned ones, keeping every position's id."""
        scanned = PeakFile._locate(self, Progress())
        self._trusting_index, self._once_listed = False, len(self)
        if scanned.ids == self.offsets.ids or len(scanned.starts) != len(self):
            self.offsets = scanned
            return
        starts = dict(zip(scanned.ids or [], scanned.starts, strict=True))
        ids = self.offsets.ids or []
        if starts.keys() == set(ids):
            scanned = Offsets([starts[name] for name in ids], ids, scanned.chromatograms)
        self.offsets = scanned

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        if self._trusting_index:
            start, end = self._span(position)
            if self._id_at_offset(start) != self.id_at(position) or (
                end < self.source.size and self._id_at_offset(end) is None
            ):
                self._distrust_index()
        if position >= len(self):
            raise ValueError("the file's index lists it, but it is not there")
        start, end = self._span(position)
        limit = end if end > start else self.source.size
        record = self.source.read_through(start, limit, self.spectrum_tag + b">")
        return self._read_spectrum(self._element(record, self.spectrum_tag))

    def _element(self, record: bytes, name: bytes) -> Element:
        """Parse the element that `record` starts with, without namespaces."""
        record = record.lstrip()
        opening = re.match(rb"<(%s)%s\b%s>" % (_PREFIX, name, _ATTRIBUTES), record)
        if not opening:
            raise ValueError("its start tag is broken")
        if opening[0].endswith(b"/>"):
            record = opening[0]
        else:
            closing = b"</" + opening[1] + name
            end = re.search(re.escape(closing) + rb"\s*>", record)
            # In mzXML a scan is still open when the scans nested in it begin.
            record = record[: end.end()] if end else record + closing + b">"
        if opening[1]:
            record = re.sub(rb"<(/?)" + re.escape(opening[1]), rb"<\1", record)
        # ProteoWizard marks an empty scan so, with a prefix that only the root declares.
        record = record.replace(b" xsi:nil=", b" nil=")
        if b" xmlns" in opening[0]:
            record = re.sub(rb'\sxmlns="[^"]*"', b"", record)
        try:
            return etree.fromstring(record if record.isascii() else self._decoded(record), _PARSER)
        except etree.XMLSyntaxError as error:
            raise ValueError(f"its XML is broken ({error.msg.partition(', line')[0]})") from None

    def _preamble_elements(self, name: bytes) -> Iterator[Element]:
        for found in re.finditer(rb"<%s%s[\s>]" % (_PREFIX, name), self.preamble):
            try:
                yield self._element(self.preamble[found.start() : found.start() + 2**20], name)
            except ValueError:
                continue
