"""Finding the headers and titles of tables that were joined end to end in one file."""

import itertools
import re
from collections.abc import Iterator

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.layout import DELIMITERS, split_line
from mzidtui.index.database import Connection, text_literal

_NUMBER = r"[ +-]*[\d.,]+ *"
_PEPTIDE = re.compile(r"\S*[A-Z]{5}\S*")
_PEPTIDE_HEADER = re.compile(r"\w*(peptide|sequence|peptidoform)")
# A shorter start of a title could be part of any value.
_TELLING_TITLE = 8
_OPEN_APART = "Open the files together instead of joining them."


class JoinedParts:
    """The parts must have the same columns. `above` has the titles of the first, by their lines."""

    def __init__(
        self, header_line: int, header: list[str], above: dict[int, list[str]], separator: str
    ) -> None:
        self.header_lines = [header_line]
        # The line just above each header, by the header's line.
        self.titles = {header_line: above[max(above)]} if above else {}
        self._header, self._above, self._separator = header, above, separator
        self._keys = [plain_name(name) for name in header]

    def find(self, connection: Connection, lines: str) -> tuple[list[int], list[int]]:
        """The later headers and the later titles, in a relation with `line` and `text`."""
        self._refuse_data_above()
        repeats = []
        found = connection.execute(f"""
            SELECT list(line), text FROM {lines}
            WHERE line > {self.header_lines[0]} AND {self._may_hold_header()}
            GROUP BY text ORDER BY min(line)""")
        while row := found.fetchone():
            if self._is_repeated_header(row[1].split(self._separator), min(row[0])):
                repeats += row[0]
        self.header_lines[1:] = sorted(repeats)
        return repeats, list(self._later_titles(connection, lines) if repeats else ())

    def _refuse_data_above(self) -> None:
        """A small first table, or rows sorted to the top, would be mistaken for titles."""
        peptide_columns: set[int] = set()
        for line, cells in self._above.items():
            is_full = sum(map(bool, cells)) > max(2, len(self._header) * 0.75)
            if len(cells) == 1:  # the first table may have another delimiter
                cells = split_line(cells[0], max(DELIMITERS, key=cells[0].count))
            peptides = {at for at, cell in enumerate(cells) if _PEPTIDE.fullmatch(cell)}
            has_number = any(map(_is_number, cells))
            if has_number and (peptides if is_full else peptides & peptide_columns):
                raise BadContentError(
                    f"a row of data is above the header on line {self.header_lines[0]}. Move "
                    "the header to the top or, if these are two tables, use two files.",
                    line,
                )
            if not has_number:
                names = enumerate(map(plain_name, cells))
                peptide_columns |= {at for at, name in names if _PEPTIDE_HEADER.fullmatch(name)}

    def _may_hold_header(self) -> str:
        """Nearly every row is quickly ruled out: it has a number, and no name at its end."""
        separator = self._separator
        other = f"[^\\pL\\pN{separator}]+"
        keys = ", ".join(text_literal(key) for key in self._keys if key)
        own = f"string_split(regexp_replace(lower(text), '{other}', '', 'g'), '{separator}')"
        has_two_names = f"len(list_intersect({own}, [{keys}]::VARCHAR[])) > 1"
        if any(map(_is_number, self._header)):
            return has_two_names
        number = f"(?:^|[{separator}]){_NUMBER.replace(separator, '')}(?:[{separator}]|$)"
        return f"""CASE WHEN suffix(text, {text_literal(self._header[-1])})
            OR NOT regexp_matches(text, '{number}') THEN {has_two_names} END"""

    def _is_repeated_header(self, cells: list[str], line: int) -> bool:
        keys = [plain_name(cell) for cell in cells]
        while keys and not keys[-1] and len(keys) > len(self._keys):
            keys.pop()
        if keys == self._keys:
            return True
        first, *others = keys[-len(self._keys) :]
        values = [key for key in set(keys).difference(self._keys) if re.search(r"\d", key)]
        if (others == self._keys[1:] and first.endswith(self._keys[0])) or (
            len(keys) > len(self._keys) and keys[-2:] == self._keys[-2:] and values
        ):
            raise _joined_to_row("header", line)
        if len(values) <= len(keys) / 10:
            raise BadContentError(
                f"a second header has other columns, or has them in another order. {_OPEN_APART}",
                line,
            )
        return False

    def _later_titles(self, connection: Connection, lines: str) -> Iterator[int]:
        """Lines above a repeated header are titles if they are shaped as those above the first."""
        if not self._above:
            return
        widest = max(sum(map(bool, title)) for title in self._above.values())
        opening = next(filter(None, self._above[min(self._above)]))
        found = connection.execute(
            f"""SELECT header, line, text FROM {lines}
            ASOF JOIN (SELECT unnest($headers::BIGINT[]) AS header) ON line <= header
            WHERE line > $headers[1] AND header - line BETWEEN 1 AND $reach ORDER BY line DESC""",
            {"headers": self.header_lines, "reach": self.header_lines[0] - min(self._above)},
        ).fetchall()
        self.titles |= {line: [] for line in self.header_lines[1:]}
        for header, above in itertools.groupby(found, key=lambda row: row[0]):
            for _, line, text in above:
                cells = [cell.strip() for cell in text.split(self._separator)]
                filled = sum(map(bool, cells))
                is_data = filled > min(widest, len(self._header) / 2) or _is_number(cells[0])
                if is_data and cells not in self._above.values():
                    if len(opening) >= _TELLING_TITLE and opening in text[1:]:
                        raise _joined_to_row("title", line)
                    break
                if filled:
                    self.titles[header] = self.titles[header] or cells
                    yield line


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(_NUMBER, cell))


def _joined_to_row(what: str, line: int) -> BadContentError:
    return BadContentError(
        f"a second {what} is joined to a row that is cut off or has no line end. {_OPEN_APART}",
        line,
    )
