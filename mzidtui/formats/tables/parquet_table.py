"""Parquet, whose columns have types of their own."""

import re
from collections.abc import Sequence
from pathlib import Path

from mzidtui.formats.tables.nested_columns import flat_columns
from mzidtui.formats.tables.table import Table
from mzidtui.index.database import Connection, text_literal

_NUMBER_TYPE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)")


class ParquetTable(Table):
    unit = "row"

    def __init__(self, connection: Connection, path: Path) -> None:
        name = text_literal(str(path))
        file = f"read_parquet({name}, hive_partitioning = false)"
        columns = flat_columns(connection, file)
        footer = connection.execute(f"SELECT num_rows FROM parquet_file_metadata({name})")
        [(count,)] = footer.fetchall()
        super().__init__(connection, list(columns), count)
        self.row_count = count
        own = [column.lower() for column in connection.sql(f"FROM {file}").columns]
        # A column of the file that has this name would hide DuckDB's own.
        line = "row_number() OVER ()" if "file_row_number" in own else "file_row_number + 1"
        cells = [f"cell_{at}" for at in range(len(columns))]
        chosen = ", ".join(map("{} AS {}".format, columns.values(), cells))
        flat = f"SELECT {line} AS line, {chosen} FROM {file}"
        self._types = [str(kind) for kind in connection.sql(flat).types[1:]]
        self._relation = f"(SELECT *, hash({', '.join(cells)}) AS lot FROM ({flat}))"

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
