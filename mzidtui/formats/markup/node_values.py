"""Reading checked values from many elements at once."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.markup import elements
from mzidtui.formats.mzidentml.nodes import Nodes
from mzidtui.model.schema import INTEGER, NUMBER, TEXT
from mzidtui.support.arrays import bytes_and_bounds, mapped

_LAST_ASCII = 127


class UnusualRecordsError(Exception):
    """The records must be read one element at a time."""


def require_usual(condition: object) -> None:
    if not condition:
        raise UnusualRecordsError


class ManyValues:
    """`elements.Values` with a row for each of some elements. Its errors have no line."""

    def __init__(self, nodes: Nodes, rows: np.ndarray) -> None:
        self.nodes, self.rows = nodes, rows

    def __len__(self) -> int:
        return len(self.rows)

    def children(self, *tags: str) -> tuple["ManyValues", np.ndarray]:
        """Those with these tags, or else all; and the place of each one's parent."""
        rows = self.nodes.select(*tags) if tags else np.arange(len(self.nodes.tags))
        owners = self.nodes.parent_places(rows, self.rows)
        return ManyValues(self.nodes, rows[owners >= 0]), owners[owners >= 0]

    def as_written(self, name: str) -> pa.Array:
        return self.nodes.attribute(self.rows, name)

    def text(self, name: str) -> pa.Array:
        texts = self.as_written(name)
        if texts.null_count == len(texts):
            return texts
        if bytes_and_bounds(texts)[0].max(initial=0) > _LAST_ASCII:
            return mapped(lambda text: (text or "").strip() or None, TEXT, texts)
        texts = pc.ascii_trim_whitespace(texts)
        return pc.if_else(pc.equal(texts, ""), None, texts)

    def number(self, name: str) -> pa.Array:
        texts = self.as_written(name)
        if (numbers := plain_numbers(texts)) is not None:
            return numbers
        return mapped(lambda text: elements.number(text, name, None), NUMBER, texts)

    def whole(self, name: str) -> pa.Array:
        texts = self.as_written(name)
        return mapped(lambda text: elements.whole(text, name, None), INTEGER, texts)


def plain_numbers(texts: pa.Array) -> pa.Array | None:
    """None unless every text is a finite number, in a spelling that Arrow reads."""
    try:
        # A failing cast is slow, as it builds an error message for every value.
        texts.slice(0, 8).cast(NUMBER)
        numbers = texts.cast(NUMBER)
    except pa.ArrowInvalid:
        return None
    return None if pc.is_finite(numbers).false_count else numbers


def as_floats(numbers: pa.Array) -> np.ndarray:
    """NaN where the value is missing or 0, which pepXML writes for an unknown mass or charge."""
    values = numbers.cast(NUMBER).to_numpy(zero_copy_only=False)
    return np.where(values == 0, np.nan, values)
