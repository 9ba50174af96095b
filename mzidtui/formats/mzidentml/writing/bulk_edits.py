"""The usual edits, new attributes and last children for PSMs, made for a window of text at once.

The text comes out as it does from `byte_edits.py`, which takes several times as long but makes any
edit to any text.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.mzidentml.chunks import masked
from mzidtui.formats.mzidentml.writing.byte_edits import indent_after, with_attributes

_LESS = ord("<")


def with_items_extended(text: bytes, name: bytes, count: int, edits: pa.Table) -> bytes | None:
    """`text` with edits to its `count` items, or None if the edits or the text are not usual.

    `edits` has the columns of `Changes.edits`, in order, with ranges that refer to `text`.
    """
    if (
        edits["ordinal"].null_count
        or pc.any(edits["removed"]).as_py()
        or any(pc.max(pc.binary_length(edits[part])).as_py() for part in ("dropped", "first"))
    ):
        return None
    tag_starts = np.flatnonzero(np.frombuffer(text, np.uint8) == _LESS)
    tags = _cut(text, tag_starts)  # each with the space after it
    opening, closing = _starting(tags, b"<%s " % name), _starting(tags, b"</%s>" % name)
    if (
        not len(opening) == len(closing) == count
        or (closing - opening < 2).any()
        or masked(text) != text
    ):
        return None
    first_items = tag_starts[opening].searchsorted(edits["start"].to_numpy())
    items = first_items + edits["ordinal"].to_numpy()
    opening, closing = opening[items], closing[items]

    # The end of the first start tag, and the space after it.
    space = text[text.rindex(b">", 0, tag_starts[opening[0] + 1]) : tag_starts[opening[0] + 1]]
    if pc.ends_with(tags.take(opening), space).false_count:
        return None
    indent = indent_after(space[1:])
    last_tags = pc.ascii_rtrim_whitespace(tags.take(closing - 1).view(pa.string()))

    view, parts, done = memoryview(text), list[bytes | memoryview](), 0
    for attributes_start, attributes_stop, content_stop, attributes, last in zip(
        (tag_starts[opening] + 1 + len(name)).tolist(),
        (tag_starts[opening + 1] - len(space)).tolist(),
        (tag_starts[closing - 1] + pc.binary_length(last_tags).to_numpy()).tolist(),
        edits["attributes"].to_numpy(),
        edits["last"].to_numpy(),
        strict=True,
    ):
        if attributes:
            old = text[attributes_start:attributes_stop]
            parts += (view[done:attributes_start], with_attributes(old, attributes))
            done = attributes_stop
        parts += (view[done:content_stop], last.replace(b"\n", indent))
        done = content_stop
    return b"".join([*parts, view[done:]])


def _cut(text: bytes, starts: np.ndarray) -> pa.Array:
    """The stretches from each start to the next or the end, uncopied."""
    offsets = np.append(starts, len(text)).astype(np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.binary(), len(starts), buffers)


def _starting(tags: pa.Array, prefix: bytes) -> np.ndarray:
    return np.flatnonzero(pc.starts_with(tags, prefix).to_numpy(zero_copy_only=False))
