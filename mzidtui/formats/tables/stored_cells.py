"""A text table's lines split into cells, with the reason for each line that is no row of data."""

import itertools

from mzidtui.formats.tables.joined import JoinedParts
from mzidtui.formats.tables.kept_rows import KeptRows
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.lines import CONTINUED, LONGEST_LINE, NEVER_WRITTEN, PlainLines
from mzidtui.index.database import Connection, identifier, text_literal

_TITLE, _HEADER, _BLANK = "titles", "headers", "blank"


class StoredCells:
    """Each row of data has its `line`, `cell_0` and so on, the `surplus` cells beyond the header,
    the `written` number of cells, and the `width` without a spreadsheet's padding."""

    def __init__(
        self, connection: Connection, lines: PlainLines, layout: Layout, section: str | None
    ) -> None:
        self.connection, self.lines, self.section = connection, lines, section
        self.name = identifier(f"{lines.path.name} {section}")
        above, header = ({}, list(layout.header)) if section else _top(lines, layout.line)
        self.written_width = len(header)
        while header and not header[-1]:
            header.pop()
        self.header = header
        self.parts = JoinedParts(layout.line, header, above, lines.separator)
        self.may_have_decimal_commas = False
        self._stored: KeptRows | None = None

    def data_rows(self) -> str:
        if not self._stored:
            self.store()
        return self.name

    def free(self) -> None:
        if self._stored:
            self._stored.free()
        self._stored = None

    def store(self) -> tuple[int, dict[str, int]]:
        """Gives the number of rows of data, and of the other lines by reason."""
        separator = self.lines.separator
        # A spreadsheet pads every row to the widest, which hides where each one ends.
        is_padded = len(self.header) < self.written_width
        width = f"len(string_split(rtrim(text, '{separator}'), '{separator}'))"
        count = len(self.header)
        cells = "".join(f", cells[{at + 1}] AS cell_{at}" for at in range(count))
        # Numbering takes one core, so it is done apart from the parsing.
        numbered = self._kept(f"""
            SELECT ordinality AS line, coalesce({self._text_if_wanted()}, '') AS text
            FROM read_csv({text_literal(str(self.lines.path))}, columns = {{'text': 'VARCHAR'}},
                delim = '{NEVER_WRITTEN}', quote = '', escape = '', header = false,
                auto_detect = false, compression = 'none', hive_partitioning = false,
                new_line = '\\n', max_line_size = {LONGEST_LINE + 2},
                buffer_size = {2 * LONGEST_LINE}) WITH ORDINALITY""")
        later = ([], []) if self.section else self.parts.find(self.connection, numbered.source)
        self._stored = self._kept(f"""
            SELECT line, {self._skip(*later)} AS skip, hash(text) AS lot,
                len(cells)::INTEGER AS written,
                {width if is_padded else "len(cells)"}::INTEGER AS width,
                CASE WHEN len(cells) > {count} THEN cells[{count + 1}:] END AS surplus {cells}
            FROM (SELECT *, string_split(text, '{separator}') AS cells FROM {numbered.source})""")
        self.may_have_decimal_commas = separator != "," and bool(
            self.connection.execute(rf"""
                SELECT 1 FROM {numbered.source}
                WHERE CASE WHEN contains(text, ',') THEN regexp_matches(text, ',\d') END LIMIT 1
                """).fetchall()
        )
        numbered.free()
        counts = dict(
            self.connection.execute(f"""
                CREATE OR REPLACE VIEW {self.name} AS FROM {self._stored.source} WHERE skip IS NULL;
                SELECT skip, count(*) FROM {self._stored.source} GROUP BY 1 ORDER BY min(line)
                """).fetchall()
        )
        return counts.pop(None, 0), counts

    def _kept(self, query: str) -> KeptRows:
        return KeptRows(self.connection, query, self.lines.count, self.lines.path.parent)

    def _text_if_wanted(self) -> str:
        """Of another section's line, only the start is kept."""
        if not self.section:
            return "text"
        start = f"(?i)^ *{self.section} *(?:[{self.lines.separator}]|$)"
        return f"CASE WHEN regexp_matches(text, '{start}') THEN text END"

    def _skip(self, headers: list[int], titles: list[int]) -> str:
        """`headers` and `titles` are the lines of those that follow the first."""
        if self.section:
            return "CASE WHEN text = '' THEN 'metadata, headers and other sections' END"
        separator, header_line = self.lines.separator, self.parts.header_lines[0]
        comment = f"^#[^{separator}]*[{separator}]*$"
        later = "".join(
            f"WHEN line IN (SELECT unnest({lines})) THEN '{reason}' "
            for lines, reason in ((titles, _TITLE), (headers, _HEADER))
            if lines
        )
        return f"""CASE {later} WHEN text = '{CONTINUED}' THEN 'further lines of quoted cells'
            WHEN NOT regexp_matches(text, '[^\\s\\xa0{separator}]') THEN '{_BLANK}'
            WHEN line < {header_line} THEN '{_TITLE}' WHEN line = {header_line} THEN '{_HEADER}'
            WHEN starts_with(text, '#') AND regexp_matches(text, '{comment}') THEN 'comments'
            WHEN contains(lower(cells[1]), 'defaultdirection') THEN 'feature directions' END"""


def _top(lines: PlainLines, header_line: int) -> tuple[dict[int, list[str]], list[str]]:
    """The titles by their lines, and the header. The layout may hold only a long header's start."""
    above, cells = {}, list[str]()
    with open(lines.path, encoding="utf-8", newline="\n") as file:
        for number, line in enumerate(itertools.islice(file, header_line), 1):
            cells = [cell.strip() for cell in line.split(lines.separator)]
            if any(cells) and number < header_line:
                above[number] = cells
    return above, cells
