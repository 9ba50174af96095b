"""Parquet, whose columns have types of their own."""

import re
from collections.abc import Sequence
from pathlib import Path

from mzidtui.formats.tables.table import Table
from mzidtui.model.database import Connection, text_literal

_NUMBER_TYPE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)")


class ParquetTable(Table):
    unit = "row"

    def __init__(self, connection: Connection, path: Path) -> None:
        name = text_literal(str(path))
        file = f"read_parquet({name}, hive_partitioning = false)"
        described = connection.execute(f"DESCRIBE FROM {file}").fetchall()
        footer = connection.execute(f"SELECT num_rows FROM parquet_file_metadata({name})")
        [(count,)] = footer.fetchall()
        super().__init__(connection, [row[0] for row in described], count)
        self.row_count = count
        self._types = [row[1] for row in described]
        cells = ", ".join(f"cell_{at}" for at in range(len(described)))
        # A column of the file that has this name would hide DuckDB's own.
        is_hidden = "file_row_number" in map(str.lower, self.header)
        numbered, line = ("WITH ORDINALITY", "ordinality") if is_hidden else ("", "file_row_number")
        self._relation = f"""(
            SELECT {line} + {int(not is_hidden)} AS line, hash({cells}) AS lot, {cells}
            FROM {file} {numbered} AS stored({cells}))"""

    def stored(self, *names: str) -> str:
        """SQL for a column with its own type, such as a list of structs."""
        at = self.find(*names)
        if at is None:
            return "NULL"
        self._used.add(at)
        return f"cell_{at}"

    def _source(self) -> str:
        return self._relation

    def _cell(self, at: int) -> str:
        if self._types[at].endswith("[]"):
            return f"array_to_string(cell_{at}, ';')"
        return f"cell_{at}::VARCHAR"

    def _text_columns(self, places: Sequence[int]) -> Sequence[int]:
        return [at for at in places if not _NUMBER_TYPE.fullmatch(self._types[at])]

    def _numeric(self, places: Sequence[int]) -> set[int]:
        return set(places).difference(self._text_columns(places))

    def _value(self, kind: str, at: int) -> str:
        if kind == "number" and not self._text_columns([at]):
            return f"cell_{at}::DOUBLE"
        return super()._value(kind, at)
