"""Stretches of a source's records that are small enough to hold in memory."""

import bisect
from collections import defaultdict
from dataclasses import dataclass

from mzidtui.model.dataset import Dataset

WINDOW_BYTES = 2**24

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


def record_windows(dataset: Dataset, source: int) -> list[list[Window]]:
    """For each of the source's runs of records, the windows that add up to it."""
    runs = dataset.sources[source].record_runs
    run_starts = [start for start, _ in runs]
    if not runs:
        return []
    rows = [
        f"SELECT '{t}' AS name, key, byte_start FROM idx.{t} WHERE source = $source"
        for t in RECORD_TABLES
    ]
    rows += [
        f"""SELECT '{items}', item.key, byte_start FROM idx.{items} AS item
            JOIN idx.{table} AS record ON record.key = {link} WHERE record.source = $source"""
        for table, (items, link, _) in ITEMS.items()
    ]
    parts: dict[tuple[int, int], list[tuple[int, str, int, int]]] = defaultdict(list)
    for run, part, *found in dataset.rows(
        f"""SELECT run, byte_start // {WINDOW_BYTES}, min(byte_start), name, min(key), max(key)
            FROM ({" UNION ALL ".join(rows)})
            ASOF JOIN (SELECT unnest($starts) AS run) ON byte_start >= run GROUP BY ALL""",
        {"source": source, "starts": run_starts},
    ):
        parts[bisect.bisect_left(run_starts, run), part].append(tuple(found))
    windows = []
    for number, (start, stop) in enumerate(runs):
        own = [parts[key] for key in sorted(parts) if key[0] == number] or [[]]
        cuts = [start, *(min(found)[0] for found in own[1:]), stop]
        windows.append(
            [
                Window(cuts[at], cuts[at + 1], {name: (low, high) for _, name, low, high in found})
                for at, found in enumerate(own)
            ]
        )
    return windows
