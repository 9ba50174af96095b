"""Writing a layer as new copies of the tables that it changes, which then shadow the old ones.

Copying costs a second or so per million PSMs once, and spares every later page a join.
"""

from typing import TYPE_CHECKING

from mzidtui.dataset.layer import Layer
from mzidtui.index.database import Connection

if TYPE_CHECKING:
    import pyarrow as pa

# Sorting holds all its rows in memory, uncompressed, at about 15 bytes for each cell.
_CELLS_AT_ONCE = 12_000_000


def write_table(cursor: Connection, layer: Layer, table: str, schema: str) -> list[str]:
    """Create one of the layer's tables in `schema`, and return its columns."""
    rows, fresh = table, {score.column for score in layer.scores if score.table == table}
    known = {*_columns(cursor, table), *fresh}
    if table in layer.tables:
        rows = _typed_like(cursor, table, _relation(cursor, layer.tables[table], "new", known))
    parts = ["true"]
    if table in layer.updates:
        changes = _relation(cursor, layer.updates[table], "set", known)
        if rows == table and len(parts := _key_ranges(cursor, table, len(known))) > 1:
            cursor.execute(f"CREATE TEMP TABLE layer_changes AS FROM {changes}")
            changes = "layer_changes"
        rows = _updated(cursor, rows, changes, fresh)
    order = "ORDER BY key" if "key" in known else ""
    first, *others = (f"FROM {rows} WHERE {part} {order}" for part in parts)
    cursor.begin()
    cursor.execute(f"CREATE TABLE {schema}.{table} AS {first}")
    for part in others:
        cursor.execute(f"INSERT INTO {schema}.{table} {part}")
    cursor.commit()
    return list(_columns(cursor, f"{schema}.{table}"))


def _key_ranges(cursor: Connection, table: str, width: int) -> list[str]:
    """Conditions that cut a table into parts that are small enough to sort."""
    [(count, last)] = cursor.execute(f"SELECT count(*), max(key) FROM {table}").fetchall()
    if (parts := count * width // _CELLS_AT_ONCE + 1) == 1:
        return ["true"]
    step = last // parts + 1
    return [f"key >= {start} AND key < {start + step}" for start in range(0, last + 1, step)]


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
