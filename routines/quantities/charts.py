"""Histograms of the abundances of all proteins or peptides."""

import numpy as np

from mzidtui.charts.data import Chart, Series
from mzidtui.routines.common.context import Context
from mzidtui.routines.quantities.columns import Level, columns_of
from mzidtui.routines.quantities.matrix import matrix_of, unflagged_rows
from mzidtui.support.errors import UsageError

_BINS = 20
_MOST_SERIES = 8
_LOG_FROM_RATIO = 1e3


def _distribution(context: Context, level: Level, where: str) -> Chart:
    columns, matrix = columns_of(context.dataset, level), matrix_of(context.dataset, level)
    alike = [one for one in columns if one.kind == columns[0].kind]
    labels, rows = (
        [one.label for one in alike[:_MOST_SERIES]],
        unflagged_rows(context, level, where),
    )
    values = [one[np.isfinite(one)] for one in matrix.of_all(alike[:_MOST_SERIES])[:, rows]]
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
