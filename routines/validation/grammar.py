"""What the schema says each element holds: for finding misspelt names and misplaced elements."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field

from lxml import etree

from mzidtui.routines.validation.xsd import XSD, schema_document

ROOT_TAG = "MzIdentML"
# Names of version 1.0 that differ by more than their letter case, by the parent's tag.
_FORMER_TAGS = {
    ("Person", "affiliations"): "Affiliation",
    ("SpectrumIdentification", "searchdatabase"): "SearchDatabaseRef",
}


@dataclass(frozen=True)
class Attribute:
    type: str
    required: bool


@dataclass(frozen=True)
class Child:
    rank: int  # alternatives share a rank
    required: bool
    repeats: bool
    shape: "Shape"


@dataclass(frozen=True)
class Shape:
    attributes: dict[str, Attribute] = field(default_factory=dict)
    children: dict[str, Child] = field(default_factory=dict)
    text_type: str | None = None

    def attribute_like(self, name: str) -> str | None:
        """The attribute that `name` is a misspelling of, in letter case or separators."""
        return next((known for known in self.attributes if _bare(known) == _bare(name)), None)

    def child_like(self, parent: str, tag: str) -> str | None:
        alike = (known for known in self.children if _bare(known) == _bare(tag))
        return next(alike, None) or _FORMER_TAGS.get((parent, _bare(tag)))


def _bare(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "")


class Grammar:
    def __init__(self, schema: etree._Element) -> None:
        self._types = {node.get("name"): node for node in schema.iter(f"{XSD}complexType")}
        self._groups = {node.get("name"): node for node in schema.findall(f"{XSD}group")}
        self.paths = dict(_paths(ROOT_TAG, self._shape(f"{ROOT_TAG}Type")))

    def _shape(self, type_name: str) -> Shape:
        if type_name not in self._types:
            return Shape(text_type=type_name)
        node = self._types[type_name]
        extension = node.find(f"{XSD}complexContent/{XSD}extension")
        shape = Shape() if extension is None else self._shape(_local(extension.get("base")))
        for part in node if extension is None else extension:
            if part.tag == f"{XSD}attribute":
                required = part.get("use") == "required"
                shape.attributes[part.get("name")] = Attribute(_local(part.get("type")), required)
            else:
                self._add_children(shape, part, required=True, repeats=False, rank=None)
        return shape

    def _add_children(
        self, shape: Shape, part: etree._Element, required: bool, repeats: bool, rank: int | None
    ) -> None:
        required = required and part.get("minOccurs") != "0"
        repeats = repeats or part.get("maxOccurs", "1") != "1"
        if part.tag == f"{XSD}element":
            rank = len(shape.children) if rank is None else rank
            inner = self._shape(_local(part.get("type")))
            shape.children[part.get("name")] = Child(rank, required, repeats, inner)
            return
        if part.tag == f"{XSD}choice":
            rank, required = len(shape.children), False
        for inner_part in self._groups[_local(part.get("ref"))] if part.get("ref") else part:
            self._add_children(shape, inner_part, required, repeats, rank)


def _local(name: str | None) -> str:
    return (name or "").rpartition(":")[2]


def _paths(path: str, shape: Shape) -> Iterator[tuple[str, Shape]]:
    yield path, shape
    for tag, child in shape.children.items():
        yield from _paths(f"{path}/{tag}", child.shape)


@functools.cache
def grammar_of(version: str) -> Grammar:
    """For 1.0, whose schema we lack, the grammar of 1.1."""
    return Grammar(schema_document("1.1" if version == "1.0" else version))
