"""Streaming resolved batches into the index's tables."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.index.contents import Contents
from mzidtui.index.database import (
    ROW_GROUP_ROWS,
    Connection,
    create_from_arrow,
    new_index,
    write_side_by_side,
)
from mzidtui.index.resolving import Resolution, Values
from mzidtui.model.metadata import Metadata
from mzidtui.model.schema import BATCH_COLUMNS, INDEX_COLUMNS, INTEGER, KEY, NUMBER, TEXT
from mzidtui.support.allocator import return_freed_memory
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

_MOST_BYTES_JOINED = 32 * 2**20
_LEAST_MEMORY = 200 * 2**20
# What DuckDB needs for each column to insert at all, and to do so on two cores.
_FOR_ONE_CORE, _FOR_TWO_CORES = 4 * 2**20, 17 * 2**20

_FILL_IN_SUPPORT = """
    CREATE OR REPLACE TABLE hypothesis_psms AS
    SELECT DISTINCT hypothesis_key, h.evidence_key,
        CASE WHEN named THEN h.psm_key ELSE e.psm_key END AS psm_key
    FROM (SELECT *, psm_ref IS NOT NULL AS named FROM given) AS h
    LEFT JOIN psm_evidence AS e ON e.evidence_key = CASE WHEN NOT named THEN h.evidence_key END
    WHERE h.evidence_key IS NOT NULL OR h.psm_key IS NOT NULL
    ORDER BY ALL"""


def runs_table(metadata: Metadata) -> pa.Table:
    runs = metadata.runs
    texts = {n: pa.array([getattr(r, n) for r in runs], TEXT) for n in ("id", "name", "location")}
    sources = pa.array([run.source for run in runs], INTEGER)
    return pa.table({"key": pa.array(range(len(runs)), INTEGER), **texts, "source": sources})


def store(
    buffer: BatchBuffer,
    resolution: Resolution,
    contents: Contents,
    index: Path,
    scratch: Path,
    resources: Resources,
    progress: Progress,
) -> None:
    progress.start("Writing the index", sum(buffer.row_counts.values()), "rows")
    if limit := _memory_for_large(buffer, contents):
        resources = replace(resources, memory=min(resources.memory, limit))
        return_freed_memory()

    def create(cursor: Connection, tables: list[str]) -> None:
        for table in tables:
            create_from_arrow(cursor, *_statement(buffer, resolution, contents, table))
            progress.advance(buffer.row_counts[table])

    with new_index(resources, scratch, index) as database:
        runs = runs_table(contents.metadata)
        create_from_arrow(database, "CREATE TABLE runs AS FROM given", runs)
        # The PSMs are about half of the work, and a small table does not fill the cores.
        halves = (["psms"], [table for table in BATCH_COLUMNS if table != "psms"])
        write_side_by_side(database, create, halves, resources.jobs, progress)


def _memory_for_large(buffer: BatchBuffer, contents: Contents) -> int | None:
    """DuckDB keeps what it has written until its memory is full. The resolved columns, which are
    held until they are written, need that room."""
    if not (buffer.is_large or buffer.is_memory_short):
        return None
    if (for_two := _FOR_TWO_CORES * len(_column_names(contents, "psms"))) < buffer.memory / 3:
        return for_two
    return max(_LEAST_MEMORY, _FOR_ONE_CORE * len(contents.scores))


def _column_names(contents: Contents, table: str) -> list[str]:
    scores = (score.column for score in contents.scores if score.table == table)
    return [*INDEX_COLUMNS[table].split(), *scores]


def _statement(
    buffer: BatchBuffer, resolution: Resolution, contents: Contents, table: str
) -> tuple[str, pa.RecordBatchReader]:
    """SQL that creates a table, and the rows that it reads."""
    names = _column_names(contents, table)
    sql = f"CREATE TABLE {table} AS FROM given"
    if table == "psm_evidence":
        sql += " WHERE evidence_key IS NOT NULL"
    elif table == "hypothesis_psms" and buffer.row_counts[table]:
        sql, names = _FILL_IN_SUPPORT, [*names, "psm_ref"]
    rows = _rows(buffer, table, names, resolution.columns.pop(table))
    return sql, pa.RecordBatchReader.from_batches(next(rows).schema, rows)


def _rows(
    buffer: BatchBuffer, table: str, names: list[str], resolved: Mapping[str, Values]
) -> Iterator[pa.RecordBatch]:
    """The index's rows of a table, after an empty batch that gives their types."""
    own = [name for name in names if name not in resolved and name not in ("key", "source")]
    empty = pa.table({name: pa.array([], BATCH_COLUMNS[table].get(name, NUMBER)) for name in own})
    start = 0
    for part in itertools.chain([empty], _row_groups(buffer.parts(table, own))):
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
        buffer.make_room()


def _row_groups(parts: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """The same rows, cut to the size that DuckDB stores without first copying them together."""
    held: pa.Table | None = None
    for part in parts:
        held = part if held is None else pa.concat_tables([held, part])
        while len(held) >= ROW_GROUP_ROWS or held.nbytes > _MOST_BYTES_JOINED:
            yield held.slice(0, ROW_GROUP_ROWS)
            held = held.slice(min(ROW_GROUP_ROWS, len(held)))
    if held:
        yield held
