"""A run of records as columns: a row per element, with attributes fetched for many at once."""

import functools
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.mzidentml.chunks import element_starts
from mzidtui.formats.mzidentml.parsing import local_name, parse_records
from mzidtui.formats.mzidentml.unescaped import hide_unescaped

TEXT_NAME = "#text"

_ESCAPES = {"&lt;": "<", "&gt;": ">", "&quot;": '"', "&apos;": "'", "&amp;": "&"}


@dataclass(frozen=True)
class Nodes:
    """Elements are numbered in document order. Names are local. Unless `minds_case`, they are
    matched in any letter case, which is most of what separates version 1.0 from later ones.
    """

    tag_names: list[str]
    tags: np.ndarray  # per element, a place in tag_names
    parents: np.ndarray  # -1 at the top
    starts: np.ndarray  # where the start tag lies in the text
    attribute_names: list[str]
    attributes: np.ndarray  # per value, a place in attribute_names
    owners: np.ndarray  # per value, its element
    places: np.ndarray  # per value, its place in `values`
    values: pa.Array
    escaped: bool = False  # whether `values` still hold XML's five entities
    initials: np.ndarray | None = None  # the byte after each of `starts`, if the scanner read it
    blank_tags: frozenset[str] = frozenset()  # those that it saw around nothing but white space
    minds_case: bool = False

    def select(self, *tags: str, under: np.ndarray | None = None) -> np.ndarray:
        """The elements with one of these tags, optionally only the children of `under`."""
        rows = np.flatnonzero(self._has_tag(tags))
        return rows if under is None else rows[self.parent_places(rows, under) >= 0]

    def parent_places(self, rows: np.ndarray, parents: np.ndarray) -> np.ndarray:
        """For each of `rows`, its parent's place in `parents`, or -1."""
        places = np.full(len(self.tags) + 1, -1)
        places[parents] = np.arange(len(parents))
        return places.take(self.parents.take(rows))

    def attribute(self, rows: np.ndarray, name: str) -> pa.Array:
        """Null where the element lacks the attribute."""
        if not len(rows) or (name := self._folded(name)) not in self._values_by_name:
            return pa.nulls(len(rows), pa.string())
        places = self._places_of(name).take(rows)
        if not (count := np.count_nonzero(is_present := places >= 0)):
            return pa.nulls(len(rows), pa.string())
        # Arrow takes faster without a bitmap.
        bitmap = np.packbits(is_present, bitorder="little")
        present = pa.py_buffer(bitmap) if count < len(rows) else None
        indices = pa.Array.from_buffers(pa.int32(), len(places), [present, pa.py_buffer(places)])
        values = pc.take(self.values, indices, boundscheck=False)
        if self.escaped and b"&" in bytes(values.buffers()[2] or b""):
            for entity, character in _ESCAPES.items():
                values = pc.replace_substring(values, entity, character)
        return values

    def text(self, rows: np.ndarray) -> pa.Array:
        """Null where the element has only white space, or has children."""
        return self.attribute(rows, TEXT_NAME)

    def _places_of(self, name: str) -> np.ndarray:
        """For each element, the place of that attribute in `values`, or -1."""
        if name not in self._places_by_name:
            self._places_by_name[name] = places = np.full(len(self.tags), -1, np.int32)
            for found in self._values_by_name[name]:
                places[self.owners.take(found)] = self.places.take(found)
        return self._places_by_name[name]

    @functools.cached_property
    def _places_by_name(self) -> dict[str, np.ndarray]:
        return {}

    @functools.cached_property
    def _values_by_name(self) -> dict[str, list[np.ndarray]]:
        """For each name, the values of each of its spellings."""
        order = np.argsort(self.attributes, kind="stable")
        codes = np.arange(len(self.attribute_names) + 1, dtype=self.attributes.dtype)
        bounds = np.searchsorted(self.attributes, codes, sorter=order)
        found = defaultdict(list)
        for name, (start, stop) in zip(self.attribute_names, pairwise(bounds), strict=True):
            found[self._folded(name)].append(order[start:stop])
        return dict(found)

    def _has_tag(self, tags: tuple[str, ...]) -> np.ndarray:
        wanted, names = set(map(self._folded, tags)), map(self._folded, self.tag_names)
        matches = [self.tags == code for code, name in enumerate(names) if name in wanted]
        return functools.reduce(np.logical_or, matches) if matches else np.zeros(0, bool)

    def _folded(self, name: str) -> str:
        return name if self.minds_case else name.lower()


def tree_nodes(text: bytes, namespaces: bytes = b"") -> tuple[Nodes, Counter[str]]:
    """The nodes of a run of records, and what had to be fixed to read it."""
    wrapper, fixes = parse_records(text, namespaces)
    numbers: dict[Any, int] = {wrapper: -1}
    tags, parents, names, owners, values = [], [], [], [], []
    for number, element in enumerate(wrapper.iterdescendants()):
        numbers[element] = number
        tags.append(element.tag)
        parents.append(numbers[element.getparent()])
        attributes = element.items()
        if (content := element.text) and not len(element) and content.strip(" \t\r\n"):
            attributes.append((TEXT_NAME, content))
        for name, value in attributes:
            names.append(name)
            owners.append(number)
            values.append(value)
    tag_codes, name_codes = (pa.array(a, pa.string()).dictionary_encode() for a in (tags, names))
    nodes = Nodes(
        tag_names=[local_name(tag) for tag in tag_codes.dictionary.to_pylist()],
        tags=tag_codes.indices.to_numpy(),
        parents=np.array(parents, np.int64),
        starts=np.array(element_starts(hide_unescaped(text) if fixes else text), np.int64),
        attribute_names=name_codes.dictionary.to_pylist(),
        attributes=name_codes.indices.to_numpy(),
        owners=np.array(owners, np.int64),
        places=np.arange(len(values)),
        values=pa.array(values, pa.string()),
    )
    return nodes, fixes
