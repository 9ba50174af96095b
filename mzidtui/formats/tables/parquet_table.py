"""Parquet, whose columns have types of their own."""

import re
from pathlib import Path

from mzidtui.formats.tables.table import SAMPLE_ROWS, Table
from mzidtui.model.database import Connection, identifier, text_literal


class ParquetTable(Table):
    unit = "row"

    def __init__(self, connection: Connection, path: Path) -> None:
        source = f"read_parquet({text_literal(str(path))}, hive_partitioning = false)"
        described = connection.execute(f"DESCRIBE FROM {source}").fetchall()
        names = ", ".join(f"{identifier(row[0])} AS cell_{at}" for at, row in enumerate(described))
        rows = f"(SELECT file_row_number + 1 AS line, {names} FROM {source})"
        super().__init__(connection, [row[0] for row in described], rows)
        self._types = [row[1] for row in described]
        cells = ", ".join(f"coalesce({self._cell(at)}, '')" for at in range(len(described)))
        self.sample = [
            *connection.execute(
                f"SELECT {cells} FROM {self._source} WHERE line <= {SAMPLE_ROWS} ORDER BY line"
            ).fetchall()
        ]

    def _cell(self, at: int) -> str:
        if self._types[at].endswith("[]"):
            return f"array_to_string(cell_{at}, ';')"
        return f"cell_{at}::VARCHAR"

    def _holds_numbers(self, at: int) -> bool:
        return bool(re.fullmatch(r"U?\w*INT\w*|FLOAT|DOUBLE|DECIMAL\(.*\)", self._types[at]))

    def _value(self, kind: str, at: int, tolerant: bool) -> str:
        if kind == "number" and self._holds_numbers(at):
            return f"cell_{at}::DOUBLE"
        return super()._value(kind, at, tolerant)
