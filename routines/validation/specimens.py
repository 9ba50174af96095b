"""Showing that records fit the schema by validating only a few of them.

An element's validity rests on its path, the names of its attributes and children, and its values.
Of thousands of elements only a few differ in the first two, and most values are plainly valid.
So libxml2 is given one record for each form of element, and all records with any other value.
"""

import functools
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from lxml import etree

from mzidtui.formats.mzidentml.chunks import Piece
from mzidtui.formats.mzidentml.nodes import TEXT_NAME, Nodes
from mzidtui.formats.mzidentml.parsing import MalformedError
from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.grammar import Shape, grammar_of
from mzidtui.routines.validation.outline import Container
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.xsd import NAMESPACE_STEM, piece_schema
from mzidtui.support.arrays import cut_at

_INTEGER = "-?[0-9]{1,9}"
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?"
# For each type in records, values that are certainly valid. Those without a name are residues.
_PLAIN_VALUES = {
    "": "[A-Z?-]",
    "allowed_frames": "-?[123]",
    "boolean": "true|false|0|1",
    "double": _NUMBER,
    "float": _NUMBER,
    "int": _INTEGER,
    "listOfChars": "[A-Z](?: [A-Z])*",
    "listOfFloats": f"{_NUMBER}(?: {_NUMBER})* ?",
    "listOfIntegers": f"{_INTEGER}(?: {_INTEGER})* ?",
    "sequence": "[A-Z]*",
}


def fits_schema(piece: Piece, elements: Elements, container: Container, version: str) -> bool:
    """Whether the records of a piece that the scanner has read are certainly valid."""
    nodes, shapes = elements.nodes, grammar_of(version).paths
    if not elements.rows_by_path.keys() <= shapes.keys() or not _keeps_namespace(
        nodes, container, version
    ):
        return False
    chosen = [_one_of_each_form(elements)]
    for path, rows in elements.rows_by_path.items():
        # White space is not allowed where children are not.
        if not shapes[path].children and path.rpartition("/")[2] in nodes.blank_tags:
            return False
        chosen += _with_doubtful_values(nodes, rows, shapes[path])
    records = np.flatnonzero(nodes.parents < 0)
    bounds = np.append(nodes.starts[records], len(piece.text))
    specimens = np.unique(records.searchsorted(np.concatenate(chosen), "right") - 1)
    text = b"".join(piece.text[bounds[at] : bounds[at + 1]] for at in specimens)
    try:
        part = container.parse(piece._replace(text=text), Tally())
    except MalformedError:
        return False
    return not part.fixed and _schema(version).validate(part.root)


@functools.cache
def _schema(version: str) -> etree.XMLSchema:
    """It can be shared, since its list of errors is never read."""
    return piece_schema(version)


def _keeps_namespace(nodes: Nodes, container: Container, version: str) -> bool:
    """Some writers declare the namespace again on every record, which changes nothing."""
    if "xmlns" not in nodes.attribute_names:
        return True
    own = NAMESPACE_STEM + version
    declared = nodes.attribute(np.arange(len(nodes.tags)), "xmlns").drop_null()
    is_default = f'xmlns="{own}"'.encode() in container.namespaces
    return is_default and declared.unique().to_pylist() == [own]


def _one_of_each_form(elements: Elements) -> np.ndarray:
    nodes = elements.nodes
    paths = np.zeros(len(nodes.tags), np.int64)
    for number, rows in enumerate(elements.rows_by_path.values()):
        paths[rows] = number
    inner = np.flatnonzero(nodes.parents >= 0)
    inner = inner[np.argsort(nodes.parents[inner], kind="stable")]
    forms = paths * len(nodes.tag_names) + nodes.tags
    for items, owners in (
        (nodes.attributes, nodes.owners),
        (nodes.tags[inner], nodes.parents[inner]),
    ):
        lists = _lists(items, owners, len(forms)).dictionary_encode()
        forms = forms * len(lists.dictionary) + lists.indices.to_numpy()
    distinct = pa.array(forms).dictionary_encode()
    examples = np.empty(len(distinct.dictionary), np.int64)
    examples[distinct.indices.to_numpy()] = np.arange(len(forms))
    return examples


def _lists(items: np.ndarray, owners: np.ndarray, count: int) -> pa.Array:
    """The items of each of `count` owners as one string of bytes. `owners` is sorted."""
    ends = np.cumsum(np.bincount(owners, minlength=count)) * items.itemsize
    return cut_at(items, np.append(0, ends))


def _with_doubtful_values(nodes: Nodes, rows: np.ndarray, shape: Shape) -> Iterator[np.ndarray]:
    types = {name: attribute.type for name, attribute in shape.attributes.items()}
    if shape.text_type is not None:
        types[TEXT_NAME] = shape.text_type
    for name, kind in types.items():
        if kind != "string" and name in nodes.attribute_names:
            pattern = f"^(?:{_PLAIN_VALUES.get(kind, '$.')})$"
            is_plain = pc.match_substring_regex(nodes.attribute(rows, name), pattern)
            yield rows[~is_plain.fill_null(True).to_numpy(zero_copy_only=False)]
