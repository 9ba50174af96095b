"""Delimited text, read by DuckDB from its plain copy."""

import itertools
import operator

from mzidtui.formats.tables import cell_values
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.lines import NEVER_WRITTEN, PlainLines
from mzidtui.formats.tables.table import SAMPLE_ROWS, Table
from mzidtui.model.database import Connection, identifier, text_literal

_LONGEST_LINE = 2**23


class TextTable(Table):
    """Rows below a header. With `section`, only the rows that start with that cell."""

    def __init__(
        self, connection: Connection, lines: PlainLines, layout: Layout, section: str | None = None
    ) -> None:
        header = list(layout.header)
        while header and not header[-1]:
            header.pop()
        # A spreadsheet pads every row to the widest, which hides where each one ends.
        is_padded = len(header) < len(layout.header)
        row = f"rtrim(text, '{lines.separator}')" if is_padded else "text"
        # Numbering takes one core, so it is done once and apart from the parsing.
        numbered = identifier(lines.path.name)
        connection.execute(f"""
            CREATE TABLE IF NOT EXISTS {numbered} AS SELECT ordinality AS line, text
            FROM read_csv({text_literal(str(lines.path))}, columns = {{'text': 'VARCHAR'}},
                delim = '{NEVER_WRITTEN}', quote = '', escape = '', header = false,
                auto_detect = false, compression = 'none', hive_partitioning = false,
                new_line = '\\n', max_line_size = {_LONGEST_LINE},
                buffer_size = {2 * _LONGEST_LINE}) WITH ORDINALITY""")
        source = f"""(
            SELECT line, string_split({row}, '{lines.separator}') AS cells, text
            FROM {numbered} WHERE line > {layout.line})"""
        super().__init__(connection, header, source)
        self._section = section
        self._spill_at: int | None = None
        first = next((at for at, name in enumerate(header) if name), 0)
        if section:
            self._is_data = f"coalesce(upper(trim(cells[1])) = '{section}', false)"
        else:
            # Blank rows, comments, and the headers of files that were joined end to end.
            self._is_data = f"""coalesce(regexp_matches(text, '[^\\s\\xa0{lines.separator}]')
                AND (len(cells) > 1 OR NOT starts_with(text, '#'))
                AND cells[{first + 1}] IS DISTINCT FROM {text_literal(header[first])}
                AND NOT contains(lower(cells[1]), 'defaultdirection'), false)"""
        with open(lines.path, encoding="utf-8", newline="\n") as file:
            rows = (line.rstrip("\n").split(lines.separator) for line in file)
            below = itertools.islice(rows, layout.line, None)
            sampled = (row for row in below if self._is_sampled(row))
            self.sample = list(itertools.islice(sampled, SAMPLE_ROWS))
        self._decimal_mark = cell_values.decimal_mark(itertools.chain(*self.sample[:200]))
        surplus = f"array_to_string(cells[{len(header) + 1}:], '')"
        self._surplus_check = (
            f"len(cells) > {len(header)} AND trim({surplus}) <> ''",
            len(header),
            "the row has more cells than the header. Is there an unquoted delimiter in a value?",
        )
        self._checks.append(self._surplus_check)

    def _is_sampled(self, row: list[str]) -> bool:
        first = row[0].strip()
        if self._section:
            return first.upper() == self._section
        return first.lower() != "defaultdirection" and row != self.header and any(row[1:])

    def spilling(self, *names: str) -> str:
        """A list of a column's cell and the surplus cells after it, as Percolator has proteins."""
        at = self.find(*names)
        if at is None:
            return "NULL::VARCHAR[]"
        self._checks.remove(self._surplus_check)
        self._used.add(at)
        # Columns after the list keep their distance from the end of the row.
        self._spill_at = at
        after = len(list(itertools.dropwhile(operator.not_, self.header[at + 1 :])))
        return f"cells[{at + 1}:greatest(len(cells) - {after}, {len(self.header) - after})]"

    def _cell(self, at: int) -> str:
        if self._spill_at is not None and at > self._spill_at:
            return f"cells[greatest(len(cells) - {len(self.header) - at - 1}, {at + 1})]"
        return f"cells[{at + 1}]"
