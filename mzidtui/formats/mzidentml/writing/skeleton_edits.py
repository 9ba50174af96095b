"""A source's skeleton as a tree, and edits that match it to the current metadata and lists."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from lxml import etree

from mzidtui.formats.file_terms import database_format
from mzidtui.formats.mzidentml.chunks import Piece
from mzidtui.formats.mzidentml.parsing import Element, parse
from mzidtui.formats.mzidentml.skeleton import Sections, Skeleton
from mzidtui.formats.mzidentml.writing.header import Header, as_uri
from mzidtui.formats.mzidentml.writing.protein_list import add_protein_list
from mzidtui.formats.mzidentml.writing.terms import drop, term
from mzidtui.formats.mzidentml.writing.tree import (
    child,
    children,
    descendants,
    place,
    remove,
    xml_text,
)
from mzidtui.index.contents import Source
from mzidtui.model.metadata import Database, Metadata, Param, ProteinDetection

_NAMESPACE = re.compile(
    rb"""(xmlns(?::[\w.-]+)?\s*=\s*["']\s*)https?://psidev\.info/psi/pi/mzIdentML/[\d.]+"""
)
_COMMENT = re.compile(rb"<!--(?:[^-]|-[^-])*-->|<\?(?![Xx][Mm][Ll]\s)[A-Za-z][\w.-]*\s.*?\?>", re.S)
_SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation"


def update_metadata(header: Header, old: Metadata, new: Metadata) -> None:
    def changed(tag: str, before: Sequence[Any], after: Sequence[Any]) -> Iterator[Any]:
        triples = zip(descendants(header.root, tag), before, after, strict=False)
        return (triple for triple in triples if triple[1] != triple[2])

    for software in new.software:
        if software.id not in {one.id for one in old.software}:
            header.software(software)
    _fill_gaps(header, new)
    for element, was, now in changed(
        "SpectrumIdentificationProtocol", old.protocols, new.protocols
    ):
        header.settings(element, now)
        if was.threshold != now.threshold:
            header.threshold(element, now.threshold)
        _update_params(header, element, "AdditionalSearchParams", was.params, now.params)
    for tag, kind in (("SearchDatabase", "databases"), ("SpectraData", "runs")):
        for element, was, now in changed(tag, getattr(old, kind), getattr(new, kind)):
            if was.location != now.location:
                element.set("location", xml_text(as_uri(now.location)))
            if kind == "databases":
                _update_params(header, element, None, was.params, now.params)


def _fill_gaps(header: Header, metadata: Metadata) -> None:
    """What a settings file gave is in the source's own metadata, though not in its text."""
    elements = descendants(header.root, "SpectrumIdentificationProtocol")
    for element, protocol in zip(elements, metadata.protocols, strict=False):
        if protocol.from_settings:
            header.settings(element, protocol)
    elements = descendants(header.root, "SearchDatabase")
    for element, database in zip(elements, metadata.databases, strict=False):
        names = [name for one in children(element, "DatabaseName") for name in one.iterfind("*")]
        written = Database("", element.get("location", ""), names[0].get("name") if names else None)
        if database.is_stated and not written.is_stated:
            element.set("location", xml_text(as_uri(database.location)))
            for old in (*children(element, "DatabaseName"), *children(element, "FileFormat")):
                remove(old)
            file_format = database.file_format or term(database_format(database.location))
            header.terms.wrap(element, "FileFormat", file_format)
            name = database.name if database.name != written.name else None
            header.terms.wrap(element, "DatabaseName", Param(name or database.location))


def update_protein_list(header: Header, old: Metadata, new: Metadata, regrouped: bool) -> Element:
    """The ProteinDetectionList, or None if there neither is nor need be one."""
    was, now = (m.protein_detection or ProteinDetection() for m in (old, new))
    if regrouped:
        return add_protein_list(
            header, now if now != was else replace(now, software_ref=None), True
        )
    for protocol in descendants(header.root, "ProteinDetectionProtocol"):
        if was.threshold != now.threshold:
            header.threshold(protocol, now.threshold)
        _update_params(header, protocol, "AnalysisParams", was.params, now.params)
    listing = next(descendants(header.root, "ProteinDetectionList"), None)
    if listing is not None:
        _update_params(header, listing, None, was.list_params, now.list_params)
    return listing


def remove_lists(root: Element, emptied: set[int]) -> None:
    """The schema allows no list without results."""
    lists = list(descendants(root, "SpectrumIdentificationList"))
    heir = next(listing for key, listing in enumerate(lists) if key not in emptied)
    for key in emptied:
        # Any list may cite the measures of another.
        for measure in descendants(lists[key], "Measure"):
            tables = children(heir, "FragmentationTable")
            if not tables:
                table = child(heir, "FragmentationTable")
                remove(table)
                tables = [place(heir, table, 0)]
            place(tables[0], measure, len(tables[0]))
        for tag in ("SpectrumIdentification", "InputSpectrumIdentifications"):
            for user in descendants(root, tag):
                if user.get("spectrumIdentificationList_ref") == lists[key].get("id"):
                    remove(user)
        remove(lists[key])
    for detection in descendants(root, "ProteinDetection"):
        inputs = child(detection, "InputSpectrumIdentifications")
        if inputs.get("spectrumIdentificationList_ref") is None:
            inputs.set("spectrumIdentificationList_ref", heir.get("id"))


def _update_params(
    header: Header, owner: Element, tag: str | None, old: tuple[Param, ...], new: tuple[Param, ...]
) -> None:
    touched = {param.accession or param.name for param in {*old} ^ {*new}}
    if not touched:
        return
    parent = child(owner, tag) if tag else owner
    for identity in touched:
        drop(parent, identity)
    header.terms.add(parent, [p for p in new if (p.accession or p.name) in touched])
    if tag and not len(parent):
        remove(parent)


def renamespaced(text: bytes, namespace: str | None) -> bytes:
    """Some writers declare the namespace again on every record."""
    if not namespace or b"xmlns" not in text:
        return text
    return _NAMESPACE.sub(rb"\g<1>" + namespace.encode(), text)


def source_skeleton(source: Source, namespace: str | None) -> tuple[Element, Counter[str]]:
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
