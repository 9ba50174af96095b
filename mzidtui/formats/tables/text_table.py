"""Delimited text, read by DuckDB from its plain copy."""

import itertools
import operator
from collections.abc import Mapping

from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.tables import column_types
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.lines import CUT_OFF, PlainLines
from mzidtui.formats.tables.stored_cells import StoredCells
from mzidtui.formats.tables.table import Table
from mzidtui.index.database import Connection, text_literal

# So many rows that all agree show how the file is written.
_ENOUGH_ROWS = 20
_IF_WHOLE = "If the row is complete, add a line end after it."


class TextTable(Table):
    """Rows below a header. With `section`, only the rows that start with that cell."""

    def __init__(
        self, connection: Connection, lines: PlainLines, layout: Layout, section: str | None = None
    ) -> None:
        self._cells = StoredCells(connection, lines, layout, section)
        super().__init__(connection, self._cells.header, lines.count, lines.path.parent)
        self._has_spill = False
        self._spill_at: int | None = None
        self.row_count, skipped = self._cells.store()
        self._skipped.update(skipped)
        self.warnings += check_ends(self._cells)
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


def check_ends(cells: StoredCells) -> list[str]:
    """Refuse a table that is cut off. Gives a warning if only its last cell can be."""
    if cells.lines.is_unfinished and cells.parts.header_lines == [cells.lines.count]:
        return [f"The file ends in a header, without a line end. {CUT_OFF}"]
    rows, width = cells.data_rows(), len(cells.header)
    # The last row of each of the joined tables.
    cells.connection.execute(f"""
        CREATE OR REPLACE TABLE last_rows AS
        SELECT max(line) AS line FROM {rows} {_parts(cells.parts.header_lines)}""")
    [(others, narrowest, widest)] = cells.connection.execute(f"""
        SELECT count(*), min(written), max(written)
        FROM {rows} ANTI JOIN last_rows USING (line)""").fetchall()
    # mzTab leaves out no cell.
    shows_width = others >= (1 if cells.section else _ENOUGH_ROWS)
    last_rows = f"SELECT line, written FROM {rows} SEMI JOIN last_rows USING (line) ORDER BY line"
    for line, written in cells.connection.execute(last_rows).fetchall():
        is_unfinished = cells.lines.is_unfinished and line == cells.lines.count
        fewer = f"the row has fewer cells than the header ({written:,} of {width:,})"
        if is_unfinished and written < min(width, widest or width):
            raise BadContentError(f"{fewer}, and no line end. {CUT_OFF} {_IF_WHOLE}", line)
        if shows_width and written < min(width, narrowest):
            raise BadContentError(f"{fewer}, and fewer than any other row. {CUT_OFF}", line)
        # Padding after the last column shows that its cell is whole.
        if is_unfinished and not width < written <= cells.written_width:
            return _check_last_cell(cells, line, min(written, width) - 1)
    return []


def _parts(header_lines: list[int]) -> str:
    headers = f"(SELECT unnest({header_lines}) AS header)"
    return f"ASOF JOIN {headers} ON line > header GROUP BY header" if header_lines[1:] else ""


def _check_last_cell(cells: StoredCells, line: int, at: int) -> list[str]:
    [(last,)] = cells.connection.execute(f"""
        SELECT trim(coalesce(surplus[-1], cell_{at})) FROM {cells.data_rows()}
        WHERE line = {line}""").fetchall()
    [(others, filled, shortest, starts_longer, repeats, decimals, pads_with_zeros)] = (
        cells.connection.execute(
            f"""SELECT count(*), count(*) FILTER (cell <> ''), min(length(cell)),
                bool_or(starts_with(cell, $last) AND cell[length($last) + 1] NOT IN (';', ',')),
                bool_or(cell = $last),
                list(DISTINCT length(regexp_extract(cell, '^-?\\d+[.,](\\d+)$', 1))),
                bool_or(regexp_matches(cell, '[.,]\\d*0$'))
            FROM (SELECT coalesce(trim(cell_{at}), '') AS cell
                FROM {cells.data_rows()} WHERE line <> {line})""",
            {"last": last},
        ).fetchall()
    )
    is_shown = others >= _ENOUGH_ROWS
    if not last:
        # mzTab writes `null`.
        is_cut = filled == others and (is_shown or bool(cells.section))
    elif last.strip("-+0123456789.,eE"):
        is_cut = is_shown and len(last) < shortest and starts_longer
        is_cut |= bool(cells.section) and "null".startswith(last) and last != "null"
    elif last[-1] in "eE" or last[-2:].lower() in ("e-", "e+"):
        is_cut = last.lstrip("-+")[0].isdigit()
    else:
        is_fixed = len(decimals or ()) == 1 and (is_shown or (others > 1 and pads_with_zeros))
        is_cut = is_fixed and len(last.replace(",", ".").partition(".")[2]) < decimals[0]
    where = f"{quoted(last)} under {quoted(cells.header[at])}"
    if is_cut:
        raise BadContentError(
            f"the row has no line end, and {where} is shorter than in any other row. "
            f"{CUT_OFF} {_IF_WHOLE}",
            line,
        )
    if repeats and not starts_longer:
        return []
    return [f"Line {line} has no line end, so its last value, {where}, may be incomplete."]
