"""Finding, adding and removing elements of a skeleton, keeping schema order and indentation."""

import re
from collections.abc import Iterator

from lxml import etree

from mzidtui.formats.mzidentml.parsing import Element

# No two siblings are ever in the opposite order under another parent.
_SCHEMA_ORDER = """cvList AnalysisSoftwareList Provider AuditCollection AnalysisSampleCollection
    SequenceCollection AnalysisCollection AnalysisProtocolCollection DataCollection
    BibliographicReference ContactRole SoftwareName Customizations SpectrumIdentification
    ProteinDetection SpectrumIdentificationProtocol ProteinDetectionProtocol SearchType
    AdditionalSearchParams ModificationParams Enzymes MassTable FragmentTolerance ParentTolerance
    AnalysisParams Threshold DatabaseFilters DatabaseTranslation SourceFile SearchDatabase
    SpectraData ExternalFormatDocumentation FileFormat DatabaseName SpectrumIDFormat
    SpectrumIdentificationList ProteinDetectionList SubSample Residue AmbiguousResidue cvParam
    Affiliation Parent"""
_RANKS = {name: rank for rank, name in enumerate(_SCHEMA_ORDER.split())}
_RANKS["userParam"] = _RANKS["cvParam"]
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def xml_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return _NOT_XML.sub("\ufffd", str(value))


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def children(parent: Element, name: str) -> list[Element]:
    return list(parent.iterchildren("{*}" + name))


def descendants(root: Element, name: str) -> Iterator[Element]:
    return iter(list(root.iter("{*}" + name)))


def child(parent: Element, name: str) -> Element:
    """The first child of that name, which is added if there is none."""
    found = children(parent, name)
    return found[0] if found else add(parent, name)


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    """A new child in its parent's namespace. Attributes that are None are left out."""
    values = {name: xml_text(value) for name, value in attributes.items() if value is not None}
    element = etree.Element(etree.QName(etree.QName(parent).namespace, tag), values)
    element.text = text and xml_text(text)
    rank = _RANKS.get(tag, len(_RANKS))
    position = len(parent)
    # Most elements go last, and a file can have thousands of runs.
    if position and _RANKS.get(name_of(parent[-1]), len(_RANKS)) > rank:
        later = (at for at, other in enumerate(parent) if _RANKS.get(name_of(other), -1) > rank)
        position = next(later, position)
    return place(parent, element, position)


def place(parent: Element, element: Element, position: int) -> Element:
    outer = space_before(parent)
    inner = _space(parent.text) if len(parent) else outer and outer + "  "
    if not len(parent):
        parent.text, element.tail = inner, outer
    elif position == len(parent):
        element.tail, parent[-1].tail = parent[-1].tail, inner
    else:
        element.tail = inner
    parent.insert(position, element)
    return element


def remove(element: Element) -> None:
    parent, previous = element.getparent(), element.getprevious()
    if previous is not None:
        previous.tail = element.tail
    else:
        parent.text = element.tail
    parent.remove(element)


def space_before(element: Element) -> str:
    parent, previous = element.getparent(), element.getprevious()
    if parent is None:
        return "\n"
    return _space(parent.text if previous is None else previous.tail)


def _space(text: str | None) -> str:
    return "\n" + text.rpartition("\n")[2] if text and text.isspace() and "\n" in text else ""


def unused_id(root: Element, wanted: str) -> str:
    taken = set(root.xpath("//@id[starts-with(., $wanted)]", wanted=wanted))
    candidates = (f"{wanted}_{number}" for number in range(2, len(taken) + 3))
    return wanted if wanted not in taken else next(id for id in candidates if id not in taken)
