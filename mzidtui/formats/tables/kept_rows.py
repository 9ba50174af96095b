"""The result of a query, kept for later ones: in memory or, if it is large, in a file."""

import secrets
from pathlib import Path

from mzidtui.index.database import ROW_GROUP_ROWS, Connection, text_literal

# DuckDB's tables take 16 bytes for a cell of text, however short it is.
MOST_ROWS_IN_MEMORY = 200_000


class KeptRows:
    """`source` stands for the rows in SQL. `count` is about how many there are."""

    def __init__(self, connection: Connection, query: str, count: int, folder: Path) -> None:
        name = f"kept_{secrets.token_hex(8)}"
        self._connection = connection
        self._file = folder / name if count > MOST_ROWS_IN_MEMORY else None
        if self._file is None:
            self.source = name
            connection.execute(f"CREATE TABLE {name} AS {query}")
            return
        path = text_literal(str(self._file))
        self.source = f"read_parquet({path}, hive_partitioning = false)"
        connection.execute(f"""
            COPY ({query}) TO {path} (FORMAT parquet, COMPRESSION uncompressed,
                DICTIONARY_SIZE_LIMIT 0, ROW_GROUP_SIZE {ROW_GROUP_ROWS})""")

    def free(self) -> None:
        if self._file:
            self._file.unlink()
        else:
            self._connection.execute(f"DROP TABLE {self.source}")
