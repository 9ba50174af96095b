"""Parsing a text that holds only whole records of one kind, apart from the file around it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from lxml import etree

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.markup.elements import Element, name_of
from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.chunks import count_start_tags
from mzidtui.formats.mzidentml.fixes import fix_xml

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
FORMATTING = tuple("{*}" + tag for tag in ("i", "b", "u", "em", "sup", "sub", "br"))
# A tree that stays in the processor's cache is built and freed in half the time.
_TREE_BYTES = 2**16


class Siblings:
    """Reads records like `example`, and counts what it meets."""

    def __init__(self, example: Element, psm_tags: Sequence[str]) -> None:
        self.fixes: Counter[str] = Counter()
        self.psm_tag_count = self.line_count = 0
        self._tag, self._psm_tags = example.tag, psm_tags
        self._end_tag = f"</{name_of(example)}>".encode()
        wrapper = etree.tostring(etree.Element("records", nsmap=example.nsmap))
        self._wrapper = wrapper.removesuffix(b"/>") + b">"

    def records(self, text: bytes) -> Iterator[Element]:
        """Its errors have no lines that mean anything."""
        limits.check_record(len(text), limits.count_items(text))
        self.line_count += text.count(b"\n")
        parser, start = etree.XMLParser(**PARSER_OPTIONS), 0
        while start < len(text):
            found = text.find(self._end_tag, start + _TREE_BYTES)
            stop = len(text) if found < 0 else found + len(self._end_tag)
            for record in self._parsed(text[start:stop], parser):
                if record.tag != self._tag:
                    raise BadContentError("another element is among the records.")
                yield record
            start = stop

    def _parsed(self, text: bytes, parser: etree.XMLParser) -> Element:
        try:
            tree = etree.fromstring(self._wrapper + text + b"</records>", parser)
        except etree.XMLSyntaxError:
            # What is well-formed has nothing to fix.
            text, fixes = fix_xml(text)
            self.fixes += fixes
            tree = etree.fromstring(self._wrapper + text + b"</records>", parser)
        self.psm_tag_count += count_start_tags(text, *self._psm_tags)
        etree.strip_tags(tree, *FORMATTING)
        return tree
