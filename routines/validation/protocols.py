"""The object rules about a file's header, contacts and protocols, all of which its skeleton has."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from mzidtui.chemistry import vocabulary
from mzidtui.chemistry.terms import (
    CROSSLINK_ACCEPTOR,
    CROSSLINK_DONOR,
    CROSSLINK_EXTENSION_VERSION,
    CROSSLINK_SEARCH,
    LOCALISATION_SCORING,
    LOCALISATION_THRESHOLD,
    NONCOVALENT_SEARCH,
)
from mzidtui.formats.mzidentml.header import attribute, children
from mzidtui.formats.mzidentml.parsing import Element, local_name
from mzidtui.routines.validation.syntax import Part
from mzidtui.routines.validation.terms import prefix_of, release

PROTOCOLS = "AnalysisProtocolCollection/SpectrumIdentificationProtocol"
LISTS = "DataCollection/AnalysisData/SpectrumIdentificationList"
FEATURE_FLAGS = {f"MS:{number}" for number in (*range(1002490, 1002496), 1002635, 1003330)}

_SEARCH_TYPES = {
    f"MS:{number}" for number in (1001010, 1001031, 1001081, 1001082, 1001083, 1001584)
}
_MODIFICATION_DETAILS = "MS:1001471"
_LINK_ENDS = (CROSSLINK_DONOR, CROSSLINK_ACCEPTOR)
_EXTENSION_FLAGS = {CROSSLINK_SEARCH, NONCOVALENT_SEARCH}
_FORMER_ADDRESSES = re.compile(r"cvs\.sourceforge\.net|googlecode\.com")

# A rule's id, what is wrong, where, and which one.
Fault = tuple[str, str, Element, str]


def accessions_of(element: Element, path: str = "cvParam") -> list[str]:
    return [term.get("accession", "").strip() for term in children(element, path)]


def features_of(protocol: Element) -> frozenset[str]:
    paths = ("SearchType/cvParam", "AdditionalSearchParams/cvParam")
    return frozenset(accession for path in paths for accession in accessions_of(protocol, path))


@dataclass(frozen=True)
class Searches:
    """The terms that say what kind of search was run: in any protocol, and by a list's position."""

    features: frozenset[str]
    by_list: Mapping[int, frozenset[str]]

    @classmethod
    def of(cls, part: Part) -> "Searches":
        protocols = {p.get("id"): features_of(p) for p in children(part.root, PROTOCOLS)}
        features = frozenset[str]().union(*protocols.values())
        used = {
            attribute(search, "spectrumIdentificationList_ref"): protocols.get(
                attribute(search, "spectrumIdentificationProtocol_ref"), features
            )
            for search in children(part.root, "AnalysisCollection/SpectrumIdentification")
        }
        lists = children(part.root, LISTS)
        return cls(features, {part.position(e): used.get(e.get("id"), features) for e in lists})


def skeleton_faults(root: Element) -> Iterator[Fault]:
    yield from _vocabulary_faults(root)
    for contact in children(root, "AuditCollection/Person") + children(
        root, "AuditCollection/Organization"
    ):
        for term in children(contact, "cvParam"):
            if not term.get("value", "").strip():
                what = f"A term of {local_name(contact.tag)} has no value"
                yield "contact_value", what, term, term.get("name", "")
    for protocol in children(root, PROTOCOLS):
        yield from _protocol_faults(protocol)
    extended = any(features_of(p) & _EXTENSION_FLAGS for p in children(root, PROTOCOLS))
    if extended and CROSSLINK_EXTENSION_VERSION not in accessions_of(root):
        yield "extension_term", "The file lacks MS:1003385", root, ""


def _vocabulary_faults(root: Element) -> Iterator[Fault]:
    for cv in children(root, "cvList/cv"):
        uri, name = attribute(cv, "uri"), cv.get("id", "")
        if uri is not None and not re.fullmatch(r"(https?|ftp|file|urn):\S+", uri.strip(), re.I):
            yield "cv_uri", "The uri of a cv is malformed", cv, repr(uri)
        elif _FORMER_ADDRESSES.search(uri or ""):
            yield "cv_outdated", "A vocabulary has moved from this address", cv, name
        if prefix_of(cv) == "MS" and () < release(cv.get("version")) < (4, 1, 28):
            yield "cv_outdated", "PSI-MS is older than 4.1.28", cv, cv.get("version")


def _protocol_faults(protocol: Element) -> Iterator[Fault]:
    name, features = protocol.get("id", ""), features_of(protocol)
    for search in children(protocol, "ModificationParams/SearchModification"):
        # Version 1.0 keeps the term one level down.
        terms = accessions_of(search) or accessions_of(search, "ModParam/cvParam")
        if terms and not any(map(_names_a_modification, terms)):
            what = "A SearchModification has no modification term"
            yield "search_modification_term", what, search, search.get("massDelta", "")
    for search_type in children(protocol, "SearchType"):
        if _SEARCH_TYPES.isdisjoint(accessions_of(search_type)):
            yield "search_type", "SearchType has none of the six allowed terms", search_type, name
    place = next(iter(children(protocol, "AdditionalSearchParams")), protocol)
    if not (flags := features & FEATURE_FLAGS):
        yield "search_features", "A protocol does not name its special features", place, name
    if len(flags) > 5:
        yield "search_features_many", f"A protocol has {len(flags)} special features", place, name
    thresholds = accessions_of(protocol, "Threshold/cvParam")
    if LOCALISATION_SCORING in features and vocabulary.descendants(
        LOCALISATION_THRESHOLD
    ).isdisjoint(thresholds):
        place = next(iter(children(protocol, "Threshold")), protocol)
        yield "localisation_threshold", "Threshold has no term for site scores", place, name


def _names_a_modification(accession: str) -> bool:
    return (
        accession.startswith(("UNIMOD:", "MOD:", "XLMOD:"))
        or accession in _LINK_ENDS
        or vocabulary.is_a(accession, _MODIFICATION_DETAILS)
    )
