"""The skeleton's root element as `Metadata`, for every version."""

from collections import defaultdict
from collections.abc import Iterator

from mzidtui.chemistry.terms import (
    ANALYSIS_SOFTWARE,
    CONTACT_ADDRESS,
    CONTACT_EMAIL,
    CUSTOM_SOFTWARE,
    TOLERANCE_MINUS,
    TOLERANCE_PLUS,
    UNKNOWN_MODIFICATION,
)
from mzidtui.formats.mzidentml.parsing import Element, local_name
from mzidtui.formats.mzidentml.values import measure
from mzidtui.model import metadata as md
from mzidtui.support.numbers import finite_number

MODIFICATION_POSITIONS: dict[str, md.ModificationPosition] = {
    "MS:1001189": "peptide N-term",
    "MS:1001190": "peptide C-term",
    "MS:1002057": "protein N-term",
    "MS:1002058": "protein C-term",
}
_PPM_UNITS = {"uo:0000169", "parts per million", "ppm"}
_DALTON_UNITS = {"uo:0000221", "ms:1000040", "uo:0000002", "dalton", "daltons", "da", "m/z", "amu"}


def children(element: Element | None, path: str) -> list[Element]:
    """The descendants along a path of local names, in any letter case."""
    found = [] if element is None else [element]
    for name in path.lower().split("/"):
        found = [c for one in found for c in one.iterchildren("*") if _name(c) == name]
    return found


def child(element: Element | None, path: str) -> Element | None:
    return next(iter(children(element, path)), None)


def attribute(element: Element | None, name: str) -> str | None:
    """In any letter case; None if it is absent or empty."""
    items = [] if element is None else element.items()
    return next((value for key, value in items if key.lower() == name.lower() and value), None)


def params(element: Element | None) -> tuple[md.Param, ...]:
    return tuple(
        md.Param(
            md.unescaped_name(one.get("name") or one.get("accession") or ""),
            one.get("accession") or None,
            one.get("value") or None,
            one.get("unitAccession") or one.get("unitName") or None,
        )
        for one in ([] if element is None else element.iterchildren("*"))
        if _name(one) in ("cvparam", "userparam")
    )


def read_header(root: Element) -> md.Metadata:
    inputs = child(root, "DataCollection/Inputs")
    return md.Metadata(
        format="mzIdentML",
        version=attribute(root, "version"),
        id=attribute(root, "id"),
        name=attribute(root, "name"),
        created=attribute(root, "creationDate"),
        software=tuple(map(_software, children(root, "AnalysisSoftwareList/AnalysisSoftware"))),
        contacts=tuple(
            _contact(one, kind == "Person")
            for kind in ("Person", "Organization")
            for one in children(root, f"AuditCollection/{kind}")
        ),
        samples=tuple(
            md.Sample(_id(one), attribute(one, "name"), params(one))
            for one in children(root, "AnalysisSampleCollection/Sample")
        ),
        runs=tuple(map(_run, children(inputs, "SpectraData"))),
        databases=tuple(map(_database, children(inputs, "SearchDatabase"))),
        protocols=tuple(
            map(
                _protocol,
                children(root, "AnalysisProtocolCollection/SpectrumIdentificationProtocol"),
            )
        ),
        lists=tuple(_lists(root)),
        protein_detection=_protein_detection(root),
        params=params(root),
    )


def _name(element: Element) -> str:
    return local_name(element.tag).lower()


def _id(element: Element) -> str:
    return element.get("id") or ""


def _param(element: Element | None, path: str) -> md.Param | None:
    return next(iter(params(child(element, path))), None)


def _integer(text: str | None) -> int | None:
    return None if (value := finite_number(text)) is None else int(value)


def _flag(text: str | None) -> bool | None:
    return None if text is None else text.strip().lower() in ("true", "1")


def _software(element: Element) -> md.Software:
    term = _param(element, "SoftwareName")
    # A generic term such as "custom unreleased software tool" has the name as its value.
    named = term and (
        term.value if term.accession in (CUSTOM_SOFTWARE, ANALYSIS_SOFTWARE) else term.name
    )
    return md.Software(
        _id(element),
        named or attribute(element, "name") or _id(element),
        term.accession if term else None,
        attribute(element, "version"),
        attribute(element, "uri"),
    )


def _contact(element: Element, is_person: bool) -> md.Contact:
    parts = (attribute(element, name) for name in ("firstName", "midInitials", "lastName"))
    links = [
        one for tag in ("Affiliation", "affiliations", "Parent") for one in children(element, tag)
    ]
    # Version 1.0 has attributes where later ones have these terms.
    details = {"address": CONTACT_ADDRESS, "email": CONTACT_EMAIL, "phone": "MS:1001755"}
    return md.Contact(
        _id(element),
        " ".join(filter(None, parts)) or attribute(element, "name") or "",
        is_person,
        tuple(filter(None, (attribute(link, "organization_ref") for link in links))),
        params(element)
        + tuple(
            md.Param("contact " + name.replace("phone", "phone number"), accession, value)
            for name, accession in details.items()
            if (value := attribute(element, name))
        ),
    )


def _run(element: Element) -> md.Run:
    return md.Run(
        _id(element),
        attribute(element, "location") or attribute(element, "name") or "",
        _param(element, "FileFormat"),
        _param(element, "SpectrumIDFormat"),
    )


