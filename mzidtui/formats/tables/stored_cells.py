"""A text table's lines split into cells, with the reason for each line that is no row of data."""

import itertools
import re

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.saved_text import plain_name
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.lines import CONTINUED, LONGEST_LINE, NEVER_WRITTEN, PlainLines
from mzidtui.model.database import Connection, identifier, text_literal

_TITLE, _HEADER, _BLANK = "titles", "headers", "blank"
_NUMBER = r"[ +-]*[\d.,]+ *"
_OPEN_APART = "Open the files together instead of joining them."


class StoredCells:
    """Each row of data has its `line`, `cell_0` and so on, the `surplus` cells beyond the header,
    the `written` number of cells, and the `width` without a spreadsheet's padding."""

    def __init__(
        self, connection: Connection, lines: PlainLines, layout: Layout, section: str | None
    ) -> None:
        self.connection, self.lines, self.section = connection, lines, section
        self.name = identifier(f"{lines.path.name} {section}")
        self.header_lines = [layout.line]
        self._above: dict[int, list[str]] = {}
        header = list(layout.header) if section else self._read_top(layout.line)
        self.written_width = len(header)
        while header and not header[-1]:
            header.pop()
        self.header = header
        # The line just above each header, by the header's line.
        self.titles = {layout.line: self._above[max(self._above)]} if self._above else {}
        self._keys = [plain_name(name) for name in header]
        self._is_stored = self.may_have_decimal_commas = False

    def data_rows(self) -> str:
        if not self._is_stored:
            self.store()
        return self.name

    def free(self) -> None:
        self.connection.execute(f"DROP TABLE {self.name}")
        self._is_stored = False

    def store(self) -> tuple[int, dict[str, int]]:
        """Gives the number of rows of data, and of the other lines by reason."""
        separator = self.lines.separator
        # A spreadsheet pads every row to the widest, which hides where each one ends.
        is_padded = len(self.header) < self.written_width
        width = f"len(string_split(rtrim(text, '{separator}'), '{separator}'))"
        count = len(self.header)
        cells = "".join(f", cells[{at + 1}] AS cell_{at}" for at in range(count))
        # Numbering takes one core, so it is done apart from the parsing.
        self.connection.execute(f"""
            CREATE TABLE numbered_lines AS
            SELECT ordinality AS line, coalesce({self._text_if_wanted()}, '') AS text
            FROM read_csv({text_literal(str(self.lines.path))}, columns = {{'text': 'VARCHAR'}},
                delim = '{NEVER_WRITTEN}', quote = '', escape = '', header = false,
                auto_detect = false, compression = 'none', hive_partitioning = false,
                new_line = '\\n', max_line_size = {LONGEST_LINE + 2},
                buffer_size = {2 * LONGEST_LINE}) WITH ORDINALITY;
            CREATE TABLE {self.name} AS
            SELECT line, {self._skip()} AS skip, hash(text) AS lot, len(cells)::INTEGER AS written,
                {width if is_padded else "len(cells)"}::INTEGER AS width,
                CASE WHEN len(cells) > {count} THEN cells[{count + 1}:] END AS surplus {cells}
            FROM (SELECT *, string_split(text, '{separator}') AS cells FROM numbered_lines)""")
        if not self.section:
            self._skip_later_headers()
        self.may_have_decimal_commas = separator != "," and bool(
            self.connection.execute(r"""
                SELECT 1 FROM numbered_lines
                WHERE CASE WHEN contains(text, ',') THEN regexp_matches(text, ',\d') END LIMIT 1
                """).fetchall()
        )
        self.connection.execute("DROP TABLE numbered_lines")
        self._is_stored = True
        counts = dict(
            self.connection.execute(
                f"SELECT skip, count(*) FROM {self.name} GROUP BY 1 ORDER BY min(line)"
            ).fetchall()
        )
        self.connection.execute(f"DELETE FROM {self.name} WHERE skip IS NOT NULL")
        return counts.pop(None, 0), counts

    def _read_top(self, header_line: int) -> list[str]:
        """The header, of which the start of the file that showed the layout may hold only part."""
        cells: list[str] = []
        with open(self.lines.path, encoding="utf-8", newline="\n") as file:
            for number, line in enumerate(itertools.islice(file, header_line), 1):
                cells = [cell.strip() for cell in line.split(self.lines.separator)]
                if any(cells) and number < header_line:
                    self._above[number] = cells
        return cells

    def _text_if_wanted(self) -> str:
        """Of another section's line, only the start is kept."""
        if not self.section:
            return "text"
        start = f"(?i)^ *{self.section} *(?:[{self.lines.separator}]|$)"
        return f"CASE WHEN regexp_matches(text, '{start}') THEN text END"

    def _skip(self) -> str:
        if self.section:
            return "CASE WHEN text = '' THEN 'metadata, headers and other sections' END"
        separator, header_line = self.lines.separator, self.header_lines[0]
        comment = f"^#[^{separator}]*[{separator}]*$"
        return f"""CASE WHEN text = '{CONTINUED}' THEN 'further lines of quoted cells'
            WHEN NOT regexp_matches(text, '[^\\s\\xa0{separator}]') THEN '{_BLANK}'
            WHEN line < {header_line} THEN '{_TITLE}' WHEN line = {header_line} THEN '{_HEADER}'
            WHEN starts_with(text, '#') AND regexp_matches(text, '{comment}') THEN 'comments'
            WHEN contains(lower(cells[1]), 'defaultdirection') THEN 'feature directions' END"""

    def _skip_later_headers(self) -> None:
        """Files that were joined end to end must have the same columns."""
        repeats = []
        found = self.connection.execute(f"""
            SELECT list(line), text FROM numbered_lines
            WHERE line > {self.header_lines[0]} AND {self._may_hold_header()}
            GROUP BY text ORDER BY min(line)""")
        while row := found.fetchone():
            numbers, cells = row[0], row[1].split(self.lines.separator)
            if self._is_repeated_header(cells, min(numbers)):
                repeats += numbers
        self.header_lines[1:] = sorted(repeats)
        self._mark(repeats, _HEADER)
        if repeats and self._above:
            self._skip_later_titles()

    def _may_hold_header(self) -> str:
        """Nearly every row is quickly ruled out: it has a number, and no name at its end."""
        separator = self.lines.separator
        other = f"[^\\pL\\pN{separator}]+"
        keys = ", ".join(text_literal(key) for key in self._keys if key)
        own = f"string_split(regexp_replace(lower(text), '{other}', '', 'g'), '{separator}')"
        names_two = f"len(list_intersect({own}, [{keys}]::VARCHAR[])) > 1"
        if any(map(_is_number, self.header)):
            return names_two
        number = f"(?:^|[{separator}]){_NUMBER.replace(separator, '')}(?:[{separator}]|$)"
        ends = text_literal(separator + self.header[-1])
        return f"""CASE WHEN suffix(text, {ends}) OR NOT regexp_matches(text, '{number}')
            THEN {names_two} END"""

    def _is_repeated_header(self, cells: list[str], line: int) -> bool:
        keys = [plain_name(cell) for cell in cells]
        while keys and not keys[-1] and len(keys) > len(self._keys):
            keys.pop()
        if keys == self._keys:
            return True
        first, *others = keys[-len(self._keys) :]
        if others == self._keys[1:] and first.endswith(self._keys[0]):
            raise _joined_to_row("header", line)
        values = [key for key in set(keys).difference(self._keys) if re.search(r"\d", key)]
        if len(keys) > len(self._keys) and keys[-2:] == self._keys[-2:] and values:
            raise _joined_to_row("header", line)
        if len(values) <= len(keys) / 10:
            raise BadContentError(
                f"a second header has other columns than the first, or another order. "
                f"{_OPEN_APART}",
                line,
            )
        return False

    def _skip_later_titles(self) -> None:
        """Lines above a repeated header are titles if they are shaped as those above the first."""
        reach = self.header_lines[0] - min(self._above)
        widest = max(sum(map(bool, title)) for title in self._above.values())
        found = self.connection.execute(
            """SELECT header, line, text FROM numbered_lines
            ASOF JOIN (SELECT unnest(?::BIGINT[]) AS header) ON line <= header
            WHERE header - line BETWEEN 1 AND ? ORDER BY line DESC""",
            [self.header_lines, reach],
        ).fetchall()
        titles = []
        opening = next(filter(None, self._above[min(self._above)]))
        self.titles |= {line: [] for line in self.header_lines[1:]}
        for header, above in itertools.groupby(found, key=lambda row: row[0]):
            for _, line, text in above if header != self.header_lines[0] else ():
                cells = [cell.strip() for cell in text.split(self.lines.separator)]
                filled = sum(map(bool, cells))
                is_data = filled > min(widest, len(self.header) / 2) or _is_number(cells[0])
                if is_data and cells not in self._above.values():
                    if len(opening) > 7 and opening in text[1:]:
                        raise _joined_to_row("title", line)
                    break
                if filled:
                    titles.append(line)
                    self.titles[header] = self.titles[header] or cells
        self._mark(titles, _TITLE)

    def _mark(self, lines: list[int], reason: str) -> None:
        if lines:
            self.connection.execute(
                f"UPDATE {self.name} SET skip = ? WHERE line IN (SELECT unnest(?::BIGINT[]))",
                [reason, lines],
            )


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(_NUMBER, cell))


def _joined_to_row(what: str, line: int) -> BadContentError:
    return BadContentError(
        f"a second {what} is joined to a row that is cut off or has no line end. {_OPEN_APART}",
        line,
    )
