"""The usual edits, new attributes and last children for PSMs, made for a window of text at once.

The text comes out as it does from `byte_edits.py`, which takes several times as long but makes any
edit to any text.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.mzidentml.chunks import masked
from mzidtui.formats.mzidentml.writing.byte_edits import indent_after, with_attributes
from mzidtui.support.arrays import bytes_and_bounds, cut_at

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
    tags = cut_at(text, np.append(tag_starts, len(text)))  # each with the space after it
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

    # Each item is cut into what comes before its attributes, those, and its content.
    bounds = (
        tag_starts[opening] + 1 + len(name),
        tag_starts[opening + 1] - len(space),
        tag_starts[closing - 1] + pc.binary_length(last_tags).to_numpy(),
    )
    old = cut_at(text, np.r_[0, np.column_stack(bounds).ravel(), len(text)])
    added = pc.replace_substring(edits["last"], b"\n", indent)
    items = np.arange(len(edits))
    order = np.column_stack([3 * items, 3 * items + 1, 3 * items + 2, len(old) + items])
    changed = np.flatnonzero(pc.binary_length(edits["attributes"]).to_numpy())
    pairs = (old.take(order[changed, 1]).to_pylist(), edits["attributes"].take(changed).to_pylist())
    attributes = pa.array(map(with_attributes, *pairs), pa.binary())
    order[changed, 1] = len(old) + len(added) + np.arange(len(changed))
    parts = pa.concat_arrays([old, *added.chunks, attributes])
    return bytes_and_bounds(parts.take(np.append(order, len(old) - 1)))[0].tobytes()


def _starting(tags: pa.Array, prefix: bytes) -> np.ndarray:
    return np.flatnonzero(pc.starts_with(tags, prefix).to_numpy(zero_copy_only=False))
