"""Stretches of a source's records that are small enough to hold in memory."""

import itertools
from dataclasses import dataclass

import numpy as np

from mzidtui.dataset.dataset import Dataset

# A record's table, and the table, link and element of the items inside it.
ITEMS = {
    "results": ("psms", "result_key", b"SpectrumIdentificationItem"),
    "groups": ("hypotheses", "group_key", b"ProteinDetectionHypothesis"),
}
RECORD_TABLES = ("proteins", "peptides", "evidence", *ITEMS)


@dataclass(frozen=True)
class Window:
    start: int
    stop: int
    keys: dict[str, tuple[int, int]]  # each table's first and last key in the index


def record_windows(dataset: Dataset, source: int, size: int) -> list[list[Window]]:
    """For each of the source's runs of records, windows of about `size` bytes that add up to it."""
    starts, first_keys = {}, {}
    for table in RECORD_TABLES:
        # Copies made for PSMs that weigh differently come last, and have no text.
        in_text = f"source = {source} AND byte_start NOT NULL"
        keys, starts[table] = _columns(dataset, "key, byte_start", table, in_text)
        first_keys[table] = int(keys[0]) if len(keys) else 0
    for table, (items, link, _) in ITEMS.items():
        own = f"{link} IN (SELECT key FROM idx.{table} WHERE source = {source})"
        keys, owners = _columns(dataset, f"key, {link}", items, own)
        starts[items] = starts[table][owners - first_keys[table]]
        first_keys[items] = int(keys[0]) if len(keys) else 0
    records = np.sort(np.concatenate([starts[table] for table in RECORD_TABLES]))

    def window(start: int, stop: int) -> Window:
        spans = {table: found.searchsorted([start, stop]) for table, found in starts.items()}
        keys = {
            table: (first_keys[table] + int(low), first_keys[table] + int(high) - 1)
            for table, (low, high) in spans.items()
            if high > low
        }
        return Window(start, stop, keys)

    windows = []
    for start, stop in dataset.sources[source].record_runs:
        places = records.searchsorted(np.arange(start + size, stop, size))
        inner = {int(cut) for cut in records[places[places < len(records)]] if cut < stop}
        windows.append(
            [window(*pair) for pair in itertools.pairwise([start, *sorted(inner), stop])]
        )
    return windows


def joined(windows: list[Window]) -> Window:
    """One window for several that follow each other."""
    keys: dict[str, tuple[int, int]] = {}
    for window in windows:
        for table, (first, last) in window.keys.items():
            keys[table] = (keys[table][0] if table in keys else first, last)
    return Window(windows[0].start, windows[-1].stop, keys)


def _columns(dataset: Dataset, names: str, table: str, condition: str) -> list[np.ndarray]:
    """A source's rows are in the order of its text, and their keys are consecutive."""
    sql = f"SELECT {names} FROM idx.{table} WHERE {condition} ORDER BY key"
    with dataset.cursor() as cursor:
        found = cursor.execute(sql).fetchnumpy()
    return list(found.values())
