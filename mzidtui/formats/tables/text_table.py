"""Delimited text, read by DuckDB from its plain copy."""

import itertools
import operator
from collections.abc import Mapping

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables import column_types, cut_off
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.lines import PlainLines
from mzidtui.formats.tables.stored_cells import StoredCells
from mzidtui.formats.tables.table import Table
from mzidtui.index.database import Connection, text_literal


class TextTable(Table):
    """Rows below a header. With `section`, only the rows that start with that cell."""

    def __init__(
        self, connection: Connection, lines: PlainLines, layout: Layout, section: str | None = None
    ) -> None:
        self._cells = StoredCells(connection, lines, layout, section)
        super().__init__(connection, self._cells.header, lines.count)
        self._has_spill = False
        self._spill_at: int | None = None
        self.row_count, skipped = self._cells.store()
        self._skipped.update(skipped)
        self.warnings += cut_off.check_ends(self._cells)
        if self._cells.may_have_decimal_commas:
            cells = [self._cell(at) for at in range(len(self.header))]
            self._decimal_mark = column_types.decimal_mark(connection, self._rows, cells)

    def spilling(self, *names: str) -> str:
        """A list of a column's cell and the surplus cells after it, as Percolator has proteins."""
        at = self.find(*names)
        if at is None:
            return "NULL::VARCHAR[]"
        self._used.add(at)
        self._has_spill = True
        if self._later_columns_keep_their_place(at):
            return f"list_prepend(cell_{at}, surplus)"
        # Columns after the list keep their distance from the end of the row.
        self._spill_at = at
        after = len(list(itertools.dropwhile(operator.not_, self.header[at + 1 :])))
        listed = f"greatest(len({self._tail}) - {after}, {len(self.header) - after - at})"
        return f"{self._tail}[:{listed}]"

    def title_cell(self, at: int) -> str:
        """SQL for a cell of the title above a row's own header. Joined files have several."""
        cases = "".join(
            f"WHEN line > {line} THEN {text_literal(title[at] if at < len(title) else '')} "
            for line, title in sorted(self._cells.parts.titles.items(), reverse=True)
        )
        return f"nullif(CASE {cases} ELSE '' END, '')" if cases else "NULL::VARCHAR"

    def load(self, name: str, columns: Mapping[str, str]) -> None:
        if not self._has_spill:
            (line,) = self.over_rows("min(line) FILTER (trim(array_to_string(surplus, '')) <> '')")
            if line:
                raise BadContentError(
                    "the row has more cells than the header. Is there an unquoted delimiter in a "
                    "value, or were two files joined here? Correct or remove the row.",
                    line,
                )
        super().load(name, columns)
        self._cells.free()

    def _later_columns_keep_their_place(self, at: int) -> bool:
        """So they do if one was inserted into the list. Rows without surplus show its values."""
        count = len(self.header)
        if at == count - 1:
            return False
        last = f"cell_{count - 1}"
        known = f"(SELECT {last} FROM {self._rows} WHERE width = {count})"
        in_place, at_end = self.over_rows(
            *(
                f"""count(*) FILTER (width > {count}
                    AND ({cell} IN {known} OR try_cast({cell} AS DOUBLE) IS NOT NULL))"""
                for cell in (last, f"surplus[width - {count}]")
            )
        )
        return bool(in_place > at_end)

    @property
    def _tail(self) -> str:
        """The row's cells from the one that spills."""
        first = self._spill_at or 0
        named = ", ".join(f"cell_{at}" for at in range(first, len(self.header)))
        return f"list_concat([{named}], surplus)[:greatest(width - {first}, 0)]"

    def _source(self) -> str:
        return self._cells.data_rows()

    def _cell(self, at: int) -> str:
        if self._spill_at is None or at <= self._spill_at:
            return f"cell_{at}"
        from_end, from_start = len(self.header) - at - 1, at - self._spill_at + 1
        return f"{self._tail}[greatest(len({self._tail}) - {from_end}, {from_start})]"
