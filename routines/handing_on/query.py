"""A user's SELECT. It runs in a database of its own, which holds copies of the tables that it
names and has no file system.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import closing

import duckdb
import pyarrow as pa

from mzidtui.dataset.columns import unique_name
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.filters import MAX_CHARACTERS, MAX_NESTING, nesting
from mzidtui.dataset.tables import Table
from mzidtui.dataset.view import View
from mzidtui.index.database import (
    Connection,
    create_from_arrow,
    identifier,
    plain_errors,
    sealed_connection,
)
from mzidtui.routines.common.context import Context
from mzidtui.support.errors import UsageError
from mzidtui.support.text import printable

ANSWER = "query"
MOST_ANSWER_BYTES = 2 * 2**30
_MISSING_TABLE = re.compile(r'Table with name "?(.+?)"? does not exist')
_READING_WORDS = ("select", "from", "with", "pivot", "unpivot", "values", "describe", "summarize")
_ALL_COLUMNS = {"*", "columns", "natural", "pivot", "unpivot", "describe", "summarize"}
_ONLY_READS = "A query can only read: it must be one SELECT or PIVOT."
_NO_FILES = "A query cannot reach files. It reads only the tables of the results."
_PLAIN_TYPES = re.compile("BOOLEAN|VARCHAR|DOUBLE|U?(TINYINT|SMALLINT|INTEGER|BIGINT)")


def answer(context: Context, query: str, tables: Collection[str]) -> Table:
    """The answer as a table, in the query's order. `tables` are those that it may name."""
    return context.dataset.cached((ANSWER, query), lambda: _answer(context, query, tables))


def _answer(context: Context, query: str, tables: Collection[str]) -> Table:
    dataset, notes = context.dataset, list[str]()
    with (
        closing(sealed_connection(dataset.session.resources)) as connection,
        dataset.progress.interruptible(connection.interrupt),
    ):
        loaded: set[str] = set()
        while isinstance(rows := _attempt(connection, query), str):
            if (name := rows.lower()) not in tables or name in loaded:
                if re.search(r"[./\\]", name):
                    raise UsageError(_NO_FILES)
                raise UsageError(f"There is no table {rows!r}. Tables: {', '.join(tables)}.")
            dataset.progress.start(f"Reading {name}")
            view = context.view(name, progress=dataset.progress)
            given = view.reader(_needed_columns(view, query))
            with plain_errors():
                create_from_arrow(connection, f"CREATE TABLE {name} AS FROM given", given)
            loaded.add(name)
            notes += view.table.notes
            dataset.progress.start("Running the query")
    stored = _stored(dataset, rows)
    return Table(ANSWER, lambda _: stored, notes=tuple(notes))


def _needed_columns(view: View, query: str) -> list[str]:
    """Late columns are slow, so they are left out where the query cannot show them."""
    words = re.findall(r"\w+|\*", re.sub(r"\(\s*\*\s*\)", "", query.lower()))
    shows_all = _ALL_COLUMNS.intersection(words) or words.count("from") > words.count("select")
    usual = view.usual_columns if shows_all else []
    return [c.name for c in view.columns if not c.is_late or c.name in words or c.name in usual]


def _attempt(connection: Connection, query: str) -> pa.Table | str:
    """The answer, or the name of a table that the query needs first."""
    _check_text(query)
    try:
        with plain_errors():
            _check_statement(connection, query)
            connection.execute("BEGIN TRANSACTION READ ONLY")
            with connection.sql(query).to_arrow_reader(20_000) as reader:
                return pa.Table.from_batches(_within_limit(reader), reader.schema)
    except (duckdb.Error, pa.ArrowException, OSError) as error:
        missing = _MISSING_TABLE.search(str(error))
        if isinstance(error, duckdb.CatalogException) and missing:
            connection.execute("ROLLBACK")
            return missing[1]
        raise _refusal(error) from None


def _check_text(query: str) -> None:
    if len(query) > MAX_CHARACTERS:
        raise UsageError(f"A query may have {MAX_CHARACTERS:,} characters.")
    if nesting(query) > MAX_NESTING:
        raise UsageError(f"A query may have {MAX_NESTING} levels of brackets.")
    if unusable := re.search("[\x00\ud800-\udfff]", query):
        raise UsageError(f"The query holds {unusable[0]!a}, which is not text.")


def _check_statement(connection: Connection, query: str) -> None:
    statements = connection.extract_statements(query)
    if len(statements) != 1:
        raise UsageError(f"{_ONLY_READS} This has {len(statements)} statements.")
    words = (at for at, kind in duckdb.tokenize(query) if kind.name == "keyword")
    first = re.match(rb"\w*", query.encode()[next(words, 0) :])
    word = first[0].decode().lower() if first else ""
    # A PIVOT is several statements to DuckDB, since it first finds its columns.
    kind = statements[0].type.name
    if word not in _READING_WORDS or kind not in ("SELECT", "MULTI"):
        named = kind if word in _READING_WORDS else word.upper()
        raise UsageError(f"{_ONLY_READS} This is {named}.")


def _within_limit(reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    size = 0
    for batch in reader:
        if (size := size + batch.nbytes + 8 * len(batch)) > MOST_ANSWER_BYTES:
            raise UsageError(
                f"The answer is larger than {MOST_ANSWER_BYTES >> 30} GB. "
                "Check the conditions of its joins, or add LIMIT."
            )
        yield batch


def _refusal(error: Exception) -> UsageError:
    text = str(error)
    if isinstance(error, duckdb.PermissionException) or "disabled by configuration" in text:
        return UsageError(_NO_FILES)
    if "read-only" in text and isinstance(error, duckdb.TransactionException):
        return UsageError(_ONLY_READS)
    cause = " ".join(text.partition("\n\nLINE ")[0].split("Error: ", 1)[-1].split())
    cause = cause.replace("Candidate bindings:", "Similar columns:")
    return UsageError(f"The query failed: {printable(cause[:600])}")


def _stored(dataset: Dataset, rows: pa.Table) -> str:
    """With names that differ, and only the kinds of value that every table has."""
    import numpy as np

    plain = rows.rename_columns([f"c{place}" for place in range(rows.num_columns)])
    plain = plain.append_column("_key", pa.array(np.arange(len(rows))))
    with dataset.cursor(given=plain) as cursor:
        types = [row[1] for row in cursor.execute("DESCRIBE FROM given").fetchall()]
    cells, taken = ["_key"], set[str]()
    for place, (name, kind) in enumerate(zip(rows.column_names, types, strict=False)):
        stem = "count" if name == "count_star()" else name.lstrip("_-") or "unnamed"
        label = unique_name(stem, taken)
        cells.append(f"c{place}::{_plain_type(kind, rows.column(place))} AS {identifier(label)}")
    return dataset.stored(dataset.arrow(f"SELECT {', '.join(cells)} FROM given", given=plain))


def _plain_type(kind: str, values: pa.ChunkedArray) -> str:
    if _PLAIN_TYPES.fullmatch(kind):
        return kind
    if re.fullmatch(r"DECIMAL\(\d+,0\)|U?HUGEINT", kind):  # as sums of whole numbers are
        try:
            values.cast(pa.int64())
            return "BIGINT"
        except pa.ArrowException:
            return "DOUBLE"
    return "DOUBLE" if re.fullmatch(r"FLOAT|DECIMAL\([\d,]+\)", kind) else "VARCHAR"
