"""A table under a filter and a sort order, read a page at a time."""

import functools
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from mzidtui.dataset.columns import Column, LateColumn, kind_of, require_column, unique_label
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import TABLES, Table
from mzidtui.index.database import identifier
from mzidtui.support.errors import UsageError
from mzidtui.support.progress import Progress

if TYPE_CHECKING:
    import numpy as np
    import pyarrow as pa

    from mzidtui.dataset.filters import Filter

T = TypeVar("T")

# Finding this many first rows of a large table takes a fraction of the time of sorting it.
_FIRST_ROWS = 1000


class Record(NamedTuple):
    """A row of one of the tables that users see, by its `_key`."""

    table: str
    key: int


class View:
    """Making one costs nothing. Everything else may block, and may be called from any thread.

    `sort` is column names joined by commas, each after a `-` to descend. Missing values come
    last, and ties stay in file order.
    """

    def __init__(
        self,
        dataset: Dataset,
        table: Table,
        where: str | None = None,
        sort: str | None = None,
        within: Record | None = None,
        progress: Progress | None = None,
        late: Sequence[LateColumn] = (),
    ) -> None:
        self._late = late
        self._included: set[str] = set()
        self.table = table
        self.where = where
        self.sort = sort
        self.within = within
        self._progress = progress or Progress()
        self.dataset = dataset.watched_by(self._progress)
        self._ordering = threading.Lock()
        self._keys: range | np.ndarray | None = None
        self._first: list[int] = []
        self._filter_works = False
        # The view whose order this one has, if that was not yet known when this was made from it.
        self._origin: View | None = None

    @property
    def columns(self) -> list[Column]:
        return self._labelled[1]

    @property
    def usual_columns(self) -> list[str]:
        """Those of an export that names none."""
        unusual = {one.name for one in self._late if one.on_request}
        return [column.name for column in self.columns if column.name not in unusual]

    def include(self, names: Iterable[str]) -> None:
        """Let pages have these late columns, besides those of the filter and the order."""
        self._included |= {name.lower() for name in names}

    @property
    def left_out(self) -> set[str]:
        """The late columns that pages lack."""
        return {one.name for one in self._late} - self._included - self._selecting

    @functools.cached_property
    def filter(self) -> "Filter | None":
        if not self.where or not self.where.strip():
            return None
        from mzidtui.dataset.filters import filter_of_rows

        return filter_of_rows(self.dataset, self.where, self._labelled_sql, self.columns)

    @functools.cached_property
    def unmatched(self) -> list[str]:
        """If the filter is a list, the entries that none of these rows has."""
        if not (self.filter and self.filter.listed):
            return []
        kept = f"FROM {self.filter.matches} WHERE row_key IN ({self.keys_query()})"
        found = {place for (place,) in self.dataset.rows(f"SELECT DISTINCT place {kept}")}
        return [one for place, one in enumerate(self.filter.listed.entries) if place not in found]

    def over(self, dataset: Dataset) -> "View":
        """The same rows in the same order, with the values that other verdicts give them."""
        view = View(dataset, self.table, self.where, self.sort, self.within, late=self._late)
        view.include(self._included)
        view._keys, view._first = self._keys, self._first
        if self._keys is None and not self._first:  # its first page was a kept one
            view._origin = self._origin or self
        return view

    def count(self) -> int:
        self._order_by()  # refuses a sort by an unknown column
        return self._kept("count", lambda: len(self._all_keys or self._ordered_keys()))

    def page(self, start: int, size: int) -> list[dict[str, Any]]:
        """Rows by column name. Each also has `_key`, and any other of the program's columns."""
        read = functools.partial(self._page, start, size)
        if start or size > _FIRST_ROWS:
            return read()
        return self._kept(f"first {size} rows by {self.sort}", read)

    def _page(self, start: int, size: int) -> list[dict[str, Any]]:
        first = self._first_keys() if start + size <= _FIRST_ROWS else []
        keys = [int(key) for key in (first or self._ordered_keys())[max(start, 0) : start + size]]
        if not keys:
            return []
        wanted = f"_key BETWEEN {min(keys)} AND {max(keys)}"
        if max(keys) - min(keys) >= len(keys):
            # As a join, which DuckDB answers in half the time of a list.
            wanted += f" AND _key IN (SELECT unnest({keys}))"
        rows = self.dataset.dicts(
            f"FROM {self._rows(self._included | self._selecting)} WHERE {wanted}"
        )
        by_key = {row["_key"]: row for row in rows}
        return [by_key[key] for key in keys]

    def position_of(self, key: int) -> int | None:
        if key in (first := self._first_keys()):
            return first.index(key)
        keys = self._ordered_keys()
        if isinstance(keys, range):
            return keys.index(key) if key in keys else None
        found = (keys == key).nonzero()[0]
        return int(found[0]) if len(found) else None

    def empty_columns(self, names: Sequence[str]) -> set[str]:
        """Those of `names` that have no value in any row of the table, whatever the filter."""
        if not (names := [name for name in names if name not in self.left_out]):
            return set()
        counts = self._kept(f"values in {names}", functools.partial(self._count_values, names))
        return {name for name, count in zip(names, counts, strict=True) if not count}

    def _count_values(self, names: Sequence[str]) -> Sequence[int]:
        texts = {column.name for column in self.columns if column.kind == "text"}
        cells = (
            f"nullif({identifier(n)}::TEXT, '')" if n in texts else identifier(n) for n in names
        )
        sql = f"SELECT {', '.join(f'count({cell})' for cell in cells)} FROM {self._rows(names)}"
        return self.dataset.cached(sql, lambda: self.dataset.rows(sql)[0])

    def keys_query(self) -> str:
        """SQL for the `_key`s of these rows, in no order, to use in another query."""
        self._try_filter()
        return f"SELECT _key {self._from_where()}"

    def query(self, columns: Sequence[str] = ()) -> str:
        """SQL for these rows in order: the named columns, `_key` if named, or all that show."""
        sql = self._query(columns)
        self._try_filter()
        return sql

    def _query(self, columns: Sequence[str]) -> str:
        names = [
            name
            if name in self._labelled[2]
            else require_column(self.columns, name, self.table.name).name
            for name in columns
        ] or self.usual_columns
        rows = self._from_where(names)
        return f"SELECT {', '.join(map(identifier, names))} {rows} {self._order_by()}"

    def arrow(self, columns: Sequence[str] = ()) -> "pa.Table":
        with self._filter_errors():
            rows = self.dataset.arrow(self._query(columns))
        self._passed(len(rows))
        return rows

    def batches(self, columns: Sequence[str] = ()) -> Iterator["pa.RecordBatch"]:
        with self._filter_errors():
            yield from self.dataset.batches(self.query(columns))

    def reader(self, columns: Sequence[str] = ()) -> "pa.RecordBatchReader":
        import pyarrow as pa

        batches = self.batches(columns)
        return pa.RecordBatchReader.from_batches(next(batches).schema, batches)

    def cancel(self) -> None:
        """Stop running queries for good; they and later ones raise CancelledError."""
        self._progress.cancel()
        if self._origin:
            self._origin.cancel()

    close = cancel

    @property
    def _is_worth_keeping(self) -> bool:
        """Added tables are not, as they can depend on more than the dataset."""
        return self.table in TABLES

    def _kept(self, what: str, compute: Callable[[], T]) -> T:
        """What the first screen of a whole table needs, so that it shows before it is built."""
        is_whole = not (self.filter or self.within) and len(self.left_out) == len(self._late)
        if is_whole and self._is_worth_keeping:
            return self.dataset.kept(f"{self.table.name}: {what}", compute)
        return compute()

    @functools.cached_property
    def _table_sql(self) -> str:
        return self.table.rows(self.dataset)

    @property
    def _labelled_sql(self) -> str:
        return f"(SELECT {self._labelled[0]} FROM {self._table_sql})"

    @functools.cached_property
    def _labelled(self) -> tuple[str, list[Column], set[str]]:
        """The table's cells with scores under their names, its visible columns, and the others."""

        def describe() -> list[tuple[Any, ...]]:
            return [row[:2] for row in self.dataset.rows(f"DESCRIBE FROM {self._table_sql}")]

        what = f"{self.table.name}: columns"
        described = self.dataset.kept(what, describe) if self._is_worth_keeping else describe()
        scores = {score.column: score for score in self.dataset.scores}
        scores |= {score.column: score for score in self.dataset.scores_of(self.table.name)}
        taken = {name.lower() for name, _ in described} | {one.name for one in self._late}
        cells, columns = [], []
        for name, sql_type in described:
            score = scores.get(name)
            label = unique_label(score, taken) if score else name
            cells.append(f"{identifier(name)} AS {identifier(label)}")
            if not label.startswith("_"):
                columns.append(Column(label, kind_of(sql_type), score))
        columns += [
            Column(one.name, one.kind, is_late=True, has_words=one.has_words) for one in self._late
        ]
        hidden = {name for name, _ in described if name.startswith("_")}
        return ", ".join(cells), columns, hidden

    def _rows(self, names: Collection[str]) -> str:
        """The table's SQL, with those of these columns that are late."""
        if not (wanted := [one for one in self._late if one.name in names]):
            return self._labelled_sql
        joined = {one.source: one for one in wanted}
        sources = list(joined)
        cells = (f"late{sources.index(one.source)}.{identifier(one.name)}" for one in wanted)
        joins = (one.join(self.dataset, f"late{n}") for n, one in enumerate(joined.values()))
        own = f"{self._labelled_sql} AS own"
        return f"(SELECT own.*, {', '.join(cells)} FROM {own} {' '.join(joins)})"

    @functools.cached_property
    def _selecting(self) -> set[str]:
        """The columns that the filter and the order name."""
        terms = split_names(self.sort or "", self.columns)
        sorted_by = {term.removeprefix("-").strip().lower() for term in terms}
        return sorted_by.union(self.filter.columns if self.filter else ())

    def _from_where(self, names: Iterable[str] = ()) -> str:
        conditions = [f"({self.filter.sql})"] if self.filter else []
        if self.within:
            keys = self.table.within[self.within.table].format(key=int(self.within.key))
            conditions.append(f"_key IN ({keys})")
        rows = self._rows(self._selecting.union(names))
        return f"FROM {rows} WHERE {' AND '.join(conditions) or 'true'}"

    def _order_by(self) -> str:
        terms = []
        for term in split_names(self.sort or "", self.columns):
            column = require_column(self.columns, term.removeprefix("-"), self.table.name)
            direction = "DESC" if term.startswith("-") else "ASC"
            terms.append(f"{identifier(column.name)} {direction} NULLS LAST")
        return "ORDER BY " + ", ".join([*terms, "_key"])

    def _ordered_keys(self) -> "range | np.ndarray":
        if self._origin:
            return self._origin._ordered_keys()
        with self._ordering:
            if self._keys is None and not self.sort:
                self._keys = self._all_keys
            if self._keys is None:
                with self._filter_errors(), self.dataset.cursor() as cursor:
                    keys = cursor.execute(self._query(["_key"])).fetchnumpy()["_key"]
                self._passed(len(keys))
                self._keys = keys
            return self._keys

    def _first_keys(self) -> list[int]:
        """The start of a whole, sorted table; for any other view, nothing."""
        if self._origin:
            return self._origin._first_keys()
        if self.sort and self._keys is None and not self._first and self._all_keys:
            sql = f"{self._query(['_key'])} LIMIT {_FIRST_ROWS}"
            self._first = self.dataset.cached(sql, lambda: [k for (k,) in self.dataset.rows(sql)])
        return self._first

    @functools.cached_property
    def _all_keys(self) -> range | None:
        """The usual case of a whole table needs no list of keys, nor NumPy."""
        if self.filter or self.within:
            return None
        key, rows = ("key", self.table.keyed_like) if self.table.keyed_like else ("_key", "")
        summary = f"SELECT count(*), min({key}), max({key}) FROM {rows or self._labelled_sql}"
        count, first, last = self.dataset.rows(summary)[0]
        keys = range(first, last + 1) if count else range(0)
        return keys if len(keys) == count else None

    def _try_filter(self) -> None:
        """Meet its mistakes now. In a larger query, or midway through an export, it is too late
        to say whose they are.
        """
        if self.filter and not self._filter_works:
            with self._filter_errors():
                self._passed(self.dataset.value(f"SELECT count(*) {self._from_where()}"))

    def _passed(self, rows: int) -> None:
        if self.filter and self.filter.doubt and not rows:
            from mzidtui.dataset.filters import filter_error

            raise filter_error(self.where or "", self.filter.doubt)
        if self.filter and not rows:
            self._require_values(self.filter.columns)
        self._filter_works = True

    def _require_values(self, names: Collection[str]) -> None:
        """An empty table must not hide that the values were never there."""
        for one in self._late:
            if one.name in names and one.remedy and self.empty_columns([one.name]):
                raise UsageError(
                    f"Cannot filter by {one.name}: no row of {self.table.name} has a value for "
                    f"it. {one.remedy}."
                )

    @contextmanager
    def _filter_errors(self) -> Iterator[None]:
        import duckdb

        try:
            yield
        except duckdb.Error as error:
            if not self.filter or isinstance(error, duckdb.IOException):
                raise
            from mzidtui.dataset.filters import cause_of, filter_error

            raise filter_error(self.where or "", cause_of(error)) from None


def split_names(text: str, columns: Sequence[Column]) -> list[str]:
    """Column names joined by commas, where a name may itself hold a comma."""
    known = {column.name.lower() for column in columns}
    parts, names = text.split(","), []
    most_parts = 1 + max((name.count(",") for name in known), default=0)
    while parts:
        joined = (",".join(parts[:n]).strip() for n in range(most_parts, 0, -1))
        name = next((n for n in joined if n.removeprefix("-").lower() in known), parts[0].strip())
        names.append(name)
        del parts[: name.count(",") + 1]
    return [name for name in names if name]
