"""A chart of one column of a query's answer."""

from mzidtui.charts.data import Chart, Series
from mzidtui.dataset.columns import require_column
from mzidtui.dataset.view import View
from mzidtui.index.database import identifier
from mzidtui.routines.quality.value_counts import equals, label_of, value_counts

_MOST_BARS = 200
_LONGEST = 24


def answer_chart(view: View, name: str) -> Chart:
    """A short answer is a summary, so each row gets a bar. Others have their values counted.

    Rows are named by as many of the first columns as it takes to tell them apart.
    """
    column = require_column(view.columns, name, view.table.name)
    before = [one.name for one in view.columns[: view.columns.index(column)]]
    if column.kind not in ("integer", "number") or not before or view.count() > _MOST_BARS:
        return value_counts(view, name)
    rows, labels = view.page(0, view.count()), list[str]()
    for label in before:
        labels.append(label)
        if len({tuple(row[one] for one in labels) for row in rows}) == len(rows):
            break
    return Chart(
        name,
        "bars",
        [Series(name, [row[column.name] or 0 for row in rows])],
        ", ".join(labels),
        name,
        categories=[_bar_name([label_of(row[label]) for label in labels]) for row in rows],
        filters=[
            " and ".join(equals(identifier(label), row[label]) for label in labels) for row in rows
        ],
    )


def _bar_name(parts: list[str]) -> str:
    """Long names of runs differ at their ends, and must leave room for the other parts."""
    return " ".join(one if len(one) <= _LONGEST else "…" + one[1 - _LONGEST :] for one in parts)
