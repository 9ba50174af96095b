"""A chart of one column of a query's answer."""

from mzidtui.charts.data import Chart, Series
from mzidtui.dataset.columns import require_column
from mzidtui.dataset.view import View
from mzidtui.index.database import identifier
from mzidtui.routines.quality.value_counts import equals, label_of, value_counts

_MOST_BARS = 200


def answer_chart(view: View, name: str) -> Chart:
    """A short answer is a summary, so each row gets a bar. Others have their values counted.

    Rows are named by the columns of text, and by the first, which is often a charge or a length.
    """
    column, numbers = require_column(view.columns, name, view.table.name), ("integer", "number")
    labels = [one.name for at, one in enumerate(view.columns) if at == 0 or one.kind not in numbers]
    if column.name in labels or view.count() > _MOST_BARS:
        return value_counts(view, name)
    rows = view.page(0, view.count())
    return Chart(
        name,
        "bars",
        [Series(name, [row[column.name] or 0 for row in rows])],
        ", ".join(labels),
        name,
        categories=[" ".join(label_of(row[label]) for label in labels) for row in rows],
        filters=[
            " and ".join(equals(identifier(label), row[label]) for label in labels) for row in rows
        ],
    )
