"""A layer in the making, to which the stages of a routine each add their part."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.index.database import text_literal
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score


class LayerBuilder:
    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.metadata = dataset.metadata
        self.notes: list[str] = []
        self.protocol_params: list[Param] = []
        self.facts: list[object] = []
        self.tables: dict[str, str] = {}
        self._kept: dict[str, tuple[str, str]] = {}  # a table's query, and its conditions
        self._new_params: list[tuple[str, str]] = []  # the owners' table, and a query
        self._scores: list[Score] = []
        self._updates: defaultdict[str, list[str]] = defaultdict(list)

    def relation(self, rows: str | pa.Table) -> str:
        """A query or an Arrow table, as something that SQL can select from."""
        return f"({rows})" if isinstance(rows, str) else self.dataset.stored(rows)

    def rows_of(self, table: str) -> str:
        """A table as it has been replaced so far, without the updates."""
        return f"({self.tables[table]})" if table in self.tables else table

    def replace(self, table: str, rows: str | pa.Table, scores: Iterable[Score] = ()) -> None:
        self.tables[table] = f"FROM {self.relation(rows)}"
        self._scores += scores

    def keep(self, table: str, condition: str) -> None:
        """A stored table's rows keep their order, which is all that some have for a key."""
        query, conditions = self._kept.get(table, (None, "true"))
        if self.tables.get(table) != query:
            self.tables[table] = f"FROM {self.rows_of(table)} WHERE {condition}"
            return
        conditions += f" AND ({condition})"
        self.tables[table] = f"FROM {table} WHERE {conditions} ORDER BY rowid"
        self._kept[table] = self.tables[table], conditions

    def update(self, table: str, rows: str | pa.Table, scores: Iterable[Score] = ()) -> None:
        """Set columns by key. Several updates of a table are joined, so that one which sets
        anything but scores must cover every row.
        """
        self._updates[table].append(self.relation(rows))
        self._scores += scores

    def update_all(self, updates: Mapping[str, str]) -> None:
        for table, rows in updates.items():
            self.update(table, rows)

    def add_param(self, owner: str, param: Param, rows: str) -> None:
        """Give `param` to the query's rows (key, value)."""
        accession = text_literal(param.accession) if param.accession else "NULL"
        cells = f"'{owner}', key, {accession}, {text_literal(param.name)}, value::VARCHAR, NULL"
        self._new_params.append((owner, f"SELECT {cells} FROM ({rows})"))

    def set_param(self, owner: str, param: Param, rows: str) -> None:
        """Like `add_param`, and take it from the rows that had it."""
        column = "accession" if param.accession else "name"
        same = f"{column} = {text_literal(param.accession or param.name)}"
        self.keep("params", f"(owner = '{owner}' AND {same}) IS NOT true")
        self.add_param(owner, param, rows)

    def layer(self, summary: str, counts: Mapping[str, Any]) -> Layer:
        updates = {
            table: f"FROM {first}" + "".join(f" FULL JOIN {rows} USING (key)" for rows in others)
            for table, (first, *others) in self._updates.items()
        }
        tables = dict(self.tables)
        if self._new_params:
            # Rows that this layer deletes get none.
            kept = {t: f" WHERE key IN (SELECT key FROM {self.rows_of(t)})" for t in self._kept}
            added = (rows + kept.get(owner, "") for owner, rows in self._new_params)
            tables["params"] = " UNION ALL ".join([f"FROM {self.rows_of('params')}", *added])
        return Layer(
            summary,
            tables,
            updates,
            tuple(self._scores),
            self.metadata,
            counts,
            tuple(dict.fromkeys(self.notes)),
            tuple(self.protocol_params),
            tuple(self.facts),
        )
