"""Fixing what the schema's grammar shows to be wrong: names, order, stray text and values."""

import functools
import re
from contextlib import suppress
from datetime import datetime

from lxml import etree

from mzidtui.formats.mzidentml.parsing import Element, local_name
from mzidtui.formats.mzidentml.writing.header import as_uri
from mzidtui.routines.repair.changes import Editor
from mzidtui.routines.validation.grammar import Shape
from mzidtui.routines.validation.xsd import RECORD_TAGS

# A repeat of one of these adds nothing, unlike a second Modification or PSM.
_REDUNDANT_IF_REPEATED = ("cvParam", "PeptideEvidenceRef", "SpectrumIdentificationItemRef")
_UNNAMED = ("Modification", "SearchModification")
_SPECIAL_NUMBERS = {
    "nan": "NaN",
    "inf": "INF",
    "infinity": "INF",
    "-inf": "-INF",
    "-infinity": "-INF",
}
_TRUTH = {"true": "true", "yes": "true", "false": "false", "no": "false"}
_TERMINI = ("[", "]", "_", "*")
# None of these can confuse the day with the month.
_DATE_FORMS = (
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y:%m:%d",
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%B %d, %Y",
)
_TIME_FORMS = ("", " %H:%M", " %H:%M:%S", "T%H:%M", "T%H:%M:%S", " %I:%M:%S %p", ":%H:%M:%S")


def fix_structure(editor: Editor, element: Element, shape: Shape, *, ordered: bool = True) -> None:
    """Fixes an element's content. The records of a run are put in order elsewhere."""
    if shape.text_type:
        _fix_text(editor, element, shape.text_type)
        return
    _remove_stray_text(editor, element)
    for child in list(element.iterchildren(etree.Element)):
        if known := shape.children.get(_corrected_tag(editor, child, shape)):
            fix_attributes(editor, child, known.shape)
            fix_structure(editor, child, known.shape)
            if not known.required and _is_empty_container(child, known.shape):
                editor.remove("empty", child)
    if ordered:
        _put_in_order(editor, element, shape)
        _remove_repeats(editor, element, [t for t, c in shape.children.items() if not c.repeats])


def remove_redundant_repeats(editor: Editor) -> None:
    tags = ["{*}" + tag for tag in _REDUNDANT_IF_REPEATED]
    for parent in dict.fromkeys(element.getparent() for element in editor.root.iter(*tags)):
        seen = set()
        for child in list(parent.iterchildren(*tags)):
            if (content := frozenset(child.items())) in seen:
                editor.remove("repeat", child)
            seen.add(content)


def content_of(element: Element) -> tuple[object, ...]:
    """What an element says, whatever its layout."""
    inner = tuple(map(content_of, element.iterchildren(etree.Element)))
    return (
        local_name(element.tag),
        tuple(sorted(element.items())),
        (element.text or "").strip(),
        inner,
    )


def rename(editor: Editor, element: Element, tag: str) -> None:
    editor.note("spelling", f"{local_name(element.tag)} → {tag}", element)
    element.tag = etree.QName(etree.QName(element).namespace, tag).text


def fix_attributes(editor: Editor, element: Element, shape: Shape) -> None:
    for name, value in element.items():
        if name not in shape.attributes:
            right = shape.attribute_like(name)
            if not right or element.get(right, value) != value:
                continue
            editor.note("spelling", f"{name} → {right} on {local_name(element.tag)}", element)
            element.set(right, element.attrib.pop(name))
            name = right
        known = shape.attributes[name]
        editor.set("value", element, name, fixed_value(name, known.type, value, known.required))


def _corrected_tag(editor: Editor, element: Element, parent: Shape) -> str:
    tag = local_name(element.tag)
    if tag not in parent.children:
        right = parent.child_like(local_name(element.getparent().tag), tag)
        if right:
            rename(editor, element, tag := right)
    return tag


def _fix_text(editor: Editor, element: Element, kind: str) -> None:
    text = element.text or ""
    residues = re.sub(r"\s", "", text)
    # Small letters in a peptide often mark modifications, which capitals would hide.
    if local_name(element.tag).lower() == "seq":
        residues = residues.upper().removesuffix("*")
    if kind == "sequence" and residues != text and not len(element):
        editor.note(
            "value", f"{local_name(element.tag)} is now in capitals, without spaces", element
        )
        element.text = residues


