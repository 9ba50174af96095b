"""Bars that are split by the kind of PSM, and that can list their PSMs."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mzidtui.charts.data import Series
from mzidtui.routines.common.added_tables import PSMS_BEHIND
from mzidtui.routines.common.context import Context
from mzidtui.routines.quality.identified import KINDS
from mzidtui.support.errors import UsageError


def values_by_kind(context: Context, rows: str, expression: str, if_none: str) -> list[np.ndarray]:
    """For each kind, the finite values of an expression over `rows`."""
    found = context.dataset.arrow(
        f"SELECT * FROM (SELECT ({expression})::DOUBLE AS value, kind FROM {rows}) "
        "WHERE isfinite(value)"
    )
    if not len(found):
        raise UsageError(if_none)
    values, kinds = found["value"].to_numpy(), found["kind"].to_numpy()
    return [values[kinds == kind] for kind in range(len(KINDS))]


def kind_series(heights: Sequence[Any]) -> list[Series]:
    """A series for each kind that has any height."""
    return [
        Series(name, np.asarray(found).tolist(), role=role)
        for (name, role), found in zip(KINDS.items(), heights, strict=True)
        if np.any(found)
    ]


def histogram(values: list[np.ndarray], edges: Sequence[float]) -> list[Series]:
    return kind_series([np.histogram(found, edges)[0] for found in values])


def listing(rows: str, conditions: Iterable[str]) -> dict[str, Any]:
    """A chart's table and filters, for bars whose PSMs no ordinary filter can select.

    A bar lists the `psm_key`s of the `rows` that meet its condition.
    """
    filters = [f"key IN (SELECT psm_key FROM {rows} WHERE {one})" for one in conditions]
    return {"table": PSMS_BEHIND, "filters": filters}


def whole_number_bars(
    values: list[np.ndarray], expression: str, first: int, last: int, rows: str = ""
) -> dict[str, Any]:
    """A chart's series, categories and filters, where the last bar takes all that is larger.

    The expression is over the table of PSMs, or else over `rows`, as in `listing`.
    """
    filters = [*(f"{expression} = {n}" for n in range(first, last)), f"{expression} >= {last}"]
    places = [np.minimum(found[found >= first], last).astype(int) - first for found in values]
    return {
        "series": kind_series([np.bincount(one, minlength=last - first + 1) for one in places]),
        "categories": [*map(str, range(first, last)), f"{last}+"],
        **(listing(rows, filters) if rows else {"filters": filters}),
    }
