"""Serialising a skeleton, with its records put back, in the layout that PRIDE's upload tool reads.

That tool looks for the version in the first five lines, and for each `<SpectraData` at the start
of a line that also has its location. lxml never breaks a line inside a tag.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from lxml import etree

from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.formats.mzidentml.skeleton import MARK
from mzidtui.formats.mzidentml.writing.tree import descendants, place, space_before

Records = TypeVar("Records")

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
_MARKS = re.compile(rb"<\?mzidtui-records (\w+)\?>")
# Records that we write bring their own line breaks; those of a source are numbered.
_NEW_RUN = re.compile(rb"\n *(<\?mzidtui-records [a-z])")
_LINES_BEFORE_ROOT = 3


def add_mark(parent: Element, label: str, position: int | None = None) -> Element:
    return place(parent, etree.PI(MARK, label), len(parent) if position is None else position)


def marks(parent: Element) -> list[Element]:
    return [node for node in parent.iter(etree.PI) if node.target == MARK]


def serialise(root: Element, *, for_pride: bool = True) -> bytes:
    """The whole document as UTF-8. Without `for_pride` its canonical form stays as it is."""
    if for_pride:
        _shorten_prolog(root)
        for spectra in descendants(root, "SpectraData"):
            _start_line(spectra)
    before = reversed(list(root.itersiblings(preceding=True)))
    nodes = (*before, root, *root.itersiblings())
    text = b"".join(etree.tostring(n, encoding="UTF-8", with_tail=False) + b"\n" for n in nodes)
    if for_pride and root.prefix:
        text = _without_prefix(text, root)
    return _DECLARATION + text


def filled(
    document: bytes, records: Callable[[str], Iterable[Records]]
) -> Iterator[bytes | Records]:
    """The document in pieces, with `records(label)` in place of each mark."""
    for position, part in enumerate(_MARKS.split(_NEW_RUN.sub(rb"\1", document))):
        if position % 2:
            yield from records(part.decode())
        else:
            yield part


def _shorten_prolog(root: Element) -> None:
    before = list(root.itersiblings(preceding=True))
    if sum(etree.tostring(node).count(b"\n") + 1 for node in before) > _LINES_BEFORE_ROOT:
        for node in before:
            place(root, node, 0)


def _start_line(element: Element) -> None:
    if space_before(element):
        return
    if (previous := element.getprevious()) is not None:
        previous.tail = (previous.tail or "") + "\n"
    else:
        element.getparent().text = (element.getparent().text or "") + "\n"


def _without_prefix(text: bytes, root: Element) -> bytes:
    prefix = re.escape(root.prefix.encode())
    declared = f'<SpectraData xmlns="{etree.QName(root).namespace}"'.encode()
    text = re.sub(rb"<%s:SpectraData(?=[\s/>])" % prefix, lambda _: declared, text)
    return re.sub(rb"</%s:SpectraData>" % prefix, b"</SpectraData>", text)
