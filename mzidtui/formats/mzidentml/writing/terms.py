"""Parameters as XML, citing the vocabularies by the ids that the document gives them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from xml.sax.saxutils import escape

from mzidtui.chemistry import vocabulary
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.formats.mzidentml.writing.tree import add, child, children, remove, xml_text
from mzidtui.model.metadata import Param

_OBO = "http://purl.obolibrary.org/obo/"
# A prefix's usual id, full name and address, and how a document may name it otherwise.
_VOCABULARIES = {
    "MS": (
        "PSI-MS",
        "Proteomics Standards Initiative Mass Spectrometry Vocabularies",
        "https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo",
        r"psi[-_ ]?ms|mass spectrometry",
    ),
    "UNIMOD": ("UNIMOD", "UNIMOD", "http://www.unimod.org/obo/unimod.obo", r"unimod"),
    "UO": ("UO", "Unit Ontology", _OBO + "uo.obo", r"unit[-_ .]"),
    "MOD": ("PSI-MOD", "Protein Modification Ontology", _OBO + "mod.obo", r"psi[-_ ]?mod"),
    "XLMOD": ("XLMOD", "PSI cross-link modifications", _OBO + "xlmod.obo", r"xlmod"),
}
_ACCESSION = re.compile(r"[A-Za-z][\w.-]*:\S+")
# pyteomics files a record's parameters with its attributes and children, and fails on a clash.
_RESERVED = {
    *("id", "name", "rank", "chargeState", "passThreshold", "calculatedPI", "spectrumID"),
    *("experimentalMassToCharge", "calculatedMassToCharge", "Fragmentation", "Modification"),
    *("accession", "length", "start", "end", "pre", "post", "frame", "isDecoy", "Seq"),
}
_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


def term(accession: str, value: object = None, unit: str | None = None) -> Param:
    name = vocabulary.term_name(accession) or accession
    return Param(name, accession, None if value is None else xml_text(value), unit)


def is_term(param: Param | None) -> bool:
    return bool(param and param.accession and _ACCESSION.fullmatch(param.accession))


def attribute_text(name: str, value: object) -> str:
    return f' {name}="{escape(xml_text(value), _ESCAPES)}"'


class Terms:
    """Writes parameters for one document, adding to its cvList whatever they cite."""

    def __init__(self, root: Element) -> None:
        self._root = root
        self._ids: dict[str, str] = {}

    def cv_id(self, accession: str) -> str:
        prefix = accession.partition(":")[0]
        if prefix not in self._ids:
            self._ids[prefix] = self._declare(prefix)
        return self._ids[prefix]

    def add(self, parent: Element, params: Iterable[Param]) -> None:
        for param in params:
            tag, naming, unit = self._parts(param)
            add(parent, tag, **naming, value=param.value, **unit)

    def wrap(self, parent: Element, tag: str, *params: Param) -> Element:
        wrapper = add(parent, tag)
        self.add(wrapper, params)
        return wrapper

    def put(self, parent: Element, param: Param) -> None:
        """Add a parameter in place of any with its accession, or else its name."""
        drop(parent, param.accession or param.name)
        self.add(parent, [param])

    def template(self, param: Param) -> tuple[str, str]:
        """A parameter's text before and after its value attribute."""
        if not param.accession and param.name in _RESERVED:
            param = replace(param, name=f"reported {param.name}")
        tag, *halves = self._parts(param)
        naming, unit = ("".join(attribute_text(*pair) for pair in h.items()) for h in halves)
        return f"<{tag}{naming}", f"{unit}/>"

    def _parts(self, param: Param) -> tuple[str, dict[str, str], dict[str, str]]:
        unit = {"unitName": param.unit} if param.unit else {}
        if param.unit and _ACCESSION.fullmatch(param.unit):
            unit = {
                "unitCvRef": self.cv_id(param.unit),
                "unitAccession": param.unit,
                "unitName": vocabulary.term_name(param.unit) or param.unit,
            }
        if not param.accession or not is_term(param):
            return "userParam", {"name": param.name or param.accession or ""}, unit
        name = vocabulary.term_name(param.accession) or param.name or param.accession
        naming = {"cvRef": self.cv_id(param.accession), "accession": param.accession, "name": name}
        return "cvParam", naming, unit

    def _declare(self, prefix: str) -> str:
        other = (prefix, prefix, f"https://bioregistry.io/{prefix.lower()}", "")
        id, full_name, uri, pattern = _VOCABULARIES.get(prefix, other)
        listing = child(self._root, "cvList")
        listed = [cv for cv in children(listing, "cv") if cv.get("id")]
        for cv in listed:
            if cv.get("id").upper() in (id.upper(), prefix.upper()):
                return str(cv.get("id"))
        for cv in listed:
            if pattern and re.search(pattern, " ".join(cv.attrib.values()), re.IGNORECASE):
                return str(cv.get("id"))
        add(listing, "cv", id=id, fullName=full_name, version=vocabulary.version(prefix), uri=uri)
        return id


def drop(parent: Element, identity: str) -> None:
    for param in (*children(parent, "cvParam"), *children(parent, "userParam")):
        if param.get("accession", param.get("name")) == identity:
            remove(param)


def accessions_in(parent: Element) -> set[str]:
    return {param.get("accession") for param in children(parent, "cvParam")}
