"""Charts of abundances: of one protein or peptide, and of all."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mzidtui.charts.data import Chart, Series
from mzidtui.index.database import identifier
from mzidtui.routines.common.context import Context
from mzidtui.routines.quantities.columns import Column, Level, columns_of
from mzidtui.support.errors import UsageError

_BINS = 20
_MOST_SERIES = 8
_LOG_FROM_RATIO = 1e3


def row_chart(title: str, columns: list[Column], row: Mapping[str, Any]) -> Chart:
    """A bar for each study variable, and then for each assay."""
    series = [
        Series(
            kind.replace("_", " "),
            [(row[one.label] or 0) if one.kind == kind else 0 for one in columns],
        )
        for kind in dict.fromkeys(one.kind for one in columns)
    ]
    missing = [one.label for one in columns if row[one.label] is None]
    return Chart(
        title,
        "bars",
        series,
        y_label="abundance",
        categories=[one.label for one in columns],
        note=f"No value in {', '.join(missing)}." if missing else "",
    )


def _distribution(context: Context, level: Level, where: str) -> Chart:
    table = "quantities" if level == "protein" else "peptide_quantities"
    dataset, rows = context.dataset, context.view(table).table.rows(context.dataset)
    columns = columns_of(dataset, level)
    alike = [one for one in columns if one.kind == columns[0].kind]
    condition = "true"
    if where:
        psms = context.view("psms", where).keys_query()
        condition = f"proforma IN (SELECT proforma FROM psms WHERE key IN ({psms}))"
        if level == "protein":
            condition = f"""_owner IN (SELECT group_key FROM hypotheses JOIN hypothesis_psms
                ON hypothesis_key = key WHERE psm_key IN ({psms}))"""
    labels = [one.label for one in alike[:_MOST_SERIES]]
    found = dataset.arrow(
        f"SELECT {', '.join(map(identifier, labels))} FROM {rows} WHERE {condition}"
    )
    values = [one[np.isfinite(one)] for one in (column.to_numpy() for column in found.columns)]
    every = np.concatenate(values)
    if not len(every):
        raise UsageError(f"No selected {level} has an abundance.")
    positive = every[every > 0]
    log = (
        every.min() >= 0 and len(positive) > 0 and positive.max() / positive.min() > _LOG_FROM_RATIO
    )
    if log:
        edges = np.geomspace(positive.min(), positive.max(), _BINS + 1)
    else:
        edges = np.histogram_bin_edges(every, _BINS)
    notes = (
        f"{len(every) - len(positive):,} zeros are left out." if log and not every.all() else "",
        f"The first {_MOST_SERIES} of {len(alike)}." if len(alike) > _MOST_SERIES else "",
    )
    return Chart(
        f"{level.title()} abundances",
        "histogram",
        [
            Series(label, np.histogram(one, edges)[0].tolist())
            for label, one in zip(labels, values, strict=True)
        ],
        "abundance",
        f"{level}s",
        edges=edges.tolist(),
        layout="grouped",
        log_x=bool(log),
        note=" ".join(filter(None, notes)),
    )


def protein_distribution(context: Context, where: str) -> Chart:
    return _distribution(context, "protein", where)


def peptide_distribution(context: Context, where: str) -> Chart:
    return _distribution(context, "peptide", where)