def _remove_stray_text(editor: Editor, element: Element) -> None:
    for node, side in ((element, "text"), *((child, "tail") for child in element)):
        if (text := getattr(node, side)) and (stray := text.strip(" \t\r\n")):
            editor.note("text", f"In {local_name(element.tag)}", element, repr(stray))
            setattr(node, side, text[len(text.rstrip()) :])


def _is_empty_container(element: Element, shape: Shape) -> bool:
    """Whether it only exists to hold other elements, and holds none."""
    needs = shape.children and (
        any(child.required for child in shape.children.values())
        or (not shape.attributes and "cvParam" in shape.children)
    )
    says = local_name(element.tag) in (*_UNNAMED, *RECORD_TAGS) or any(
        attribute.required for attribute in shape.attributes.values()
    )
    return bool(needs) and not says and not len(element)


def _put_in_order(editor: Editor, element: Element, shape: Shape) -> None:
    of_records = next((c.rank for tag, c in shape.children.items() if tag in RECORD_TAGS), None)
    rank, ranks = 0, []
    for child in element:
        if isinstance(child.tag, str) and (known := shape.children.get(local_name(child.tag))):
            rank = known.rank
        elif child.tag is etree.PI and of_records is not None:
            rank = of_records
        ranks.append(rank)
    if ranks != sorted(ranks):
        editor.note("order", f"In {local_name(element.tag)}", element)
        tails = [child.tail for child in element]
        element[:] = [element[at] for at in sorted(range(len(ranks)), key=ranks.__getitem__)]
        for child, tail in zip(element, tails, strict=True):
            child.tail = tail


def _remove_repeats(editor: Editor, element: Element, single_tags: list[str]) -> None:
    for tag in single_tags:
        found = element.findall("{*}" + tag)
        for later in found[1:]:
            if content_of(later) == content_of(found[0]):
                editor.remove("repeat", later)


def fixed_value(name: str, kind: str, value: str, required: bool) -> str | None:
    """`value` itself if it is valid or cannot be fixed; None if the attribute should go."""
    bare = value.strip()
    if kind in ("string", "versionRegex"):
        return value
    if not bare and not required and kind not in ("anyURI", "listOfChars", "listOfIntegers"):
        return None
    if name in ("pre", "post"):
        return "-" if bare in _TERMINI else bare.upper() if re.fullmatch("[a-z]", bare) else value
    if kind in ("double", "float"):
        return _SPECIAL_NUMBERS.get(bare.lower().removeprefix("+"), value)
    if kind in ("int", "long") and (whole := re.fullmatch(r"([-+]?[0-9]+)\.0*", bare)):
        return whole[1]
    if kind == "boolean":
        return _TRUTH.get(bare.lower(), value)
    if kind.startswith("listOfChars") and _is_residues(bare):
        return " ".join(bare)
    if kind == "dateTime" and not _is_valid(kind, value):
        return _date(bare)
    if kind == "anyURI" and not _is_valid(kind, value):
        return as_uri(value)
    return value


def _is_residues(text: str) -> bool:
    """Whether it is residues run together, rather than a word for a terminus, any or none."""
    is_distinct = len(set(text)) == len(text)
    return is_distinct and bool(re.fullmatch("(?!.*TERM|(ANY|NA|NT|CT)$)[A-Z]{2,}", text))


def _date(text: str) -> str | None:
    """None if it is not a date, or could be either of two."""
    with suppress(ValueError):
        return datetime.fromisoformat(text).isoformat()
    forms = [day + time for day in _DATE_FORMS for time in _TIME_FORMS]
    slashed = [day + time for day in ("%d/%m/%Y", "%m/%d/%Y") for time in _TIME_FORMS]
    readings = set()
    for form in (*forms, *slashed, "%a %b %d %H:%M:%S %Y"):
        with suppress(ValueError):
            readings.add(datetime.strptime(text, form))
    return readings.pop().isoformat() if len(readings) == 1 else None


def _is_valid(kind: str, value: str) -> bool:
    element = etree.Element("value")
    element.text = value
    return bool(_schema(kind).validate(element))


@functools.cache
def _schema(kind: str) -> etree.XMLSchema:
    namespace = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"'
    text = f'<xs:schema {namespace}><xs:element name="value" type="xs:{kind}"/></xs:schema>'
    return etree.XMLSchema(etree.fromstring(text))
