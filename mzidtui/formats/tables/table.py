"""A table's columns as SQL expressions, and loading them with every value checked."""

from collections.abc import Iterator, Mapping, Sequence

from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.saved_text import plain_name
from mzidtui.formats.tables import cell_values
from mzidtui.model.database import Connection
from mzidtui.support.text import counted

SAMPLE_ROWS = 2000


class Table:
    """Ask for columns by any of their headers; one that the table lacks is NULL.

    `source` gives each row's `line`. DuckDB's rowid is no substitute: a join reorders rows, and
    even a long IN list becomes one.
    """

    unit = "line"

    def __init__(self, connection: Connection, header: Sequence[str], source: str) -> None:
        self.connection = connection
        self.header = list(header)
        self.warnings: list[str] = []
        self.sample: list[Sequence[str]] = []
        self._source = source
        self._is_data = "true"
        self._decimal_mark = "."
        self._keys = [plain_name(name) for name in header]
        self._used: set[int] = set()
        self._values: dict[str, tuple[str, int]] = {}
        # A condition, the cell's position, and what is then wrong with it.
        self._checks: list[tuple[str, int, str]] = []
        self._lenient: set[int] = set()

    def find(self, *names: str) -> int | None:
        for name in names:
            exact = [at for at, one in enumerate(self.header) if one.lower() == name.lower()]
            found = exact or [at for at, key in enumerate(self._keys) if key == plain_name(name)]
            if len(found) > 1 and any(
                len({row[at] for at in found if at < len(row)}) > 1 for row in self.sample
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

    def sample_of(self, *names: str) -> list[str]:
        at = self.find(*names)
        return [row[at].strip() if at is not None and at < len(row) else "" for row in self.sample]

    def text(self, *names: str, required: bool = False) -> str:
        return self._column("text", names, required)

    def number(self, *names: str, required: bool = False) -> str:
        return self._column("number", names, required)

    def whole(self, *names: str, required: bool = False) -> str:
        return self._column("whole", names, required)

    def flag(self, *names: str, required: bool = False) -> str:
        return self._column("flag", names, required)

    def ignore(self, *names: str) -> None:
        keys = set(map(plain_name, names))
        self._used.update(at for at, key in enumerate(self._keys) if key in keys)

    def unused(self) -> Iterator[tuple[str, str, bool]]:
        """The header and SQL of each column not yet asked for, and whether it holds numbers."""
        for at, name in enumerate(self.header):
            if at not in self._used and name:
                # Lists of ids may have one entry in every row that was sampled.
                is_number = self._holds_numbers(at) and not name.endswith(" IDs")
                self._lenient.add(at)
                yield name, self._at("number" if is_number else "text", at), is_number

    def load(self, name: str, columns: Mapping[str, str]) -> None:
        """Make the view `name` of these expressions and `line`. A bad value raises or warns."""
        # Unusual spellings of numbers are slow to allow for, so first they are not.
        for tolerant in (False, True):
            self._create(name, columns, tolerant)
            fault, doubt = self._first("fault", name), self._first("doubt", name)
            if not fault and not doubt:
                break
        if fault:
            raise BadContentError(f"{fault[1]} Correct or remove the row.", fault[0], self.unit)
        if doubt:
            self.warnings.append(f"{self.unit.title()} {doubt[0]}: {doubt[1]} Read as missing.")

    def _create(self, name: str, columns: Mapping[str, str], tolerant: bool) -> None:
        read = values = ""
        for alias, (kind, at) in self._values.items():
            read += f", {self._value(kind, at, tolerant)} AS read_{alias}"
            values += f", {cell_values.or_null(kind, f'read_{alias}')} AS {alias}"
        chosen = "".join(f", {sql} AS {alias}" for alias, sql in columns.items())
        fault, doubt = (
            "CASE WHEN NOT is_data THEN NULL "
            + "".join(
                f"WHEN {condition} THEN '{number}:' || coalesce({self._cell(at)}, '') "
                for number, (condition, at, _) in enumerate(self._checks)
                if (at in self._lenient) == lenient
            )
            + "END::VARCHAR"
            for lenient in (False, True)
        )
        self.connection.execute(f"""
            CREATE OR REPLACE TABLE {name}_all AS
            SELECT line, is_data, {fault} AS fault, {doubt} AS doubt {chosen}
            FROM (SELECT * {values}
                FROM (SELECT *, {self._is_data} AS is_data {read} FROM {self._source}));
            CREATE OR REPLACE VIEW {name} AS
            SELECT * EXCLUDE (is_data, fault, doubt) FROM {name}_all WHERE is_data""")

    def _first(self, kind: str, name: str) -> tuple[int, str] | None:
        [(line, found, count)] = self.connection.execute(f"""
            SELECT min(line), arg_min({kind}, line), count(*) FROM {name}_all
            WHERE {kind} IS NOT NULL""").fetchall()
        if not count:
            return None
        number, _, value = found.partition(":")
        _, at, problem = self._checks[int(number)]
        column = quoted(self.header[at]) if at < len(self.header) else ""
        others = f" {counted(count - 1, 'later row')} also failed." if count > 1 else ""
        return line, problem.format(column=column, value=quoted(value)) + others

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
        if alias not in self._values:
            self._values[alias] = kind, at
            if kind != "text":
                condition = cell_values.is_unreadable(f"read_{alias}", self._cell(at))
                self._checks.append((condition, at, cell_values.PROBLEMS[kind]))
        return alias

    def _value(self, kind: str, at: int, tolerant: bool) -> str:
        return cell_values.value(kind, self._cell(at), self._decimal_mark, tolerant)

    def _cell(self, at: int) -> str:
        raise NotImplementedError

    def _holds_numbers(self, at: int) -> bool:
        return cell_values.are_numbers(row[at] for row in self.sample if at < len(row))
