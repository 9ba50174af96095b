"""Parsing parts of a file with lxml, which is never shown a DTD and so can load nothing."""

import re
from collections import Counter
from typing import Any

from lxml import etree

from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.fixes import fix_xml

# An lxml element. The library ships no type information.
Element = Any


class MalformedError(Exception):
    """Its arguments are libxml2's reason, and the line in the text that was parsed."""

    def position_in(self, text: bytes) -> int:
        """Where that line starts, after its indentation."""
        return len(text) - len(text.split(b"\n", self.args[1] - 1)[-1].lstrip())


def parse(text: bytes, *, keep_comments: bool = False) -> tuple[Element, Counter[str]]:
    """The one element in UTF-8 `text`, and what had to be fixed to read it."""
    limits.check_record(len(text), limits.count_items(text))
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        huge_tree=True,
        collect_ids=False,
        remove_comments=not keep_comments,
        remove_pis=not keep_comments,
    )
    try:
        return etree.fromstring(text, parser), Counter()
    except etree.XMLSyntaxError:
        text, fixes = fix_xml(text)
    try:
        return etree.fromstring(text, parser), fixes
    except etree.XMLSyntaxError as error:
        raise MalformedError(_reason(error), error.lineno or 1) from None


def parse_records(
    text: bytes, namespaces: bytes, *, keep_comments: bool = False
) -> tuple[Element, Counter[str]]:
    """A run of records under a wrapper that declares the file's namespaces."""
    return parse(b"<records %s>%s</records>" % (namespaces, text), keep_comments=keep_comments)


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _reason(error: etree.XMLSyntaxError) -> str:
    # The lines that libxml2 names count from the start of the part, not of the file.
    reason = re.sub(r",? line \d+(, column \d+)?", "", error.msg).strip()
    return reason.replace(" and records", " is not closed").partition(", use ")[0]
