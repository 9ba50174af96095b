"""The usual edits, new attributes and last children for PSMs, made for a window of text at once.

The text comes out as it does from `byte_edits.py`, which takes ten times as long but makes any
edit to any text.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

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
    data = np.frombuffer(text, np.uint8)
    tag_starts = np.flatnonzero(data == _LESS)
    tags = _cut(text, tag_starts)  # each with the space after it
    opening, closing = _starting(tags, b"<%s " % name), _starting(tags, b"</%s>" % name)
    if (
        not len(opening) == len(closing) == count
        or (closing - opening < 2).any()
        or np.isin(data[tag_starts + 1], list(b"!?")).any()
    ):
        return None
    first_items = tag_starts[opening].searchsorted(edits["start"].to_numpy())
    items = first_items + edits["ordinal"].to_numpy()
    opening, closing = opening[items], closing[items]

    heads = tags.take(opening)
    space = text[text.rindex(b">", 0, tag_starts[opening[0] + 1]) : tag_starts[opening[0] + 1]]
    if pc.ends_with(heads, space).false_count:
        return None
    added = pc.replace_substring(edits["last"].combine_chunks(), b"\n", indent_after(space[1:]))

    head_starts, head_stops = tag_starts[opening], tag_starts[opening + 1] - len(space)
    last_tags = pc.ascii_rtrim_whitespace(tags.take(closing - 1).view(pa.string()))
    content_stops = tag_starts[closing - 1] + pc.binary_length(last_tags).to_numpy()
    cuts = np.column_stack([head_starts + 1 + len(name), head_stops, content_stops])
    kept = _cut(text, np.append(0, cuts))

    # Each item is what precedes its attributes, those, its content, and what is added.
    places = np.arange(len(items))
    order = np.column_stack([3 * places, 3 * places + 1, 3 * places + 2, len(kept) + places])
    changed = np.flatnonzero(pc.binary_length(edits["attributes"]).to_numpy())
    old, new = kept.take(order[changed, 1]), edits["attributes"].take(changed)
    attributes = pa.array(map(with_attributes, old.to_pylist(), new.to_pylist()), pa.binary())
    order[changed, 1] = len(kept) + len(added) + np.arange(len(changed))
    parts = pa.concat_arrays([kept, added, attributes]).take(np.append(order, len(kept) - 1))
    return bytes(parts.buffers()[2][: pc.sum(pc.binary_length(parts)).as_py()])


def _cut(text: bytes, starts: np.ndarray) -> pa.Array:
    """The stretches from each start to the next or the end, uncopied."""
    offsets = np.append(starts, len(text)).astype(np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.binary(), len(starts), buffers)


def _starting(tags: pa.Array, prefix: bytes) -> np.ndarray:
    return np.flatnonzero(pc.starts_with(tags, prefix).to_numpy(zero_copy_only=False))
