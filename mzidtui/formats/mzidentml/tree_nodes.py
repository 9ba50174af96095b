"""The reference way from text to `Nodes`: lxml, which handles everything."""

from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.formats.mzidentml.chunks import element_starts
from mzidtui.formats.mzidentml.nodes import TEXT_NAME, Nodes
from mzidtui.formats.mzidentml.parsing import local_name, parse_records
from mzidtui.formats.mzidentml.unescaped import hide_unescaped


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
