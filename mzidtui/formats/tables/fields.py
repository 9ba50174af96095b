"""Which column holds each field: as the user or the dialect says, else by its usual headers."""

import fnmatch
import re
from collections.abc import Sequence

from mzidtui.formats.names import plain_name
from mzidtui.formats.reading import ReaderOptions
from mzidtui.formats.tables.dialect import Dialect, Source
from mzidtui.formats.tables.headers import USUAL_HEADERS, usual_key
from mzidtui.formats.tables.table import Table
from mzidtui.index.database import text_literal
from mzidtui.support.errors import UsageError

IDENTIFYING = ("spectrum", "index", "scan", "title")

# Fields that say the same thing. Once one of them is named, usual headers count for none.
_RIVALS = (
    ("spectrum", "index", "scan"),
    ("mz", "mass", "mh"),
    ("calc_mz", "calc_mass", "calc_mh"),
    ("rt_seconds", "rt_minutes", "rt"),
    ("decoy", "target", "label"),
    ("isotope_error", "isotope_shift"),
)


def given_columns(options: ReaderOptions) -> dict[str, str]:
    """The header that the user names for each field."""
    given = {}
    for pair in options.table_columns:
        field, _, header = (part.strip() for part in pair.partition("="))
        field = field.lower().replace("-", "_")
        if field not in USUAL_HEADERS or not header:
            raise UsageError(
                f"--table-column takes FIELD=HEADER, not {pair!r}. "
                f"Fields: {', '.join(USUAL_HEADERS)}."
            )
        given[field] = header
    return given


class Fields:
    """SQL for a table's fields. One that it lacks is NULL."""

    def __init__(self, table: Table, dialect: Dialect, given: dict[str, str]) -> None:
        self.table, self.dialect, self.given = table, dialect, given
        declared = {
            field: [one for one in sources if table.has(one.header)]
            for field, sources in dialect.columns.items()
        }
        named = {field: found for field, found in declared.items() if found}
        for field, header in given.items():
            same = [s for s in named.get(field, ()) if table.find(s.header) == table.find(header)]
            if not same:
                outdone = _rivals(field) - given.keys()
                named = {name: found for name, found in named.items() if name not in outdone}
            named[field] = same or [Source(header)]
        self._named = named.keys()
        self._sources = self._usual(named) | named
        used = {plain_name(header) for header in given.values()}
        ignored = (name for pattern in dialect.ignored for name in self.matching(pattern))
        table.ignore(*(name for name in ignored if plain_name(name) not in used))

    def _usual(self, named: dict[str, list[Source]]) -> dict[str, list[Source]]:
        taken = [source.header for sources in named.values() for source in sources]
        taken += self.table.header if "*" in self.dialect.no_field else self.dialect.no_field
        taken += [name for pattern in self.dialect.ignored for name in self.matching(pattern)]
        left_out = set(map(plain_name, taken))
        # `# Proteins` is a count, but # may also open the whole header.
        header = self.table.header
        names = header[:1] + [name for name in header[1:] if not name.startswith("#")]
        free = {usual_key(one): one for one in reversed(names) if plain_name(one) not in left_out}
        return {
            field: [Source(free[key]) for key in keys if key in free]
            for field, keys in USUAL_HEADERS.items()
            if not named.keys() & _rivals(field)
        }

    def matching(self, pattern: str) -> list[str]:
        """The headers that a declared one stands for."""
        if "*" in pattern:
            return [one for one in self.table.header if fnmatch.fnmatchcase(one.lower(), pattern)]
        return [pattern] if self.table.has(pattern) else []

    def sources(self, field: str) -> Sequence[Source]:
        if field not in USUAL_HEADERS:
            raise KeyError(field)
        return self._sources.get(field, ())

    def has(self, *fields: str) -> bool:
        return any(map(self.sources, fields))

    def is_named(self, field: str) -> bool:
        """Whether the user or the dialect says where it is."""
        return field in self._named

    def header(self, field: str) -> str:
        """As the table spells it."""
        return self.table.header[self.table.find(self.sources(field)[0].header) or 0]

    def text(self, field: str, *, required: bool = False) -> str:
        if not self.has(field):
            return self._absent(field, "VARCHAR")
        return self.text_at(field, self.sources(field)[0], self._needs(field) or required)

    def text_at(self, field: str, source: Source, required: bool = False) -> str:
        if field in ("spectrum", "scan"):
            text = self.table.identifier(source.header, required=required)
        else:
            text = self.cell(source, required)
        if source.part:
            text = _part_of(text, source.part)
        return f"({text_literal(source.prefix)} || {text})" if source.prefix else text

    def cell(self, source: Source, required: bool = False) -> str:
        text = self.table.text(source.header, required=required)
        missing = self.dialect.missing
        return f"nullif({text}, {text_literal(missing)})" if missing else text

    def number(self, field: str) -> str:
        if not self.has(field):
            return self._absent(field, "DOUBLE")
        if self.sources(field)[0].part:
            return f"try_cast({self.text(field)} AS DOUBLE)"
        number = self.table.number(self.header(field), required=self._needs(field))
        return f"nullif({number}, 0)" if field in self.dialect.zero_is_missing else number

    def whole(self, field: str, *, required: bool = False) -> str:
        if not self.has(field):
            return self._absent(field, "INTEGER")
        if self.sources(field)[0].part:
            return f"try_cast({self.text(field, required=required)} AS INTEGER)"
        whole = self.table.whole(self.header(field), required=self._needs(field) or required)
        return f"try({whole} + 1)" if self.counts_from_zero(field) else whole

    def flag(self, field: str) -> str:
        return self.table.flag(self.header(field)) if self.has(field) else "NULL::BOOLEAN"

    def counts_from_zero(self, field: str) -> bool:
        return self.sources(field)[0].header in self.dialect.from_zero

    def _needs(self, field: str) -> bool:
        return field in self.dialect.required

    def _absent(self, field: str, kind: str) -> str:
        if self._needs(field) and not self.has(*_rivals(field)):
            declared = self.dialect.columns.get(field)
            self.table.text(declared[0].header if declared else field, required=True)
        return f"NULL::{kind}"


def _part_of(text: str, pattern: str) -> str:
    """SQL for the pattern's group. Finding where one lies takes several times as long as a test."""
    if re.fullmatch(r"\^\([^()]*\)\$", pattern):
        return f"CASE WHEN regexp_matches({text}, {text_literal(pattern)}) THEN {text} END"
    return f"nullif(regexp_extract({text}, {text_literal(pattern)}, 1), '')"


def _rivals(field: str) -> set[str]:
    return set(next((group for group in _RIVALS if field in group), (field,)))
