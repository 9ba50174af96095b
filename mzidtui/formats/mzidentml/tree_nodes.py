"""The reference way from text to `Nodes`: lxml, which handles everything."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.formats.mzidentml.chunks import masked
from mzidtui.formats.mzidentml.nodes import TEXT_NAME, Nodes
from mzidtui.formats.mzidentml.parsing import local_name, parse_records
from mzidtui.formats.mzidentml.unescaped import hide_unescaped

_START_TAG = re.compile(rb"<[A-Za-z_\x80-\xff]")


def tree_nodes(text: bytes, namespaces: bytes = b"") -> tuple[Nodes, Counter[str]]:
    """The nodes of a run of records, and what had to be mended to read it."""
    wrapper, mends = parse_records(text, namespaces)
    visible = masked(hide_unescaped(text) if mends else text)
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
        starts=np.array([tag.start() for tag in _START_TAG.finditer(visible)], np.int64),
        attribute_names=name_codes.dictionary.to_pylist(),
        attributes=name_codes.indices.to_numpy(),
        owners=np.array(owners, np.int64),
        places=np.arange(len(values)),
        values=pa.array(values, pa.string()),
    )
    return nodes, mends
