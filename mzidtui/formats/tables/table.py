"""A table's columns as SQL expressions, and loading them with every value checked."""

import functools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables import cell_values, column_types
from mzidtui.formats.tables.kept_rows import KeptRows
from mzidtui.index.database import Connection, text_literal
from mzidtui.model.accounting import RecordCount
from mzidtui.support.text import counted

SAMPLE_ROWS = 2000
MOST_COLUMNS = 20_000
# Each becomes a score or a parameter.
MOST_OTHER_COLUMNS = 2000


def lists_ids(header: str) -> bool:
    """Such a column is text, though it may have one number in every row."""
    return header.endswith(" IDs")


class Table:
    """Ask for columns by any of their headers; one that the table lacks is NULL.

    Whatever depends on a column's content is settled by all its rows, so that a row means the same
    wherever it stands. Every row has its `line`. DuckDB's rowid is no substitute: a join reorders
    rows, and even a long IN list becomes one.
    """

    unit = "line"

    def __init__(
        self, connection: Connection, header: Sequence[str], in_source: int, folder: Path
    ) -> None:
        if len(header) > MOST_COLUMNS:
            raise BadContentError(f"it has over {MOST_COLUMNS:,} columns, the limit.")
        self.connection = connection
        self.header = list(header)
        self.warnings: list[str] = []
        self.row_count = 0
        # If not, what `load` makes reads the source again at each query, and so takes no memory.
        self.holds_rows = True
        self._in_source, self._folder = in_source, folder
        self._skipped: Counter[str] = Counter()
        self._skips: list[str] = []
        self._by_name: dict[str, list[int]] = {}
        self._by_key: dict[str, list[int]] = {}
        for at, name in enumerate(header):
            self._by_name.setdefault(name.lower(), []).append(at)
            self._by_key.setdefault(plain_name(name), []).append(at)
        self._used: set[int] = set()
        self._values: dict[str, tuple[str, int]] = {}
        # A condition, the cell's position, and what is then wrong with it.
        self._checks: list[tuple[str, int, str]] = []
        self._lenient: set[int] = set()
        self._irregular: dict[tuple[str, int], bool] = {}
        self._decimal_mark = "."
        self._samples: dict[int, list[str]] = {}

    def find(self, *names: str) -> int | None:
        for name in names:
            found = self._by_name.get(name.lower()) or self._by_key.get(plain_name(name), [])
            if len(found) > 1 and self.any_row(
                f"len(list_distinct([{', '.join(map(self._cell, found))}])) > 1"
            ):
                raise BadContentError(
                    f"{len(found)} columns are named {quoted(self.header[found[0]])} and differ. "
                    "Rename or remove all but one."
                )
            if found:
                return found[0]
        return None

    def has(self, *names: str) -> bool:
        return self.find(*names) is not None

    def cell(self, *names: str) -> str:
        """SQL for `over_rows`, `any_row` and `skip`: the cell's text, or NULL if it has none."""
        at = self.find(*names)
        return "NULL::VARCHAR" if at is None else cell_values.text(self._cell(at))

    def over_rows(self, *aggregates: str) -> tuple[Any, ...]:
        query = f"SELECT {', '.join(aggregates)} FROM {self._rows}"
        return self.connection.execute(query).fetchall()[0]

    def any_row(self, condition: str) -> bool:
        query = f"SELECT 1 FROM {self._rows} WHERE {condition} LIMIT 1"
        return bool(self.connection.execute(query).fetchall())

    def any_cell(self, pattern: str, *names: str) -> bool:
        """Whether the regular expression is found in any cell of the column."""
        return self.any_row(f"regexp_matches({self.cell(*names)}, {text_literal(pattern)})")

    def any_positive(self, name: str) -> bool:
        """Whether a column of numbers that are never negative has any but 0."""
        return self.any_cell("^[^eE]*[1-9]", name)

    def all_cells(self, pattern: str, *names: str) -> bool:
        """Whether each cell of the column is empty or matches the regular expression in full."""
        whole = f"regexp_full_match({self.cell(*names)}, {text_literal(pattern)})"
        return not self.any_row(f"NOT {whole}")

    def distinct(self, *names: str, limit: int = 100) -> set[str]:
        found = self.connection.execute(f"""
            SELECT DISTINCT {self.cell(*names)} AS cell FROM {self._rows}
            WHERE cell IS NOT NULL ORDER BY cell LIMIT {limit}""").fetchall()
        return {cell for (cell,) in found}

    def sample_of(self, *names: str) -> list[str]:
        """Cells of rows drawn by their content, for a vote. It can miss any rare value."""
        at = self.find(*names)
        if at is None:
            return [""] * min(self.row_count, SAMPLE_ROWS)
        if at not in self._samples:
            found = self.connection.execute(f"""
                SELECT coalesce({self._cell(at)}, '') FROM {self._rows}
                WHERE lot <= {self._last_lot} ORDER BY lot, line LIMIT {SAMPLE_ROWS}""").fetchall()
            self._samples[at] = [cell.strip() for (cell,) in found]
        return self._samples[at]

    def columns_of_words(self, names: Sequence[str]) -> list[str]:
        """Those that have values, but hardly any numbers."""
        places = {at: name for name in names if (at := self.find(name)) is not None}
        numeric = self._numeric(list(places))
        missing = list(cell_values.MISSING)
        return [
            name
            for at, name in places.items()
            if at not in numeric
            and self.any_row(f"NOT list_contains({missing}, lower({self.cell(name)}))")
            and not self.any_cell(r"^[\d.,eE+-]*\d$", name)
        ]

    def skip(self, condition: str, reason: str) -> None:
        """Leave out, unchecked, the rows that meet a condition on `cell`, and count them."""
        (count,) = self.over_rows(f"count(*) FILTER ({condition})")
        if count:
            self._skipped[reason] += count
            self.row_count -= count
            self._skips.append(f"({condition})")
            self._samples.clear()
            vars(self).pop("_last_lot", None)

    def record_count(
        self, skipped: Mapping[str, int] | None = None, extra_psms: Mapping[str, int] | None = None
    ) -> RecordCount:
        """What became of every line. The arguments count what was done to the loaded rows."""
        reasons = self._skipped + Counter(skipped)
        return RecordCount(f"{self.unit}s", self._in_source, reasons, dict(extra_psms or {}))

    def text(self, *names: str, required: bool = False) -> str:
        return self._column("text", names, required)

    def identifier(self, *names: str, required: bool = False) -> str:
        """Text in which a whole number is plain, however a spreadsheet spelt it."""
        return self._column("identifier", names, required)

    def number(self, *names: str, required: bool = False) -> str:
        return self._column("number", names, required)

    def whole(self, *names: str, required: bool = False) -> str:
        return self._column("whole", names, required)

    def flag(self, *names: str, required: bool = False) -> str:
        return self._column("flag", names, required)

    def check(self, condition: str, name: str, problem: str) -> None:
        """Make `load` refuse a row that meets the condition. `problem` may hold {column} and
        {value}, which are those of the named column."""
        if (at := self.find(name)) is not None:
            self._checks.append((condition, at, problem))

    def ignore(self, *names: str) -> None:
        self._used.update(at for name in names for at in self._by_key.get(plain_name(name), ()))

    def unused(self) -> Iterator[tuple[str, str, bool]]:
        """The header and SQL of each column not yet asked for, and whether it holds numbers."""
        places = [at for at, name in enumerate(self.header) if name and at not in self._used]
        if len(places) > MOST_OTHER_COLUMNS:
            raise BadContentError(
                f"it has over {MOST_OTHER_COLUMNS:,} columns of scores and other values, the "
                "limit. Remove those that you do not need."
            )
        numeric = self._numeric([at for at in places if not lists_ids(self.header[at])])
        for at in places:
            if at not in self._used:
                self._lenient.add(at)
                kind = "number" if at in numeric else "text"
                yield self.header[at], self._at(kind, at), at in numeric

    def load(self, name: str, columns: Mapping[str, str]) -> None:
        """Make the view `name` of these expressions and `line`. A bad value raises or warns."""
        self._find_irregular([one for one in self._values.values() if one not in self._irregular])
        checks = [*self._value_checks(), *self._rounding_checks(), *self._checks]
        self._create(name, columns, checks)
        if fault := self._first("fault", name, checks):
            raise BadContentError(f"{fault[1]} Correct or remove the row.", fault[0], self.unit)
        if doubt := self._first("doubt", name, checks):
            self.warnings.append(f"{self.unit.title()} {doubt[0]}: {doubt[1]} Read as missing.")

    @property
    def _rows(self) -> str:
        if not self._skips:
            return self._source()
        return f"(FROM {self._source()} WHERE ({' OR '.join(self._skips)}) IS NOT TRUE)"

    @functools.cached_property
    def _last_lot(self) -> int:
        query = (
            f"SELECT max(lot) FROM (SELECT lot FROM {self._rows} ORDER BY 1 LIMIT {SAMPLE_ROWS})"
        )
        return self.connection.execute(query).fetchall()[0][0] or 0

    def _numeric(self, places: Sequence[int]) -> set[int]:
        cells = {at: self._cell(at) for at in places}
        kinds = column_types.number_columns(self.connection, self._rows, cells, self._decimal_mark)
        self._irregular |= {("number", at): irregular for at, irregular in kinds.items()}
        return set(kinds)

    def _find_irregular(self, values: Sequence[tuple[str, int]]) -> None:
        """Unusual spellings are slow to allow for, so only the columns that have any pay for it."""
        conditions = {
            (kind, at): cell_values.is_irregular(kind, self._cell(at), self._decimal_mark)
            for kind, at in values
            if kind != "text" and (kind != "number" or self._text_columns([at]))
        }
        aggregates = [f"bool_or({condition})" for condition in conditions.values()]
        found = column_types.over_rows(self.connection, self._rows, aggregates)
        self._irregular |= dict(zip(conditions, map(bool, found), strict=True))

    def _value_checks(self) -> list[tuple[str, int, str]]:
        return [
            (cell_values.is_unreadable(f"read_{alias}", self._cell(at)), at, problem)
            for alias, (kind, at) in self._values.items()
            if self._irregular.get((kind, at)) and (problem := cell_values.PROBLEMS.get(kind))
        ]

    def _rounding_checks(self) -> Iterator[tuple[str, int, str]]:
        """Few whole numbers are round. If many are, a spreadsheet's format has cut their digits."""
        for kind, at in self._values.values():
            if kind in ("whole", "identifier") and self._irregular.get((kind, at)):
                rounded = cell_values.may_be_rounded(self._cell(at))
                (count,) = self.over_rows(f"count(*) FILTER ({rounded})")
                if count > max(2, self.row_count / 20):
                    yield rounded, at, cell_values.ROUNDED

    def _create(
        self, name: str, columns: Mapping[str, str], checks: Sequence[tuple[str, int, str]]
    ) -> None:
        read = values = ""
        for alias, (kind, at) in self._values.items():
            read += f", {self._value(kind, at)} AS read_{alias}"
            values += f", {cell_values.or_null(kind, f'read_{alias}')} AS {alias}"
        chosen = "".join(f", {sql} AS {alias}" for alias, sql in columns.items())
        fault, doubt = (
            "CASE WHEN false THEN NULL "
            + "".join(
                f"WHEN {condition} THEN '{number}:' || coalesce({self._shown(at)}, '') "
                for number, (condition, at, _) in enumerate(checks)
                if (at in self._lenient) == lenient
            )
            + "END::VARCHAR"
            for lenient in (False, True)
        )
        query = f"""SELECT line, {fault} AS fault, {doubt} AS doubt {chosen}
            FROM (SELECT * {values} FROM (SELECT * {read} FROM {self._rows}))"""
        if self.holds_rows:
            query = f"FROM {KeptRows(self.connection, query, self.row_count, self._folder).source}"
        self.connection.execute(f"""
            CREATE OR REPLACE VIEW {name}_all AS {query};
            CREATE OR REPLACE VIEW {name} AS SELECT * EXCLUDE (fault, doubt) FROM {name}_all""")

    def _first(
        self, kind: str, name: str, checks: Sequence[tuple[str, int, str]]
    ) -> tuple[int, str] | None:
        [(line, found, count)] = self.connection.execute(f"""
            SELECT min(line), arg_min({kind}, line), count(*) FROM {name}_all
            WHERE {kind} IS NOT NULL""").fetchall()
        if not count:
            return None
        number, _, value = found.partition(":")
        _, at, problem = checks[int(number)]
        others = f" {counted(count - 1, 'later row')} also failed." if count > 1 else ""
        return line, problem.format(column=quoted(self.header[at]), value=quoted(value)) + others

    def _column(self, kind: str, names: Sequence[str], required: bool) -> str:
        at = self.find(*names)
        if at is None:
            if required:
                raise BadContentError(f"there is no column {names[0]!r}, which is needed.")
            return f"NULL::{cell_values.TYPES[kind]}"
        alias = self._at(kind, at)
        if required:
            self._checks.append((f"{alias} IS NULL", at, "{column} has no value."))
        return alias

    def _at(self, kind: str, at: int) -> str:
        alias = f"{kind}_{at}"
        self._used.add(at)
        self._values[alias] = kind, at
        return alias

    def _value(self, kind: str, at: int) -> str:
        cell = self._cell(at)
        if not self._irregular.get((kind, at)):
            return cell_values.regular(kind, cell, self._decimal_mark)
        if re.search("%|percent|pct", self.header[at].lower()):
            # The header already says that these are hundredths.
            cell = f"rtrim({cell}, '% ')"
        return cell_values.tolerant(kind, cell, self._decimal_mark)

    def _text_columns(self, places: Sequence[int]) -> Sequence[int]:
        """Those whose numbers are written as text."""
        return places

    def _shown(self, at: int) -> str:
        """A cell as a message quotes it."""
        return self._cell(at)

    def _source(self) -> str:
        """The rows of data, with their `line`, the `lot` that draws the sample, and the cells."""
        raise NotImplementedError

    def _cell(self, at: int) -> str:
        raise NotImplementedError
