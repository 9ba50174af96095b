"""What MIAPE-MSI asks of a file beyond its mapping rules."""

import re
from collections.abc import Collection, Iterator

from mzidtui.chemistry import vocabulary
from mzidtui.chemistry.terms import (
    CONTACT_AFFILIATION,
    CONTACT_EMAIL,
    PMF_AND_MS_MS_SEARCH,
    PMF_SEARCH,
)
from mzidtui.formats.mzidentml.header import attribute, children
from mzidtui.formats.mzidentml.parsing import Element, local_name
from mzidtui.routines.validation.protocols import PROTOCOLS, Fault, accessions_of

_NO_ENZYME = "MS:1001091"
_ROLE_TYPE = "MS:1001266"
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+")
_ENZYMES = f"{PROTOCOLS}/Enzymes/Enzyme"


def stated_conditions(
    root: Element, search: str | None, cleavage: str | None, decoys: bool
) -> set[str]:
    """The words that a mapping rule's `when` can name. What is not given is read from the file."""
    if search is None:
        types = set(accessions_of(root, f"{PROTOCOLS}/SearchType/cvParam"))
        mixed = PMF_AND_MS_MS_SEARCH in types or (PMF_SEARCH in types and len(types) > 1)
        search = "mixed" if mixed else "pmf" if PMF_SEARCH in types else "fragment"
    if cleavage is None:
        enzymes = children(root, _ENZYMES)
        named = any(accessions_of(enzyme, "EnzymeName/cvParam") for enzyme in enzymes)
        custom = not named and any(children(enzyme, "SiteRegexp") for enzyme in enzymes)
        cleavage = "custom" if custom else "named"
    return {search, f"{cleavage} cleavage", *["decoys"] * decoys}


def miape_faults(root: Element, conditions: Collection[str]) -> Iterator[Fault]:
    software = "AnalysisSoftwareList/AnalysisSoftware"
    for path in (software, "Provider", _ENZYMES, "DataCollection/Inputs/SearchDatabase"):
        if not children(root, path):
            yield "miape_sections", f"The file has no {path.rpartition('/')[2]}", root, ""
    for program in children(root, software):
        if not program.get("version", "").strip():
            yield "miape_software", "A program has no version", program, program.get("id", "")
        if not children(program, "ContactRole"):
            yield "miape_software", "A program has no ContactRole", program, program.get("id", "")
    for provider in children(root, "Provider"):
        for what in _provider_gaps(root, provider):
            yield "miape_provider", f"The provider has no {what}", provider, ""
    for protocol in children(root, PROTOCOLS):
        for tag in ("ParentTolerance", *["FragmentTolerance"] * ("fragment" in conditions)):
            if not children(protocol, tag):
                what = f"A protocol has no {tag}"
                yield "miape_tolerance", what, protocol, protocol.get("id", "")
    for enzyme in children(root, _ENZYMES):
        for what in _enzyme_faults(enzyme, "custom cleavage" in conditions):
            yield "miape_enzyme", what, enzyme, enzyme.get("id", "")


def _enzyme_faults(enzyme: Element, custom: bool) -> Iterator[str]:
    names, rule = accessions_of(enzyme, "EnzymeName/cvParam"), children(enzyme, "SiteRegexp")
    missed = attribute(enzyme, "missedCleavages") is not None
    if _NO_ENZYME in names:
        if missed or rule:
            yield "NoEnzyme has missedCleavages or a SiteRegexp"
    elif names and not missed:
        yield "A named enzyme has no missedCleavages"
    if custom and not rule:
        yield "A custom cleavage has no SiteRegexp"
    if not custom and not children(enzyme, "EnzymeName"):
        yield "An enzyme has no EnzymeName"


def _provider_gaps(root: Element, provider: Element) -> Iterator[str]:
    contacts = list(_related_contacts(root, provider))
    people = [contact for contact in contacts if local_name(contact.tag) == "Person"]
    places = [contact for contact in contacts if contact not in people]

    def values(among: list[Element], accession: str) -> list[str]:
        terms = (term for contact in among for term in children(contact, "cvParam"))
        return [t.get("value", "").strip() for t in terms if t.get("accession") == accession]

    if not any(map(_EMAIL.fullmatch, values(contacts, CONTACT_EMAIL))):
        yield "valid e-mail address (MS:1000589)"
    if not any([place.get("name") for place in places] + values(contacts, CONTACT_AFFILIATION)):
        yield "organisation"
    named = any(person.get(key) for person in people for key in ("name", "firstName", "lastName"))
    roles = accessions_of(provider, "ContactRole/Role/cvParam")
    if not named and vocabulary.descendants(_ROLE_TYPE).isdisjoint(roles):
        yield "named person or role"


def _related_contacts(root: Element, provider: Element) -> Iterator[Element]:
    """The provider's contact, its affiliations, and their parents."""
    unseen = {
        contact.get("id"): contact
        for tag in ("Person", "Organization")
        for contact in children(root, f"AuditCollection/{tag}")
    }
    wanted = [attribute(role, "contact_ref") for role in children(provider, "ContactRole")]
    while wanted:
        if (contact := unseen.pop(wanted.pop(), None)) is not None:
            yield contact
            links = children(contact, "Affiliation") + children(contact, "Parent")
            wanted += [attribute(link, "organization_ref") for link in links]
