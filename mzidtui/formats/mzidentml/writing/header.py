"""Everything around the records, built from metadata that `completion` has made whole."""

import functools
import re
from datetime import UTC, datetime
from urllib.parse import quote

from lxml import etree

from mzidtui.chemistry import terms, vocabulary
from mzidtui.formats.mzidentml.header import MODIFICATION_POSITIONS
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.formats.mzidentml.writing.terms import Terms, is_term, term
from mzidtui.formats.mzidentml.writing.tree import add, child, children, remove, xml_text
from mzidtui.model.metadata import (
    Contact,
    Database,
    Metadata,
    Param,
    ProteinDetection,
    Protocol,
    Run,
    SearchModification,
    SearchTolerance,
    Software,
)

_POSITION_TERMS = {position: accession for accession, position in MODIFICATION_POSITIONS.items()}
_GROUP_FDR = "MS:1002369"
_UNITS = {"ppm": terms.PPM, "Da": terms.DALTON}


def namespace(version: str) -> str:
    return f"http://psidev.info/psi/pi/mzIdentML/{version}"


def new_root(metadata: Metadata, version: str) -> Element:
    root = etree.Element(f"{{{namespace(version)}}}MzIdentML", nsmap={None: namespace(version)})
    root.set("version", f"{version}.0")
    root.set("id", xml_text(metadata.id or "results"))
    if metadata.name:
        root.set("name", xml_text(metadata.name))
    root.set("creationDate", datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"))
    return root


def software_name(software: Software) -> Param:
    if software.accession and is_term(named := Param(software.name, software.accession)):
        return named
    known = vocabulary.term_by_name(software.name)
    if known and not known.obsolete and vocabulary.is_a(known.accession, terms.ANALYSIS_SOFTWARE):
        return term(known.accession)
    return term(terms.CUSTOM_SOFTWARE, software.name)


def as_uri(location: str) -> str:
    """A path as xsd:anyURI takes it, with no more escaped than must be."""
    location = re.sub(r"%(?![0-9A-Fa-f]{2})|[\[\]#]", lambda c: f"%{ord(c[0]):02X}", location)
    location = re.sub(r"(?i)^file://(?=[a-z]:)", "file:///", location)
    probe = etree.Element("uri")
    probe.text = xml_text(location)
    return location if _uri_schema().validate(probe) else quote(location, safe="/%")


@functools.cache
def _uri_schema() -> etree.XMLSchema:
    declaration = '<element name="uri" type="anyURI"/>'
    text = f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{declaration}</schema>'
    return etree.XMLSchema(etree.fromstring(text))


class Header:
    """Adds elements to a document, new or old."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self.terms = Terms(root)

    def section(self, *path: str) -> Element:
        element = self.root
        for name in path:
            element = child(element, name)
        return element

    def describe(self, metadata: Metadata) -> None:
        """Add all but the lists of results and groups."""
        for software in metadata.software:
            self.software(software)
        for contact in metadata.contacts:
            self._contact(contact, {c.id for c in metadata.contacts if not c.is_person})
        for sample in metadata.samples:
            samples = self.section("AnalysisSampleCollection")
            self.terms.add(add(samples, "Sample", id=sample.id, name=sample.name), sample.params)
        for protocol in metadata.protocols:
            self._protocol(protocol)
        for database in metadata.databases:
            self._database(database)
        for run in metadata.runs:
            self._run(run)

    def software(self, software: Software) -> None:
        element = add(
            self.section("AnalysisSoftwareList"),
            "AnalysisSoftware",
            id=software.id,
            name=software.name,
            version=software.version,
            uri=software.uri and as_uri(software.uri),
        )
        self.terms.wrap(element, "SoftwareName", software_name(software))

    def threshold(self, protocol: Element, params: tuple[Param, ...]) -> None:
        for old in children(protocol, "Threshold"):
            remove(old)
        # The mapping rules refuse a q-value here, but not the FDR that cutting at it gives.
        values = {param.accession: param.value for param in params}
        if terms.GROUP_Q_VALUE in values and _GROUP_FDR not in values:
            params += (term(_GROUP_FDR, values[terms.GROUP_Q_VALUE]),)
        self.terms.wrap(protocol, "Threshold", *(params or [term(terms.NO_THRESHOLD)]))

    def detection_protocol(self, id: str, detection: ProteinDetection, software_id: str) -> None:
        element = add(
            self.section("AnalysisProtocolCollection"),
            "ProteinDetectionProtocol",
            id=id,
            analysisSoftware_ref=software_id,
        )
        if detection.params:
            self.terms.wrap(element, "AnalysisParams", *detection.params)
        self.threshold(element, detection.threshold)

    def settings(self, element: Element, protocol: Protocol) -> None:
        """Add the search settings that `element` lacks."""
        if protocol.enzymes and not children(element, "Enzymes"):
            self._enzymes(add(element, "Enzymes"), protocol)
        if protocol.modifications and not children(element, "ModificationParams"):
            listing = add(element, "ModificationParams")
            for modification in protocol.modifications:
                self._modification(listing, modification)
        self._tolerance(element, "FragmentTolerance", protocol.fragment_tolerance)
        self._tolerance(element, "ParentTolerance", protocol.parent_tolerance)

    def _contact(self, contact: Contact, organizations: set[str]) -> None:
        audit = self.section("AuditCollection")
        tag = "Person" if contact.is_person else "Organization"
        element = add(audit, tag, id=contact.id, name=contact.name)
        self.terms.add(element, contact.params)
        known = [ref for ref in contact.affiliation_refs if ref in organizations]
        for ref in known if contact.is_person else known[:1]:
            add(element, "Affiliation" if contact.is_person else "Parent", organization_ref=ref)

    def _protocol(self, protocol: Protocol) -> None:
        element = add(
            self.section("AnalysisProtocolCollection"),
            "SpectrumIdentificationProtocol",
            id=protocol.id,
            analysisSoftware_ref=protocol.software_ref,
        )
        assert protocol.search_type
        self.terms.wrap(element, "SearchType", protocol.search_type)
        if protocol.params:
            self.terms.wrap(element, "AdditionalSearchParams", *protocol.params)
        self.settings(element, protocol)
        for table in protocol.mass_tables:
            levels = " ".join(map(str, table.ms_levels))
            masses = add(element, "MassTable", id=table.id, msLevel=levels)
            for code, mass in table.residues.items():
                add(masses, "Residue", code=code, mass=mass)
        self.threshold(element, protocol.threshold)

    def _enzymes(self, listing: Element, protocol: Protocol) -> None:
        for number, enzyme in enumerate(protocol.enzymes, 1):
            element = add(
                listing,
                "Enzyme",
                id=f"{protocol.id}_enzyme_{number}",
                missedCleavages=enzyme.missed_cleavages,
                semiSpecific=enzyme.semi_specific,
            )
            if enzyme.site_regexp:
                add(element, "SiteRegexp", enzyme.site_regexp)
            if enzyme.name or enzyme.accession:
                self.terms.wrap(element, "EnzymeName", Param(enzyme.name or "", enzyme.accession))

    def _modification(self, listing: Element, modification: SearchModification) -> None:
        element = add(
            listing,
            "SearchModification",
            fixedMod=modification.fixed,
            massDelta=modification.mass,
            residues=" ".join(re.findall("[A-Z]", modification.residues)) or ".",
        )
        if modification.position:
            rule = term(_POSITION_TERMS[modification.position])
            self.terms.wrap(element, "SpecificityRules", rule)
        name = Param(modification.name or "", modification.accession)
        if not is_term(name):
            name = term(terms.UNKNOWN_MODIFICATION, modification.name)
        self.terms.add(element, [name, *filter(is_term, modification.params)])

    def _tolerance(self, protocol: Element, tag: str, tolerance: SearchTolerance | None) -> None:
        if tolerance and not children(protocol, tag):
            unit = _UNITS.get(tolerance.unit or "")
            plus = term(terms.TOLERANCE_PLUS, tolerance.plus, unit)
            self.terms.wrap(protocol, tag, plus, term(terms.TOLERANCE_MINUS, tolerance.minus, unit))

    def external(self, tag: str, id: str, location: str, file_format: Param | None) -> Element:
        inputs = self.section("DataCollection", "Inputs")
        element = add(inputs, tag, location=as_uri(location), id=id)
        if file_format:
            self.terms.wrap(element, "FileFormat", file_format)
        return element

    def _database(self, database: Database) -> None:
        element = self.external(
            "SearchDatabase", database.id, database.location, database.file_format
        )
        if database.version:
            element.set("version", xml_text(database.version))
        if database.sequence_count is not None:
            element.set("numDatabaseSequences", str(database.sequence_count))
        self.terms.wrap(element, "DatabaseName", Param(database.name or "not stated"))
        self.terms.add(element, filter(is_term, database.params))

    def _run(self, run: Run) -> None:
        element = self.external("SpectraData", run.id, run.location, run.file_format)
        assert run.id_format
        self.terms.wrap(element, "SpectrumIDFormat", run.id_format)
