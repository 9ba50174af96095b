"""How the values of one column are distributed."""

import numpy as np

from mzidtui.charts.data import Chart, Series
from mzidtui.dataset.columns import require_column
from mzidtui.dataset.view import View
from mzidtui.index.database import identifier, text_literal
from mzidtui.routines.quality.binning import binned, round_edges, suits_log_axis

_MOST_VALUES = 200
_MOST_NUMBERS_AS_BARS = 30


def value_counts(view: View, name: str) -> Chart:
    """The most common values, or a histogram if they are many different numbers."""
    column = require_column(view.columns, name, view.table.name)
    cell, rows = identifier(column.name), f"({view.query([column.name])})"
    counted = view.dataset.rows(
        f"SELECT {cell}, count(*), count(*) OVER () FROM {rows} GROUP BY 1 "
        f"ORDER BY 2 DESC, 1 LIMIT {_MOST_VALUES}"
    )
    distinct, numeric = counted[0][2] if counted else 0, column.kind in ("integer", "number")
    if numeric and distinct > _MOST_NUMBERS_AS_BARS:
        values = view.arrow([column.name])[0].cast("float64").to_numpy()
        known = values[np.isfinite(values)]
        log = known.min() > 0 and column.kind == "number" and suits_log_axis(known, None)
        edges = round_edges(float(known.min()), float(known.max()), log=log)
        missing = len(values) - len(known)
        return Chart(
            name,
            "histogram",
            binned({"rows": known}, edges),
            name,
            "rows",
            edges=edges,
            log_x=log,
            column=cell,
            note=f"Without a value: {missing:,}." if missing else "",
        )
    if numeric:
        counted.sort(key=lambda row: (row[0] is None, row[0]))
    return Chart(
        name,
        "bars",
        [Series("rows", [count for _, count, _ in counted])],
        name,
        "rows",
        categories=[label_of(value) for value, _, _ in counted],
        filters=[equals(cell, value) for value, _, _ in counted],
        note=f"The {len(counted)} most common of {distinct:,} values." * (distinct > len(counted)),
    )


def label_of(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    return "(empty)" if value is None else str(value)


def equals(cell: str, value: object) -> str:
    if value is None:
        return f"{cell} is null"
    if isinstance(value, int):
        return f"{cell} = {str(value).lower()}"
    return f"{cell} = {text_literal(str(value))}"