def _database(element: Element) -> md.Database:
    named = _param(element, "DatabaseName")
    return md.Database(
        _id(element),
        attribute(element, "location") or "",
        (named.value or named.name) if named else attribute(element, "name"),
        attribute(element, "version"),
        _integer(attribute(element, "numDatabaseSequences")),
        _param(element, "FileFormat"),
        params(element),
    )


def _protocol(element: Element) -> md.Protocol:
    return md.Protocol(
        _id(element),
        attribute(element, "analysisSoftware_ref"),
        _param(element, "SearchType"),
        params(child(element, "AdditionalSearchParams")),
        tuple(map(_enzyme, children(element, "Enzymes/Enzyme"))),
        tuple(map(_modification, children(element, "ModificationParams/SearchModification"))),
        _tolerance(child(element, "ParentTolerance")),
        _tolerance(child(element, "FragmentTolerance")),
        params(child(element, "Threshold")),
        tuple(map(_mass_table, children(element, "MassTable"))),
    )


def _enzyme(element: Element) -> md.Enzyme:
    term, pattern = _param(element, "EnzymeName"), child(element, "SiteRegexp")
    return md.Enzyme(
        term.name if term else attribute(element, "name"),
        term.accession if term else None,
        None if pattern is None else "".join(pattern.itertext()).strip() or None,
        _integer(attribute(element, "missedCleavages")),
        _flag(attribute(element, "semiSpecific")),
    )


def _modification(element: Element) -> md.SearchModification:
    # Version 1.0 keeps the mass, residues and term one level down.
    inner = next(iter(children(element, "ModParam")), element)
    terms = params(inner)
    named = next((t for t in terms if not (t.accession or "MS:").startswith("MS:")), None) or next(
        (term for term in terms if term.accession == UNKNOWN_MODIFICATION), None
    )
    rules = [term for rule in children(element, "SpecificityRules") for term in params(rule)]
    places = list(
        filter(None, (MODIFICATION_POSITIONS.get(rule.accession or "") for rule in rules))
    )
    residues = attribute(inner, "residues") or "."
    for word, place in (("N-term", "peptide N-term"), ("C-term", "peptide C-term")):
        if word in residues:
            residues, places = residues.replace(word, ""), [*places, place]  # type: ignore[list-item]
    return md.SearchModification(
        measure(attribute(inner, "massDelta")),
        "".join(residues.split()) or ".",
        bool(_flag(attribute(element, "fixedMod"))),
        named.accession if named else None,
        (named.accession == UNKNOWN_MODIFICATION and named.value) or named.name if named else None,
        places[0] if places else None,
        tuple(term for term in terms if term is not named),
    )


def _tolerance(element: Element | None) -> md.SearchTolerance | None:
    bounds, units = {}, set()
    for term in params(element):
        # Some engines write the unit after the number.
        amount, _, written_unit = (term.value or "").strip().partition(" ")
        if (value := measure(amount)) is not None:
            bounds[term.accession] = abs(value)
            units |= {(term.unit or "").lower(), written_unit.lower()}
    plus = bounds.get(TOLERANCE_PLUS, bounds.get(TOLERANCE_MINUS))
    if plus is None:
        return None
    minus = bounds.get(TOLERANCE_MINUS, plus)
    if units & _PPM_UNITS:
        return md.SearchTolerance(plus, minus, "ppm")
    return md.SearchTolerance(plus, minus, "Da" if units & _DALTON_UNITS else None)


def _mass_table(element: Element) -> md.MassTable:
    levels = map(_integer, (attribute(element, "msLevel") or "").split())
    masses = {
        attribute(one, "code"): measure(attribute(one, "mass"))
        for one in children(element, "Residue")
    }
    return md.MassTable(
        _id(element),
        tuple(level for level in levels if level is not None),
        {code: mass for code, mass in masses.items() if code and mass is not None},
    )


def _lists(root: Element) -> Iterator[md.ResultList]:
    searches = defaultdict(list)
    for search in children(root, "AnalysisCollection/SpectrumIdentification"):
        searches[attribute(search, "spectrumIdentificationList_ref")].append(search)
    for element in children(root, "DataCollection/AnalysisData/SpectrumIdentificationList"):
        own = searches[_id(element)]
        yield md.ResultList(
            _id(element),
            attribute(own[0], "spectrumIdentificationProtocol_ref") if own else None,
            _references(own, "spectraData_ref", "InputSpectra"),
            _references(own, "searchDatabase_ref", "SearchDatabaseRef", "SearchDatabase"),
            params(element),
        )


def _references(searches: list[Element], name: str, *tags: str) -> tuple[str, ...]:
    found = (attribute(one, name) for s in searches for tag in tags for one in children(s, tag))
    return tuple(dict.fromkeys(filter(None, found)))


def _protein_detection(root: Element) -> md.ProteinDetection | None:
    protocol = child(root, "AnalysisProtocolCollection/ProteinDetectionProtocol")
    listed = child(root, "DataCollection/AnalysisData/ProteinDetectionList")
    if protocol is None and listed is None:
        return None
    return md.ProteinDetection(
        attribute(protocol, "analysisSoftware_ref"),
        params(child(protocol, "AnalysisParams")),
        params(child(protocol, "Threshold")),
        params(listed),
    )
