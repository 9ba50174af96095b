"""The three elements around a file's protein groups: their list, protocol and analysis."""

from mzidtui.chemistry.terms import GROUP_COUNT
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.formats.mzidentml.writing.group_terms import passing_groups
from mzidtui.formats.mzidentml.writing.header import Header
from mzidtui.formats.mzidentml.writing.provenance import own_software
from mzidtui.formats.mzidentml.writing.terms import term
from mzidtui.formats.mzidentml.writing.tree import add, children, descendants, remove, unused_id
from mzidtui.index.database import Connection
from mzidtui.model.metadata import ProteinDetection


def add_protein_list(header: Header, detection: ProteinDetection, ours: bool) -> Element:
    """Describe a new inference in place of any earlier one, and return the list for its groups."""
    root = header.root
    for tag in ("ProteinDetection", "ProteinDetectionProtocol"):
        for old in descendants(root, tag):
            remove(old)
    data = header.section("DataCollection", "AnalysisData")
    lists = children(data, "ProteinDetectionList")
    listing = lists[0] if lists else add(data, "ProteinDetectionList", id=unused_id(root, "PDL_1"))
    for old in (*children(listing, "cvParam"), *children(listing, "userParam")):
        remove(old)
    header.terms.add(listing, detection.list_params)

    software = [element.get("id") for element in descendants(root, "AnalysisSoftware")]
    if detection.software_ref in software:
        software_id = str(detection.software_ref)
    else:
        software_id = own_software(header) if ours or not software else software[0]
    protocol_id = unused_id(root, "PDP_1")
    header.detection_protocol(protocol_id, detection, software_id)
    analysis = add(
        header.section("AnalysisCollection"),
        "ProteinDetection",
        id=unused_id(root, "PD_1"),
        proteinDetectionProtocol_ref=protocol_id,
        proteinDetectionList_ref=listing.get("id"),
    )
    for searched in children(data, "SpectrumIdentificationList"):
        add(
            analysis,
            "InputSpectrumIdentifications",
            spectrumIdentificationList_ref=searched.get("id"),
        )
    return listing


def count_groups(header: Header, listing: Element, cursor: Connection) -> None:
    header.terms.put(listing, term(GROUP_COUNT, passing_groups(cursor)))
