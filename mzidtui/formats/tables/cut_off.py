"""Noticing that a table, or one of the tables joined in a file, stops inside a row.

Whole files may lack the last line end, and some programs leave out a row's empty last cells. So a
last row is judged against the others.
"""

from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.tables.lines import CUT_OFF
from mzidtui.formats.tables.stored_cells import StoredCells

# So many rows that all agree show how the file is written.
_ENOUGH_ROWS = 20
_IF_WHOLE = "If the row is complete, add a line end after it."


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
