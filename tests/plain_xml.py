"""Reading a corpus file with the standard library alone, as the truth to test against."""

import gzip
import re
from xml.etree import ElementTree

from tests.corpus import CORPUS


def tree(name):
    """The root of an mzIdentML file, without namespaces."""
    content = (CORPUS / name).read_bytes()
    text = (gzip.decompress(content) if name.endswith(".gz") else content).decode("latin-1")
    return ElementTree.fromstring(re.sub(r'<\?xml.*?\?>|\sxmlns="[^"]*"', "", text))


def by_id(root, tag):
    return {element.get("id"): element for element in root.iter(tag)}


def values(element, accession):
    return [p.get("value") for p in element.findall("cvParam") if p.get("accession") == accession]


def value(element, accession):
    return next(iter(values(element, accession)), None)
