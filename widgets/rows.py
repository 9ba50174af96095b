"""What a table needs from its source, and how its values are worded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from mzidtui.support.text import printable
from mzidtui.widgets.headings import DIVISORS, SHORTENED

if TYPE_CHECKING:
    from mzidtui.dataset.view import View

Row = dict[str, Any]


class ColumnLike(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def kind(self) -> str: ...


class Rows(Protocol):
    """A view of the model, or anything like one. All but `columns` and `cancel` may block."""

    @property
    def columns(self) -> Sequence[ColumnLike]: ...
    def count(self) -> int: ...
    def page(self, start: int, size: int) -> list[Row]: ...
    def position_of(self, key: Any) -> int | None: ...
    def empty_columns(self, names: Sequence[str]) -> set[str]: ...
    def cancel(self) -> None: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class ListColumn:
    name: str
    kind: str = "text"


class ListRows:
    """Rows held in memory. A row's `_key` is its place in `rows`, unless it has its own.

    `where` is plain words to find; `sort` is a column's name, after `-` for descending.
    """

    def __init__(
        self, columns: Sequence[ColumnLike], rows: Sequence[Row], where: str = "", sort: str = ""
    ) -> None:
        self.columns, self._all = columns, rows
        words = where.lower().split()

        def matches(row: Row) -> bool:
            text = " ".join(cell_text(row.get(column.name)) for column in columns).lower()
            return all(word in text for word in words)

        kept = [{"_key": key, **row} for key, row in enumerate(rows) if not words or matches(row)]
        if name := sort.removeprefix("-"):
            filled = (row for row in kept if row.get(name) is not None)
            missing = [row for row in kept if row.get(name) is None]
            kept = sorted(filled, key=lambda row: row[name], reverse=name != sort) + missing
        self._rows = kept

    def count(self) -> int:
        return len(self._rows)

    def page(self, start: int, size: int) -> list[Row]:
        return self._rows[start : start + size]

    def position_of(self, key: Any) -> int | None:
        return next((at for at, row in enumerate(self._rows) if row["_key"] == key), None)

    def empty_columns(self, names: Sequence[str]) -> set[str]:
        return {name for name in names if is_empty(self._all, name)}

    def cancel(self) -> None:
        """Nothing here takes long."""

    def close(self) -> None:
        """Nothing here is held open."""


def is_empty(rows: Sequence[Row], column: str) -> bool:
    return all(row.get(column) in (None, "") for row in rows)


def view_of(rows: Rows) -> "View | None":
    """`rows`, if they are a view of the model."""
    from mzidtui.dataset.view import View

    return rows if isinstance(rows, View) else None


def narrowed(view: "View", condition: str) -> str:
    """A filter for the rows of `view` that also meet `condition`."""
    if view.filter is None:
        return condition
    if view.filter.listed:
        return str(view.filter.listed.narrowed(condition))
    return f"({view.filter.sql if view.filter.words else view.where}) and ({condition})"


def full_text(value: object) -> str:
    """A value as `export` writes it, for copying."""
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else printable(str(value))


def copied_cell(row: Row, column: str) -> str:
    """Unrounded, and in the unit of its heading."""
    value = row.get(column)
    if column in DIVISORS and isinstance(value, int | float):
        value /= DIVISORS[column]
    return full_text(value)


def cell_of(row: Row, column: str, whole: bool = False) -> str:
    """With `whole`, text is not shortened."""
    value = row.get(column)
    if column == "description" and value:
        return cell_text(description_of(row))
    if column in SHORTENED and isinstance(value, str) and not whole:
        return printable(SHORTENED[column](value))
    if column in DIVISORS and isinstance(value, int | float):
        return f"{value / DIVISORS[column]:.2f}"
    return cell_text(value, column)


def description_of(row: Row) -> str:
    """Many engines start it with the accession, which would fill a narrow column."""
    description = row["description"] or ""
    rest = description.removeprefix(row.get("accession") or "")
    return rest.lstrip("| ") if rest.startswith(("|", " ")) else description


def cell_text(value: object, column: str = "") -> str:
    """A value short enough to read in a table."""
    if not isinstance(value, float) or not math.isfinite(value):
        return full_text(value)
    if column.endswith(("_mz", "mass")):
        return f"{value:.4f}"
    if column.endswith(("_ppm", "_percent", "_seconds", "coverage")):
        return f"{value:.1f}"
    if column.lower() == "pi":
        return f"{value:.2f}"
    size = abs(value)
    if size and (size < 1e-3 or size >= 1e9):
        return f"{value:.2e}"
    return f"{value:.0f}" if size >= 1e4 else f"{value:.5g}" if size >= 1 else f"{value:.3g}"
