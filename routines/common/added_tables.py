"""Tables that are worked out from the model's. A row lists the PSMs behind it in `_psms`."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import TABLES, Table

# Where Enter leads from a row of such a table, or from a bar whose filter is SQL over the index.
PSMS_BEHIND = "psms_behind"
_PSMS = next(one for one in TABLES if one.name == "psms")


def table_of(name: str, relation: str, within: Mapping[str, str] | None = None) -> Table:
    return Table(name, lambda _: relation, within or {})


def stored_rows(dataset: Dataset, rows: Sequence[Mapping[str, Any]], **types: Any) -> str:
    """The name of a table of `rows`, numbered in `_key`. A `list` column holds keys."""
    import pyarrow as pa

    arrow: dict[Any, pa.DataType] = {
        str: pa.string(),
        int: pa.int64(),
        float: pa.float64(),
        bool: pa.bool_(),
        list: pa.list_(pa.int64()),
        list[float]: pa.list_(pa.float64()),
    }
    columns = {
        name: pa.array([row.get(name) for row in rows], arrow[kind]) for name, kind in types.items()
    }
    return dataset.stored(pa.table({"_key": pa.array(range(len(rows)), pa.int64()), **columns}))


def numbered(dataset: Dataset, sql: str, order: str) -> str:
    """The name of a table of the query's rows, numbered in `_key` in that order."""
    return dataset.derived(
        f"SELECT row_number() OVER (ORDER BY {order}) - 1 AS _key, * FROM ({sql}) ORDER BY _key"
    )


def psms_behind(dataset: Dataset, table: Table) -> Table:
    """The table of PSMs, able to narrow itself to those behind a row of `table`."""
    keys = f"SELECT unnest(_psms) FROM {table.rows(dataset)} WHERE _key = {{key}}"
    return dataclasses.replace(_PSMS, within={table.name: keys})


def psms_meeting(dataset: Dataset, condition: str) -> Table:
    """The table of the PSMs that meet a condition of the program's own on the index's `psms`."""
    keys = dataset.derived(f"SELECT key FROM psms WHERE {condition}")
    return table_of("psms", f"(FROM {_PSMS.rows(dataset)} WHERE _key IN (FROM {keys}))")


def joined(column: str) -> str:
    """An aggregate giving the distinct values of a column, sorted and joined by semicolons."""
    return f"nullif(array_to_string(list_sort(list_distinct(list({column}))), ';'), '')"
