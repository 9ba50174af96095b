"""Parsing a text that holds only whole records of one kind, apart from the file around it."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from lxml import etree

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.markup.elements import Element, name_of
from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.chunks import count_start_tags, count_start_tags_at
from mzidtui.formats.mzidentml.fixes import fix_xml
from mzidtui.formats.mzidentml.nodes import Nodes
from mzidtui.formats.mzidentml.scanner import scan
from mzidtui.support.arrays import count_lines

PARSER_OPTIONS: dict[str, Any] = {
    "encoding": "utf-8",
    "resolve_entities": False,
    "load_dtd": False,
    "no_network": True,
    "huge_tree": True,
    "remove_comments": True,
    "remove_pis": True,
}
# Formatting that came with a FASTA header, and would cut an element's text short.
_FORMATTING_NAMES = ("i", "b", "u", "em", "sup", "sub", "br")
FORMATTING = tuple("{*}" + name for name in _FORMATTING_NAMES)
# A tree that stays in the processor's cache is built and freed in half the time.
_TREE_BYTES = 2**16


class RecordKind(NamedTuple):
    """What is needed to parse records like an example."""

    tag: str
    name: str
    wrapper: bytes  # a start tag that declares their namespaces
    psm_tags: Sequence[str]

    @classmethod
    def of(cls, example: Element, psm_tags: Sequence[str]) -> "RecordKind":
        wrapper = etree.tostring(etree.Element("records", nsmap=example.nsmap))
        return cls(example.tag, name_of(example), wrapper.removesuffix(b"/>") + b">", psm_tags)


class Siblings:
    """Gives the records in a text, as elements or as nodes, and counts what it meets."""

    def __init__(self, kind: RecordKind, text: bytes) -> None:
        self.fixes: Counter[str] = Counter()
        self.psm_tag_count = 0
        self.line_count = count_lines(text)
        self._kind, self._text = kind, text

    def nodes(self) -> Nodes | None:
        """None unless the text is regular, and holds nothing but such records."""
        text = self._text.lstrip(b" \t\r\n")
        if (nodes := scan(text)) is None or nodes.initials is None:
            return None
        self.psm_tag_count = sum(
            count_start_tags_at(text, nodes.starts, nodes.initials, tag, b"")
            for tag in self._kind.psm_tags
        )
        outermost = {nodes.tag_names[code] for code in np.unique(nodes.tags[nodes.parents < 0])}
        if outermost != {self._kind.name} or len(nodes.select(*_FORMATTING_NAMES)):
            return None
        return dataclasses.replace(nodes, minds_case=True)

    def records(self) -> Iterator[Element]:
        """Its errors have no lines that mean anything."""
        text, end_tag, self.psm_tag_count = self._text, f"</{self._kind.name}>".encode(), 0
        limits.check_record(len(text), limits.count_items(text))
        parser, start = etree.XMLParser(**PARSER_OPTIONS), 0
        while start < len(text):
            found = text.find(end_tag, start + _TREE_BYTES)
            stop = len(text) if found < 0 else found + len(end_tag)
            for record in self._parsed(text[start:stop], parser):
                if record.tag != self._kind.tag:
                    raise BadContentError("another element is among the records.")
                yield record
            start = stop

    def _parsed(self, text: bytes, parser: etree.XMLParser) -> Element:
        try:
            tree = etree.fromstring(self._kind.wrapper + text + b"</records>", parser)
        except etree.XMLSyntaxError:
            # What is well-formed has nothing to fix.
            text, fixes = fix_xml(text)
            self.fixes += fixes
            tree = etree.fromstring(self._kind.wrapper + text + b"</records>", parser)
        self.psm_tag_count += count_start_tags(text, *self._kind.psm_tags)
        etree.strip_tags(tree, *FORMATTING)
        return tree
