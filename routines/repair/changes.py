"""The kinds of change that `repair` makes, and recording them."""

from lxml import etree

from mzidtui.formats.mzidentml.parsing import Element, local_name
from mzidtui.formats.mzidentml.writing import tree
from mzidtui.routines.validation.syntax import Part
from mzidtui.routines.validation.tally import Tally

# Faults of syntax keep the id of the rule that finds them, since parsing is what fixes them.
HEADINGS = {
    "xml_truncated": "Salvaged the complete records; THE COPY IS INCOMPLETE",
    "xml_ampersand": "Escaped ampersands",
    "xml_entity": "Wrote HTML entities as characters, and unknown ones as text",
    "xml_character": "Escaped or replaced characters that XML forbids",
    "xml_encoding": "Wrote the text as UTF-8, reading stray bytes as Windows-1252",
    "xml_outside_root": "Removed text outside the root element",
    "schema_namespace": "Corrected the namespace",
    "spelling": "Corrected names",
    "order": "Put elements in the schema's order",
    "text": "Removed stray text",
    "value": "Rewrote malformed values",
    "repeat": "Removed repeated elements",
    "empty": "Removed empty or unused elements",
    "id": "Renamed duplicate ids",
    "reference": "Corrected references that had only one possible target",
    "term_name": "Updated the names of terms",
    "cv_ref": "Corrected references to vocabularies",
    "term": "Added or corrected required terms",
    "location": "Updated the locations of peak files",
    "spectrum_id": "Rewrote spectrum ids to match the peak file",
}


class Editor:
    """Changes a parsed part, and counts each change at its place in the input."""

    def __init__(self, part: Part, tally: Tally) -> None:
        self.part = part
        self.root = part.root
        self.tally = tally
        self.changed = False
        # Positions are matched to elements by their order, so this must precede any change.
        self.by_position = {position: element for element, position in part.positions.items()}

    def note(self, kind: str, what: str, element: Element, detail: str = "") -> None:
        self.changed = True
        self.tally.note(kind, what, self.part.position(element), detail)

    def set(self, kind: str, element: Element, name: str, value: str | None) -> None:
        """Set an attribute, or with None remove it."""
        if (old := element.get(name)) == value:
            return
        before, after = ("nothing" if text is None else repr(text) for text in (old, value))
        self.note(kind, f"{name} of {local_name(element.tag)}", element, f"{before} → {after}")
        if value is None:
            del element.attrib[name]
        else:
            element.set(name, value)

    def remove(self, kind: str, element: Element) -> None:
        detail = element.get("id") or element.get("name") or ""
        self.note(kind, local_name(element.tag), element, detail)
        tree.remove(element)

    def append(self, parent: Element, tag: str, **attributes: str) -> Element:
        element = etree.Element(etree.QName(etree.QName(parent).namespace, tag), attributes)
        return tree.place(parent, element, len(parent))
