"""Writing a reader's batches as an index."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa

from mzidtui.model.contents import Contents
from mzidtui.model.metadata import Metadata, ResultList
from mzidtui.model.resolving import Resolution, Values
from mzidtui.model.schema import BATCH_COLUMNS, INDEX_COLUMNS, INTEGER, KEY, NUMBER, TEXT, Batch
from mzidtui.model.scores import Score
from mzidtui.model.spool import Spool
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

MAX_SCORES = 2000
# Writing only streams, so more memory would fill with blocks that are never read again.
_WRITING_MEMORY = 400 * 2**20

_FILL_IN_SUPPORT = """
    CREATE OR REPLACE TABLE hypothesis_psms AS
    SELECT DISTINCT hypothesis_key, h.evidence_key,
        CASE WHEN named THEN h.psm_key ELSE e.psm_key END AS psm_key
    FROM (SELECT *, psm_ref IS NOT NULL AS named FROM given) AS h
    LEFT JOIN psm_evidence AS e ON e.evidence_key = CASE WHEN NOT named THEN h.evidence_key END
    WHERE h.evidence_key IS NOT NULL OR h.psm_key IS NOT NULL
    ORDER BY ALL"""


def write_index(
    source: Path,
    items: Iterable[Batch | Metadata],
    index: Path,
    scratch: Path,
    resources: Resources,
    progress: Progress,
) -> Contents:
    spool, metadata = Spool(scratch / "batches"), None
    scores: dict[tuple[str, str], Score] = {}
    oddities: Counter[str] = Counter()
    record_runs: list[tuple[int, int]] = []
    for item in items:
        progress.check()
        if isinstance(item, Metadata):
            metadata = item
            continue
        spool.add(item)
        oddities.update(item.oddities)
        for score in item.scores:
            scores.setdefault((score.table, score.column), score)
        if len(scores) > MAX_SCORES:
            raise InputError(f"{source} has over {MAX_SCORES:,} different scores, the limit.")
        if item.byte_range:
            continues = record_runs and record_runs[-1][1] == item.byte_range[0]
            start = record_runs.pop()[0] if continues else item.byte_range[0]
            record_runs.append((start, item.byte_range[1]))
    assert metadata, "a reader ends with the metadata"

    progress.start("Linking records")
    resolution = Resolution(spool, metadata, oddities)
    found = tuple(f"{oddity}: {count:,}" for oddity, count in sorted(oddities.items()) if count)
    metadata = dataclasses.replace(resolution.metadata, warnings=metadata.warnings + found)
    if spool.row_counts["results"] and not metadata.lists:
        metadata = dataclasses.replace(metadata, lists=(ResultList("results"),))
    contents = Contents(metadata, tuple(scores.values()), spool.row_counts, tuple(record_runs))
    _store(spool, resolution, contents, index, scratch, resources, progress)
    return contents


def runs_table(metadata: Metadata) -> pa.Table:
    runs = metadata.runs
    texts = {n: pa.array([getattr(r, n) for r in runs], TEXT) for n in ("id", "name", "location")}
    sources = pa.array([run.source for run in runs], INTEGER)
    return pa.table({"key": pa.array(range(len(runs)), INTEGER), **texts, "source": sources})


def _store(
    spool: Spool,
    resolution: Resolution,
    contents: Contents,
    index: Path,
    scratch: Path,
    resources: Resources,
    progress: Progress,
) -> None:
    from mzidtui.model.database import connect, create_from_arrow, plain_errors

    progress.start("Writing the index", sum(spool.row_counts.values()), "rows")
    resources = dataclasses.replace(resources, memory=min(resources.memory, _WRITING_MEMORY))

    def store(tables: list[str]) -> None:
        with closing(database.cursor()) as cursor, progress.interruptible(cursor.interrupt):
            cursor.begin()
            for table in tables:
                create_from_arrow(cursor, *_statement(spool, resolution, contents, table))
                progress.advance(spool.row_counts[table])
            cursor.commit()

    with connect(resources, scratch, index) as database, plain_errors():
        # Trying this method on scores costs much time, and it saves little space.
        database.execute("SET disabled_compression_methods = 'alprd'")
        runs = runs_table(contents.metadata)
        create_from_arrow(database, "CREATE TABLE runs AS FROM given", runs)
        # DuckDB writes a stream on one core, and the PSMs are about half of the work.
        with ThreadPoolExecutor(min(resources.jobs, 2)) as threads:
            list(threads.map(store, (["psms"], [t for t in BATCH_COLUMNS if t != "psms"])))


def _statement(
    spool: Spool, resolution: Resolution, contents: Contents, table: str
) -> tuple[str, pa.RecordBatchReader]:
    """SQL that creates a table, and the rows that it reads."""
    names = INDEX_COLUMNS[table].split()
    names += [score.column for score in contents.scores if score.table == table]
    sql = f"CREATE TABLE {table} AS FROM given"
    if table == "psm_evidence":
        sql += " WHERE evidence_key IS NOT NULL"
    elif table == "hypothesis_psms" and spool.row_counts[table]:
        sql, names = _FILL_IN_SUPPORT, [*names, "psm_ref"]
    rows = _rows(spool, table, names, resolution.columns.pop(table))
    return sql, pa.RecordBatchReader.from_batches(next(rows).schema, rows)


def _rows(
    spool: Spool, table: str, names: list[str], resolved: Mapping[str, Values]
) -> Iterator[pa.RecordBatch]:
    """The index's rows of a table, after an empty batch that gives their types."""
    own = [name for name in names if name not in resolved and name not in ("key", "source")]
    empty = pa.table({name: pa.array([], BATCH_COLUMNS[table].get(name, NUMBER)) for name in own})
    start = 0
    for part in (p for parts in ([empty], spool.parts(table, own)) for p in parts):
        length = len(part)
        columns = {name: part[name].combine_chunks() for name in own}
        columns["key"] = pa.array(np.arange(start, start + length), KEY)
        columns["source"] = pa.array(np.zeros(length, np.int32))
        for name, values in resolved.items():
            columns[name] = (
                values(start, length) if callable(values) else values.slice(start, length)
            )
        yield pa.record_batch({name: columns[name] for name in names})
        start += length
