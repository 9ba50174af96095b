"""Checks that hold for any dataset after any routine."""

import os
from random import Random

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


def mutations(content):
    """Seeded copies of a small file with a few bytes changed, dropped or repeated."""
    random = Random(0)
    for _ in range(10 * int(os.environ.get("MZIDTUI_FUZZ_ROUNDS", "10"))):
        changed = bytearray(content)
        for _ in range(random.randint(1, 3)):
            start, size = random.randrange(len(content)), random.randint(0, 3)
            choices = (b"", random.randbytes(1), content[random.randrange(len(content)) :][:6])
            changed[start : start + size] = random.choice(choices)
        yield bytes(changed)
