"""Checks that hold for any dataset after any routine."""

from mzidtui.model.schema import INDEX_COLUMNS, KEY_COLUMNS


def dangling_keys(dataset):
    """Each column that holds a key which no row has."""
    targets = {column: table for table, column in KEY_COLUMNS.items()} | {"run_key": "runs"}
    checks = {
        f"{table}.{column}": f"FROM {table} "
        f"WHERE {column} NOT IN (SELECT key FROM {targets[column]})"
        for table, columns in INDEX_COLUMNS.items()
        for column in columns.split()
        if column in targets
    } | {
        f"params of {table}": f"FROM params WHERE owner = '{table}' "
        f"AND owner_key NOT IN (SELECT key FROM {table})"
        for table in KEY_COLUMNS
    }
    queries = (f"SELECT '{name}' WHERE EXISTS ({rows})" for name, rows in checks.items())
    return [name for (name,) in dataset.rows(" UNION ALL ".join(queries))]


def column(results, name, table="psms", where=None):
    return results.table(table, where, [name]).column(0).to_pylist()


def notes(results):
    return " ".join(results.steps[-1].notes)
