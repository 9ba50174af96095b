"""A source's skeleton as a tree, with a numbered mark where each run of records lies."""

import re
from collections import Counter

from lxml import etree

from mzidtui.formats.mzidentml.chunks import PREFIX, Piece, masked
from mzidtui.formats.mzidentml.parsing import parse
from mzidtui.formats.mzidentml.skeleton import Skeleton
from mzidtui.formats.mzidentml.writing.layout import mark_text
from mzidtui.formats.mzidentml.writing.tree import Element
from mzidtui.index.contents import Source

_NAMESPACE = re.compile(
    rb"""(xmlns(?::[\w.-]+)?\s*=\s*["']\s*)https?://psidev\.info/psi/pi/mzIdentML/[\d.]+"""
)
_ROOT_TAG = re.compile(rb"<(/?)%s[Mm]zIdentML[\s>]" % PREFIX)
_ASIDE = re.compile(rb"<!--(?:[^-]|-[^-])*-->|<\?(?![Xx][Mm][Ll]\s)[A-Za-z][\w.-]*\s.*?\?>", re.S)
_SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation"


def renamespaced(text: bytes, namespace: str | None) -> bytes:
    """Some writers declare the namespace again on every record."""
    if not namespace or b"xmlns" not in text:
        return text
    return _NAMESPACE.sub(rb"\g<1>" + namespace.encode(), text)


def outline(source: Source, namespace: str | None) -> tuple[Element, Counter[str]]:
    """The root, moved to `namespace` if one is given, and what was odd in the text."""
    skeleton, text, start = Skeleton(source.path), source.text(), 0
    for number, (run_start, run_stop) in enumerate(source.record_runs):
        between = text.read(start, run_start) + mark_text(str(number))
        skeleton.add(Piece(start, renamespaced(between, namespace), False))
        start = run_stop
    skeleton.add(Piece(start, renamespaced(b"".join(text.stream(start)), namespace), False))
    root, warning_counts = skeleton.parse(keep_comments=True)
    if namespace:
        root.attrib.pop(_SCHEMA_LOCATION, None)
        if not etree.QName(root).namespace:
            root.set("xmlns", namespace)
    _restore_asides(root, skeleton.pieces[0].text, skeleton.pieces[-1].text)
    return root, warning_counts


def _restore_asides(root: Element, head: bytes, tail: bytes) -> None:
    """Comments and instructions outside the root element."""

    def asides(text: bytes) -> list[Element]:
        nodes = list(parse(b"<a>%s</a>" % b"".join(_ASIDE.findall(text)), keep_comments=True)[0])
        for node in nodes:
            node.tail = None
        return nodes

    starts = [tag.start() for tag in _ROOT_TAG.finditer(masked(head))]
    ends = [tag.end() for tag in _ROOT_TAG.finditer(masked(tail))]
    for node in asides(head[: starts[0]].partition(b"<!DOCTYPE")[0]):
        root.addprevious(node)
    for node in reversed(asides(tail[ends[-1] :])):
        root.addnext(node)
