"""Validating parts of a file against the XSD, and putting libxml2's messages in plain words."""

import copy
import itertools
import re
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np
from lxml import etree

from mzidtui.formats.mzidentml.parsing import Element, local_name
from mzidtui.formats.mzidentml.writing.layout import marks
from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.syntax import Part
from mzidtui.routines.validation.tally import KEPT_SPOTS, Spot, Tally
from mzidtui.routines.validation.xsd import NAMESPACE_STEM, RECORD_TAGS, RUN_TAG, piece_schema

# The tag and position of each record that differs in kind from the one before it.
Changes = Sequence[tuple[str, int]]

_MOST_CHANGES = 8
_OWN_NAMESPACE = re.compile(r"\{http://psidev\.info/psi/pi/mzIdentML/[\d.]+\}")
_MESSAGE = re.compile(r"Element '([^']*)'(?:, attribute '([^']*)')?: (.*)", re.DOTALL)
_VALUE = re.compile(r"(?:\[facet '\w+'\] The value )?'(.*?)' is (?:not|less|greater)", re.DOTALL)
_TYPES = {
    "xs:dateTime": "a date and time",
    "xs:double": "a number",
    "xs:float": "a number",
    "xs:int": "an integer",
    "xs:long": "an integer",
    "xs:boolean": "true or false",
    "xs:anyURI": "a URI",
}


def check_records(
    part: Part, version: str, container_path: str, start: int, tally: Tally
) -> Changes:
    """Validates each record of the piece at `start`. Their order is for `check_skeleton`."""
    container = container_path.rpartition("/")[2]
    _validate(part.root, version, tally, part.position, container=container)
    groups = itertools.groupby(part.root.iterchildren(etree.Element), lambda record: record.tag)
    firsts = [next(group) for tag, group in groups if local_name(tag) in RECORD_TAGS]
    if len(firsts) == 1 and firsts[0] is part.root[0]:
        return [(firsts[0].tag, start)]
    return [(record.tag, part.position(record)) for record in firsts[:_MOST_CHANGES]]


def changes_among(elements: Elements, version: str) -> Changes:
    """What `check_records` gives for valid records."""
    nodes = elements.nodes
    records = np.flatnonzero(nodes.parents < 0)
    firsts = records[np.diff(nodes.tags[records], prepend=-1) != 0][:_MOST_CHANGES]
    return [
        (f"{{{NAMESPACE_STEM}{version}}}{nodes.tag_names[tag]}", position)
        for tag, position in zip(
            nodes.tags[firsts], elements.positions(firsts).tolist(), strict=True
        )
    ]


def check_skeleton(part: Part, version: str, runs: Mapping[int, Changes], tally: Tally) -> None:
    """Validates the skeleton, with an empty placeholder for each stretch of records of one kind."""
    root = copy.deepcopy(part.root)
    pairs = zip(root.iter(etree.Element), part.root.iter(etree.Element), strict=True)
    positions = {copied: part.position(original) for copied, original in pairs}
    placeholders = set()
    for mark in marks(root):
        for tag, group in itertools.groupby(runs.get(int(mark.text), ()), lambda pair: pair[0]):
            mark.addprevious(placeholder := root.makeelement(tag))
            positions[placeholder] = next(group)[1]
            placeholders.add(placeholder)
    _validate(root, version, tally, positions.__getitem__, placeholders=placeholders)


def _validate(
    root: Element,
    version: str,
    tally: Tally,
    position_of: Callable[[Element], int],
    container: str = "",
    placeholders: Collection[Element] = (),
) -> None:
    # A schema keeps the errors of its last use, so it is not shared. Making one takes 3 ms.
    schema = piece_schema(version)
    if schema.validate(root):
        return
    prefixes = {e.prefix: e.nsmap[e.prefix] for e in root.iter(etree.Element) if e.prefix}

    def element_at(path: str | None) -> Element:
        try:
            return root.xpath(path or ".", namespaces=prefixes)[0]
        except (etree.XPathError, IndexError):
            return root

    cases: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for error in schema.error_log:
        message = _OWN_NAMESPACE.sub("", error.message).replace(f"'{RUN_TAG}'", f"'{container}'")
        rule, what, detail = _plain_words(message)
        if (
            placeholders
            and rule != "schema_element_unexpected"
            and element_at(error.path) in placeholders
        ):
            continue
        cases.setdefault((rule, what), []).append((error.path, detail))
    for (rule, what), errors in cases.items():
        spots = [Spot(position_of(element_at(path)), text) for path, text in errors[:KEPT_SPOTS]]
        tally.add(rule, what, len(errors), spots)


def _plain_words(message: str) -> tuple[str, str, str]:
    """The rule, the kind of fault, and what is particular to this one."""
    if not (found := _MESSAGE.match(message)):
        return "schema_other", message, ""
    tag, attribute, reason = found.groups()
    listed = re.search(r"\( (.*) \)", reason)
    expected = " or ".join(listed[1].split(", ")) if listed else ""
    if "This element is not expected" in reason:
        what = f"{tag} is out of place" + (f" (expected: {expected})" if expected else "")
        return "schema_element_unexpected", what, ""
    if "No matching global declaration" in reason:
        return "schema_element_unexpected", f"The root element is {tag}, not MzIdentML", ""
    if "Missing child element" in reason:
        return "schema_element_missing", f"{tag} lacks {expected}", ""
    if missing := re.match(r"The attribute '(.*)' is required", reason):
        return "schema_attribute_missing", f"{tag} lacks {missing[1]}", ""
    if attribute and reason.rstrip(".").endswith("is not allowed"):
        return "schema_attribute_unknown", f"{tag} cannot have {attribute}", ""
    if reason.startswith("Character content"):
        return "schema_text", f"{tag} contains text", ""
    if value := _VALUE.match(reason):
        kind = next((words for name, words in _TYPES.items() if f"'{name}'" in reason), None)
        subject = f"{attribute} of {tag}" if attribute else tag
        if pattern := re.search(r"by the pattern '(.*)'", reason):
            kind = "of the form " + pattern[1].replace("ABCDEFGHIJKLMNOPQRSTUVWXYZ", "A-Z")
        return "schema_value", f"{subject} is not {kind or 'an allowed value'}", repr(value[1])
    return "schema_other", f"{tag}: {reason.rstrip('.')}", ""
