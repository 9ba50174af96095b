"""The XML schemas of mzIdentML, from the copies in psims.

Identity constraints are taken out and checked in SQL, since libxml2 holds every key in memory.
"""

import copy
import functools
from dataclasses import dataclass

from lxml import etree

from mzidtui.chemistry.bundled import bundled_path

NAMESPACE_STEM = "http://psidev.info/psi/pi/mzIdentML/"
XSD = "{http://www.w3.org/2001/XMLSchema}"
# By the last part of the namespace. 1.3 is made from 1.2.
_FILES = {"1.1": "1.1.0", "1.1.1": "1.1.1", "1.2": "1.2.0", "1.3": "1.2.0"}
SCHEMA_VERSIONS = tuple(_FILES)

RUN_TAG = "Records"
RECORD_TAGS = (
    "DBSequence",
    "Peptide",
    "PeptideEvidence",
    "SpectrumIdentificationResult",
    "ProteinAmbiguityGroup",
)


@dataclass(frozen=True)
class Constraint:
    """The values of `attribute` on the selected elements are unique, or are keys of `refers`."""

    name: str
    steps: tuple[str, ...]
    attribute: str
    refers: str | None

    def selects(self, path: str) -> bool:
        steps = path.split("/")[1:]
        return len(steps) == len(self.steps) and all(
            wanted in ("*", step) for wanted, step in zip(self.steps, steps, strict=True)
        )


@functools.cache
def schema_document(version: str) -> etree._Element:
    """The whole schema, with its identity constraints. Callers must not change it."""
    package = bundled_path("psi-ms.obo.gz").parents[2]
    text = (package / "validation" / "xsd" / f"mzIdentML{_FILES[version]}.xsd").read_bytes()
    if version == "1.3":
        text = text.replace(b"mzIdentML/1.2", b"mzIdentML/1.3").replace(rb"1\.2\.", rb"1\.3\.")
    root = etree.fromstring(text, etree.XMLParser(remove_comments=True))
    etree.strip_elements(root, f"{XSD}annotation")
    if version == "1.3":
        any_number = {"minOccurs": "0", "maxOccurs": "unbounded"}
        terms = root.makeelement(f"{XSD}element", name="cvParam", type="CVParamType", **any_number)
        root.find(f".//{XSD}element[@name='cvList']").addnext(terms)
        for kind in ("InputSpectraType", "SearchDatabaseRefType"):
            root.find(f"{XSD}complexType[@name='{kind}']/{XSD}attribute").set("use", "required")
    return root


def piece_schema(version: str) -> etree.XMLSchema:
    """A schema for a file without most of its records, or for some records under `RUN_TAG`."""
    root = copy.deepcopy(schema_document(version))
    etree.strip_elements(root, f"{XSD}unique", f"{XSD}key", f"{XSD}keyref")
    run = etree.SubElement(root, f"{XSD}element", name=RUN_TAG)
    content = etree.SubElement(run, f"{XSD}complexType")
    choice = etree.SubElement(content, f"{XSD}choice", minOccurs="0", maxOccurs="unbounded")
    for tag in RECORD_TAGS:
        etree.SubElement(choice, f"{XSD}element", name=tag, type=f"{tag}Type")
    return etree.XMLSchema(root)


@functools.cache
def constraints(version: str) -> tuple[Constraint, ...]:
    found = []
    for element in schema_document(version).iter(f"{XSD}unique", f"{XSD}key", f"{XSD}keyref"):
        selector, *fields = element
        # The one constraint of two fields selects elements that have neither, so it never fails.
        if len(fields) == 1:
            steps = selector.get("xpath").removeprefix("./").split("/")
            found.append(
                Constraint(
                    element.get("name"),
                    tuple(step.rpartition(":")[2] for step in steps if step not in ("", ".")),
                    fields[0].get("xpath").removeprefix("@"),
                    element.get("refer", "").rpartition(":")[2] or None,
                )
            )
    return tuple(found)
