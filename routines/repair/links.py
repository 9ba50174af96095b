"""Fixing the ids of the skeleton, and the references that lead to it from anywhere."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lxml import etree

from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parsing import Element, local_name
from mzidtui.formats.mzidentml.writing.tree import unused_id
from mzidtui.routines.repair.changes import Editor
from mzidtui.routines.repair.structure import content_of
from mzidtui.routines.validation.protocols import LISTS
from mzidtui.routines.validation.xsd import RECORD_TAGS, constraints

_LIST_REF = "spectrumIdentificationList_ref"
# The tags that a reference can lead to.
_TARGETS = {
    "analysisSoftware_ref": ("AnalysisSoftware",),
    "contact_ref": ("Person", "Organization"),
    "organization_ref": ("Organization",),
    "sample_ref": ("Sample",),
    "searchDatabase_ref": ("SearchDatabase",),
    "spectraData_ref": ("SpectraData",),
    "massTable_ref": ("MassTable",),
    "translationTable_ref": ("TranslationTable",),
    "measure_ref": ("Measure",),
    "spectrumIdentificationProtocol_ref": ("SpectrumIdentificationProtocol",),
    _LIST_REF: ("SpectrumIdentificationList",),
    "proteinDetectionProtocol_ref": ("ProteinDetectionProtocol",),
    "proteinDetectionList_ref": ("ProteinDetectionList",),
}
# By tag: the references that it must have, and those that it may.
_REFERENCES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "DBSequence": (("searchDatabase_ref",), ()),
    "PeptideEvidence": ((), ("translationTable_ref",)),
    "SpectrumIdentificationResult": (("spectraData_ref",), ()),
    "SpectrumIdentificationItem": ((), ("massTable_ref", "sample_ref")),
    "FragmentArray": (("measure_ref",), ()),
    "ContactRole": (("contact_ref",), ()),
    "Affiliation": (("organization_ref",), ()),
    "InputSpectra": (("spectraData_ref",), ()),
    "SearchDatabaseRef": (("searchDatabase_ref",), ()),
    "SpectrumIdentification": (("spectrumIdentificationProtocol_ref", _LIST_REF), ()),
    "InputSpectrumIdentifications": ((_LIST_REF,), ()),
    "ProteinDetection": (("proteinDetectionProtocol_ref", "proteinDetectionList_ref"), ()),
    "SpectrumIdentificationProtocol": (("analysisSoftware_ref",), ()),
    "ProteinDetectionProtocol": (("analysisSoftware_ref",), ()),
}
# That a file has only one person or one measure does not make it the one that was meant.
_NEVER_BY_DEFAULT = ("contact_ref", "organization_ref", "measure_ref")
_CITED_BY_RECORDS = (
    "SearchDatabase",
    "SpectraData",
    "MassTable",
    "TranslationTable",
    "Sample",
    "cv",
)


@dataclass
class Links:
    ids: dict[str, frozenset[str]] = field(default_factory=dict)  # by reference
    # By reference and former id. A Measure's new id holds only in its list, by that one's position.
    renamed: dict[tuple[str, str], str] = field(default_factory=dict)
    measures: dict[int, dict[str, str]] = field(default_factory=dict)

    def fix(self, editor: Editor, list_position: int | None = None) -> None:
        measures = self.measures.get(-1 if list_position is None else list_position, {})
        for element in editor.root.iter(*("{*}" + tag for tag in _REFERENCES)):
            required, optional = _REFERENCES[local_name(element.tag)]
            for name in (*required, *(name for name in optional if name in element.attrib)):
                if target := self._target(element, name, measures):
                    editor.set("reference", element, name, target)

    def _target(self, element: Element, name: str, measures: Mapping[str, str]) -> str | None:
        written, ids = element.get(name, ""), self.ids[name]
        if name == "measure_ref" and written in measures:
            return measures[written]
        if written in ids:
            return None
        if (name, written) in self.renamed:
            return self.renamed[name, written]
        alike = [id for id in ids if id.casefold() == written.strip().casefold()]
        candidates = alike or ([] if name in _NEVER_BY_DEFAULT else list(ids))
        if len(candidates) != 1:
            return None
        # If a neighbour already leads there, this one meant something that is gone.
        if name == _LIST_REF or local_name(element.tag) in ("InputSpectra", "SearchDatabaseRef"):
            neighbours = element.getparent().iterchildren(element.tag)
            if any(other.get(name) == candidates[0] for other in neighbours):
                return None
        return candidates[0]


def fix_skeleton_ids(editor: Editor, version: str) -> Links:
    links, root = Links(), editor.root
    for constraint in constraints(version):
        if constraint.refers or not constraint.steps:
            continue
        firsts: dict[str, list[Element]] = {}
        for element in root.findall("/".join("{*}" + step for step in constraint.steps)):
            if (id := element.get("id")) is not None:
                if earlier := firsts.setdefault(id, []):
                    _settle_duplicate(editor, links, element, earlier)
                earlier.append(element)
    for name, tags in _TARGETS.items():
        found = root.iter(*("{*}" + tag for tag in tags))
        links.ids[name] = frozenset(element.get("id") for element in found) - {None}
    return links


def _settle_duplicate(
    editor: Editor, links: Links, element: Element, earlier: list[Element]
) -> None:
    tag, id = local_name(element.tag), element.get("id")
    names = [name for name, tags in _TARGETS.items() if tag in tags]
    rivals = [other for other in earlier if other.tag == element.tag]
    siblings = [other for other in rivals if other.getparent() is element.getparent()]
    if not holds_records(element) and content_of(element) in map(content_of, siblings):
        editor.remove("repeat", element)
        return
    cited = tag in _CITED_BY_RECORDS or any(
        editor.root.xpath(f"//@{name}[. = $id]", id=id) for name in names
    )
    is_copy = content_of(element) in map(content_of, rivals) and not holds_records(element)
    if (rivals and cited and not is_copy) or (tag == "Measure" and siblings):
        return  # A reference could mean either of them.
    editor.set("id", element, "id", new := unused_id(editor.root, id))
    if tag == "Measure":
        position = editor.part.position(element.getparent().getparent())
        links.measures.setdefault(position, {})[id] = new
    elif not rivals:
        links.renamed |= {(name, id): new for name in names}


def holds_records(element: Element) -> bool:
    """Whether it has the mark of a run, or the last record of a truncated file."""
    inner = element.iterchildren(etree.PI, *("{*}" + tag for tag in RECORD_TAGS))
    return next(inner, None) is not None


def remove_steps_without_results(editor: Editor, salvaged: bool) -> None:
    """Comet names a protein detection that it never ran, and salvage can lose whole lists."""
    root = editor.root
    groups = "DataCollection/AnalysisData/ProteinDetectionList"
    if salvaged:
        for found in children(root, LISTS)[1:] + children(root, groups):
            if not holds_records(found):
                editor.remove("empty", found)
        kept = {found.get("id") for found in children(root, LISTS)}
        searches = children(root, "AnalysisCollection/SpectrumIdentification")
        if any(search.get(_LIST_REF) in kept for search in searches):
            for search in searches:
                if search.get(_LIST_REF) not in kept:
                    editor.remove("empty", search)
    if children(root, LISTS) and not children(root, groups):
        for step in children(root, "AnalysisCollection/ProteinDetection"):
            editor.remove("empty", step)
