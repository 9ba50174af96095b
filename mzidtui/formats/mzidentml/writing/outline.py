"""A source's skeleton as a tree, with a numbered mark where each run of records lies."""

import re
from collections import Counter

from lxml import etree

from mzidtui.formats.mzidentml.chunks import Piece
from mzidtui.formats.mzidentml.parsing import Element, parse
from mzidtui.formats.mzidentml.skeleton import Sections, Skeleton
from mzidtui.index.contents import Source

_NAMESPACE = re.compile(
    rb"""(xmlns(?::[\w.-]+)?\s*=\s*["']\s*)https?://psidev\.info/psi/pi/mzIdentML/[\d.]+"""
)
_COMMENT = re.compile(rb"<!--(?:[^-]|-[^-])*-->|<\?(?![Xx][Mm][Ll]\s)[A-Za-z][\w.-]*\s.*?\?>", re.S)
_SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation"


def renamespaced(text: bytes, namespace: str | None) -> bytes:
    """Some writers declare the namespace again on every record."""
    if not namespace or b"xmlns" not in text:
        return text
    return _NAMESPACE.sub(rb"\g<1>" + namespace.encode(), text)


def outline(source: Source, namespace: str | None) -> tuple[Element, Counter[str]]:
    """The root, moved to `namespace` if one is given, and the count of each warning."""
    skeleton, text, start = Skeleton(source.path), source.text(), 0
    for run_start, run_stop in source.record_runs:
        skeleton.add(Piece(start, renamespaced(text.read(start, run_start), namespace), False))
        skeleton.add(Piece(run_start, b"", True))
        start = run_stop
    skeleton.add(Piece(start, renamespaced(b"".join(text.stream(start)), namespace), False))
    root, warning_counts = skeleton.parse(keep_comments=True)
    if namespace:
        root.attrib.pop(_SCHEMA_LOCATION, None)
        if not etree.QName(root).namespace:
            root.set("xmlns", namespace)
    _restore_comments(root, skeleton.sections())
    return root, warning_counts


def _restore_comments(root: Element, sections: Sections) -> None:
    """Comments and instructions outside the root element."""

    def comments(text: bytes) -> list[Element]:
        nodes = list(parse(b"<a>%s</a>" % b"".join(_COMMENT.findall(text)), keep_comments=True)[0])
        for node in nodes:
            node.tail = None
        return nodes

    for node in comments(sections.prolog.partition(b"<!DOCTYPE")[0]):
        root.addprevious(node)
    for node in reversed(comments(sections.epilogue)):
        root.addnext(node)
