"""Fetching the edits to many windows at once, and dealing them out."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.mzidentml.writing.byte_edits import Edit
from mzidtui.formats.mzidentml.writing.changes import EditQuery
from mzidtui.formats.mzidentml.writing.windows import Window
from mzidtui.index.database import Connection
from mzidtui.support.arrays import bytes_and_bounds, cut_at


def fetch_edits(cursor: Connection, query: EditQuery, bounds: Mapping[str, int]) -> pa.Table:
    """A row is a record's byte range, the ordinal of an item in it or else NULL, and an `Edit`."""

    def rows_of(sql: str) -> pa.Table:
        used = {name: value for name, value in bounds.items() if f"${name}" in sql}
        return cursor.sql(sql, params=used).to_arrow_table()

    edits = rows_of(query.edits)
    if query.lines and len(edits):
        edits = _with_lines(edits, rows_of(query.lines))
    return edits.drop_columns("key")


def _with_lines(edits: pa.Table, lines: pa.Table) -> pa.Table:
    """SQL takes three times as long to join each row's lines in order."""
    before_all = np.full(len(edits), -1)
    kinds, places = (np.append(before_all, lines[name]) for name in ("kind", "place"))
    order = np.lexsort((kinds, places, np.append(edits["key"], lines["key"])))
    texts = pa.concat_arrays([*edits["last"].chunks, *lines["text"].chunks]).take(order)
    content, bounds = bytes_and_bounds(texts)
    firsts = np.flatnonzero(order < len(edits))
    joined = cut_at(content, np.append(bounds[firsts], bounds[-1]))
    return edits.drop_columns("last").take(order[firsts]).append_column("last", joined)


def by_window(edits: pa.Table, windows: list[Window]) -> Iterator[pa.Table]:
    """For each window the edits that are not empty, in order, with ranges from its start."""
    sizes = [pc.binary_length(edits[part]).to_numpy() for part in Edit._fields[1:]]
    rows = np.flatnonzero(edits["removed"].to_numpy() | np.any(sizes, axis=0))
    starts, ordinals = edits["start"].to_numpy(), edits["ordinal"].fill_null(-1).to_numpy()
    rows = rows[np.lexsort((ordinals[rows], starts[rows]))]
    bounds = starts[rows].searchsorted([window.start for window in windows])
    if not np.array_equal(rows, np.arange(len(edits))):
        edits = edits.take(rows)
    for window, first, last in zip(windows, bounds, [*bounds[1:], len(rows)], strict=True):
        inside = edits[first:last]
        for place, name in enumerate(("start", "stop")):
            inside = inside.set_column(place, name, pc.subtract(inside[name], window.start))
        yield inside
