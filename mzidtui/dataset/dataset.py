"""The only door to an index: its tables, as changed by the layers stacked on it."""

import dataclasses
import functools
import gc
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from mzidtui.dataset.layer import Layer, Step
from mzidtui.dataset.layering import write_table
from mzidtui.dataset.session import FIRST_SCHEMA, Session
from mzidtui.dataset.storage import Overlay, Storage
from mzidtui.index.contents import Contents, Source
from mzidtui.index.database import Connection
from mzidtui.model.contaminants import USUAL_CONTAMINANTS, ContaminantRule
from mzidtui.model.metadata import Metadata
from mzidtui.model.scores import QValueLevel, Score, main_score, q_value_score
from mzidtui.model.verdicts import Verdicts
from mzidtui.support.errors import MissingOptionError, UsageError
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

if TYPE_CHECKING:
    import pyarrow as pa

P = ParamSpec("P")
T = TypeVar("T")
Parameters = Sequence[Any] | Mapping[str, Any]

_ROW_NAMES = {"psms": "PSMs", "groups": "groups", "hypotheses": "protein hypotheses"}


@dataclass(frozen=True, eq=False)
class Dataset:
    """Immutable, and safe to use from several threads. `apply` returns a new one.

    SQL names the tables of `schema.INDEX_COLUMNS` plainly. `idx.psms` is the table as it was read.
    """

    session: Session
    _storage: Storage
    sources: tuple[Source, ...]
    metadata: Metadata
    scores: tuple[Score, ...]
    contaminants: ContaminantRule = USUAL_CONTAMINANTS
    steps: tuple[Step, ...] = ()
    progress: Progress = field(default_factory=Progress)
    facts: tuple[object, ...] = ()

    @classmethod
    def open(
        cls,
        index: Path,
        contents: Contents,
        sources: Sequence[Source],
        resources: Resources,
    ) -> "Dataset":
        session = Session(index, resources)
        return cls(
            session,
            Storage(session, schema=FIRST_SCHEMA),
            tuple(sources),
            contents.metadata,
            contents.scores,
        )

    def close(self) -> None:
        """Close this dataset and every other that shares its index."""
        self.session.close()

    @property
    def name(self) -> str:
        first = self.sources[0].path.name
        return first if len(self.sources) == 1 else f"{first} and {len(self.sources) - 1} more"

    def watched_by(self, progress: Progress) -> "Dataset":
        """The same data, with queries that `progress.cancel()` interrupts."""
        return dataclasses.replace(self, progress=progress)

    @property
    def verdicts(self) -> Verdicts | None:
        """Those given by hand, which the pass flags follow. See `dataset/verdicts.py`."""
        return self._storage.verdicts

    @property
    def unreviewed(self) -> "Dataset":
        """The same data without the verdicts. All states of a review share its cached values."""
        below = self._storage.unreviewed
        return dataclasses.replace(self, _storage=below) if below else self

    def same_but_for_verdicts(self, other: "Dataset") -> bool:
        return self.unreviewed._storage is other.unreviewed._storage

    def under(self, verdicts: Verdicts, fill: Callable[[str], None]) -> "Dataset":
        """With a schema on top, which `fill` is given before the first query."""
        overlay = Overlay(self.session, self._storage, verdicts, fill)
        return dataclasses.replace(self, _storage=overlay)

    @contextmanager
    def cursor(self, **arrow_tables: "pa.Table") -> Iterator[Connection]:
        """A cursor, which also sees `arrow_tables`. Its TEMP tables go when the block ends."""
        import duckdb

        self._storage.prepare()
        cursor = self.session.cursor(self._storage.search_path)
        try:
            with self.progress.interruptible(cursor.interrupt), self.session.plain_errors():
                for name, table in arrow_tables.items():
                    cursor.register(name, table)
                yield cursor
        finally:
            with suppress(duckdb.Error):
                cursor.close()

    def rows(self, sql: str, parameters: Parameters = ()) -> list[tuple[Any, ...]]:
        with self.cursor() as cursor:
            return cursor.execute(sql, parameters).fetchall()

    def dicts(self, sql: str, parameters: Parameters = ()) -> list[dict[str, Any]]:
        with self.cursor() as cursor:
            names = [column[0] for column in cursor.execute(sql, parameters).description]
            return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        """The first cell of the result, or None if there are no rows."""
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def arrow(self, sql: str, parameters: Parameters = (), **tables: "pa.Table") -> "pa.Table":
        with self.cursor(**tables) as cursor:
            return cursor.sql(sql, params=parameters or None).to_arrow_table()

    def batches(
        self, sql: str, parameters: Parameters = (), size: int = 20_000
    ) -> Iterator["pa.RecordBatch"]:
        """The result in parts, after an empty one that gives its types."""
        import pyarrow as pa

        with self.cursor() as cursor:
            reader = cursor.sql(sql, params=parameters or None).to_arrow_reader(size)
            yield pa.RecordBatch.from_pylist([], reader.schema)
            yield from reader

    def count(self, table: str) -> int:
        return int(self.value(f"SELECT count(*) FROM {table}"))

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value of `compute`, worked out once for these layers."""
        return self._storage.cached(key, compute)

    def kept(self, name: str, compute: Callable[[], T]) -> T:
        """The JSON value of `compute`, which may depend on nothing but this dataset.

        It is kept with the index for the next opening, unless a layer or a verdict lies over that.
        """
        if self._storage.depth > 1:
            return compute()
        key = (name, self.metadata, self.scores, self.contaminants, self.facts)
        return self.session.entry.kept(repr(key), compute)

    def derived(self, sql: str) -> str:
        """The name of a table holding the result of `sql`, computed once for these layers."""
        return self.cached(sql, lambda: self._create("derived", sql))

    def stored(self, table: "pa.Table") -> str:
        """The name of a copy of `table`, which lasts as long as these layers."""
        return self._create("stored", "FROM given", given=table)

    def _create(self, kind: str, sql: str, **tables: "pa.Table") -> str:
        name = f"{self._storage.schema}.{self.session.new_name(kind)}"
        with self.cursor(**tables) as cursor:
            cursor.execute(f"CREATE TABLE {name} AS {sql}")
        return name

    def for_work(self) -> "Dataset":
        """The same data, whose derived and stored tables are freed with it."""
        if len(self.session.schemas) > self._storage.depth:
            gc.collect()  # undone results are often part of a cycle
        return dataclasses.replace(self, _storage=self._storage.for_work(self.session))

    def fact(self, kind: type[T]) -> T | None:
        """The newest fact of this kind that a step has recorded."""
        return next((fact for fact in reversed(self.facts) if isinstance(fact, kind)), None)

    def scores_of(self, table: str = "psms") -> list[Score]:
        return [score for score in self.scores if score.table == table]

    def main_score(self, table: str = "psms") -> Score | None:
        return main_score(self.scores_of(table))

    def q_value(self, level: QValueLevel = "psm") -> Score | None:
        """The newest q-values of a level. Those of peptides are in `psms`; those of groups are in
        `groups` or else in `hypotheses`.
        """
        if level != "group":
            return q_value_score(self.scores_of("psms"), level)
        return q_value_score(self.scores_of("groups"), level) or q_value_score(
            self.scores_of("hypotheses"), level
        )

    def find_score(self, name: str | None, table: str = "psms") -> Score:
        """The score with this accession or name. None and `score` mean the main one, and
        `q_value` the newest q-value.
        """
        scores = self.scores_of(table)
        if name is None or name.lower() == "score":
            found = self.main_score(table)
        elif name.lower() == "q_value":
            found = q_value_score(scores, "psm" if table == "psms" else "group")
        else:
            exact = (score for score in scores if score.name == name)
            found = next(exact, None) or next((s for s in scores if s.is_named(name)), None)
        if found:
            return found
        rows = f"The {_ROW_NAMES[table]} of {self.name}"
        if not scores:
            raise UsageError(f"{rows} have no scores.")
        problem = f"have no score {name!r}" if name else "have no main score"
        choices = ", ".join(score.name for score in scores)
        raise MissingOptionError(f"{rows} {problem}. Give --score one of: {choices}.", "score")

    def apply(self, layer: Layer, command: str, options: Mapping[str, Any]) -> "Dataset":
        """This dataset with `layer` on top, recorded as a step."""
        storage = Storage(self.session, self._storage)
        written = {(score.table, score.column) for score in layer.scores}
        scores = [s for s in self.scores if (s.table, s.column) not in written] + [*layer.scores]
        columns = self._write(layer, storage.schema)
        step = Step(
            command,
            options,
            layer.summary,
            layer.counts,
            layer.notes,
            layer.protocol_params,
            layer.scores,
            frozenset(columns),
        )
        return dataclasses.replace(
            self,
            metadata=layer.metadata or self.metadata,
            scores=tuple(s for s in scores if s.column in columns.get(s.table, [s.column])),
            steps=(*self.steps, step),
            facts=(*self.facts, *layer.facts),
            _storage=storage,
        )

    def _write(self, layer: Layer, schema: str) -> dict[str, list[str]]:
        """Each table's columns. Large ones go two at a time, as DuckDB writes some on one core."""

        def write(table: str) -> list[str]:
            with self.cursor() as cursor:
                return write_table(cursor, layer, table, schema)

        tables = list({**layer.tables, **layer.updates})
        if not self.session.is_large or self.session.resources.jobs == 1:
            return dict(zip(tables, map(write, tables), strict=True))
        with ThreadPoolExecutor(2) as threads:
            return dict(zip(tables, threads.map(write, tables), strict=True))


def once_per_dataset(
    function: Callable[Concatenate[Dataset, P], T],
) -> Callable[Concatenate[Dataset, P], T]:
    @functools.wraps(function)
    def wrapper(dataset: Dataset, /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = (function, args, *kwargs.items())
        return dataset.cached(key, lambda: function(dataset, *args, **kwargs))

    return wrapper
