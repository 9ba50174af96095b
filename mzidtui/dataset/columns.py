"""The columns of a table as users name them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from mzidtui.dataset.dataset import Dataset
from mzidtui.model.scores import Score
from mzidtui.support.errors import UsageError

ColumnKind = Literal["text", "integer", "number", "boolean"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: ColumnKind
    score: Score | None = None
    is_late: bool = False
    has_words: bool = True  # whether a search for words looks in it

    @property
    def is_score(self) -> bool:
        return self.score is not None


@dataclass(frozen=True)
class LateColumn:
    """One that is joined to a table only when it is used. Lists are not sought in it."""

    name: str
    kind: ColumnKind
    source: Callable[[Dataset], str]  # a relation with this column, and the rows' keys in `key`
    remedy: str = ""  # for when no row has a value
    on_request: bool = False  # left out of "all columns"
    # Columns of the table that the source has in place of `key`, which keeps it small.
    by: tuple[str, ...] = ()
    has_words: bool = False

    def join(self, dataset: Dataset, alias: str) -> str:
        """SQL that joins its source to the table `own`."""
        same = " AND ".join(f"{alias}.{name} IS NOT DISTINCT FROM own.{name}" for name in self.by)
        return f"LEFT JOIN {self.source(dataset)} AS {alias} ON {same or f'{alias}.key = own._key'}"


def kind_of(sql_type: str) -> ColumnKind:
    if sql_type == "BOOLEAN":
        return "boolean"
    if sql_type in ("DOUBLE", "FLOAT") or sql_type.startswith("DECIMAL"):
        return "number"
    return "integer" if sql_type.endswith(("INT", "INTEGER")) else "text"


def unique_label(score: Score, taken: set[str]) -> str:
    return unique_name(score.name, taken)


def unique_name(name: str, taken: set[str], blank: str = "unnamed") -> str:
    """A column's name, told apart from the lower-case names in `taken`, to which it is added.

    A leading underscore would hide the column.
    """
    label, repeat = name.lstrip("_") or blank, 1
    while label.lower() in taken:
        repeat += 1
        label = f"{name.lstrip('_')} ({repeat})"
    taken.add(label.lower())
    return label


def find_column(columns: Sequence[Column], name: str) -> Column | None:
    """By name or, for a score, by accession; in any letter case."""
    wanted = name.strip().lower()
    named = (column for column in columns if column.name.lower() == wanted)
    scored = (column for column in columns if column.score and column.score.is_named(wanted))
    return next(named, None) or next(scored, None)


def require_column(columns: Sequence[Column], name: str, table: str) -> Column:
    if column := find_column(columns, name):
        return column
    raise UsageError(f"The table {table} has no column {name!r}. {column_advice(columns, name)}.")


def nearest_column(columns: Sequence[Column], name: str) -> str | None:
    """The column of which `name` may be a misspelling."""
    import difflib

    wanted, names = name.lower(), {column.name.lower(): column.name for column in columns}
    close = [known for known in names if sorted(known) == sorted(wanted)]
    close = close or difflib.get_close_matches(wanted, names, 1, 0.8)
    return names[close[0]] if close else None


def column_advice(columns: Sequence[Column], unknown: str) -> str:
    meant = nearest_column(columns, unknown)
    known = ", ".join(column.name for column in columns)
    return f"Did you mean {meant}? " * bool(meant) + f"Columns: {known}"
