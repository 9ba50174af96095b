"""Writing a layer as new copies of the tables that it changes, which then shadow the old ones.

Copying costs a second or so per million PSMs once, and spares every later page a join.
"""

from typing import TYPE_CHECKING

from mzidtui.dataset.layer import Layer
from mzidtui.index.database import Connection

if TYPE_CHECKING:
    import pyarrow as pa


def write_layer(cursor: Connection, layer: Layer, schema: str) -> dict[str, list[str]]:
    """Create the layer's tables in `schema`, all or none, and return the columns of each."""
    columns = {}
    cursor.begin()
    for table in {**layer.tables, **layer.updates}:
        rows, fresh = table, {score.column for score in layer.scores if score.table == table}
        known = {*_columns(cursor, table), *fresh}
        if table in layer.tables:
            rows = _typed_like(cursor, table, _relation(cursor, layer.tables[table], "new", known))
        if table in layer.updates:
            changes = _relation(cursor, layer.updates[table], "set", known)
            rows = _updated(cursor, rows, changes, fresh)
        order = "ORDER BY key" if "key" in known else ""
        cursor.execute(f"CREATE TABLE {schema}.{table} AS FROM {rows} {order}")
        columns[table] = list(_columns(cursor, f"{schema}.{table}"))
    cursor.commit()
    return columns


def _relation(cursor: Connection, rows: "str | pa.Table", purpose: str, known: set[str]) -> str:
    relation = f"({rows})" if isinstance(rows, str) else f"{purpose}_rows"
    if not isinstance(rows, str):
        cursor.register(relation, rows)
    if unknown := _columns(cursor, relation).keys() - known:
        raise KeyError(f"A layer names columns that its table lacks: {sorted(unknown)}")
    return relation


def _columns(cursor: Connection, relation: str) -> dict[str, str]:
    return {row[0]: row[1] for row in cursor.execute(f"DESCRIBE FROM {relation}").fetchall()}


def _typed_like(cursor: Connection, table: str, rows: str) -> str:
    """`rows` with the table's own columns and types, and whichever score columns they have."""
    given = _columns(cursor, rows)
    own = {name: kind for name, kind in _columns(cursor, table).items() if name[:2] != "s_"}
    own |= {name: "DOUBLE" for name in given if name[:2] == "s_"}
    cells = (f"{name if name in given else 'NULL'}::{kind} AS {name}" for name, kind in own.items())
    return f"(SELECT {', '.join(cells)} FROM {rows})"


def _updated(cursor: Connection, rows: str, changes: str, fresh: set[str]) -> str:
    old, new = _columns(cursor, rows), _columns(cursor, changes)
    cells = []
    for name in {**old, **new}:
        if name == "key" or name not in new:
            cells.append(f"before.{name}")
        elif name in fresh or name not in old:
            cells.append(f"nullif(change.{name}::DOUBLE, 'NaN'::DOUBLE) AS {name}")
        else:
            value = f"CASE WHEN change.key IS NULL THEN before.{name} ELSE change.{name} END"
            cells.append(f"({value})::{old[name]} AS {name}")
    return (
        f"(SELECT {', '.join(cells)} FROM {rows} AS before "
        f"LEFT JOIN {changes} AS change ON change.key = before.key)"
    )
