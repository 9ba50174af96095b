"""Scores, precursor errors and charges of target and decoy PSMs."""

import numpy as np

from mzidtui.charts.axes import number_text
from mzidtui.charts.data import Chart, Series
from mzidtui.routines.common.context import Context
from mzidtui.routines.quality.binning import binned, round_edges, suits_log_axis
from mzidtui.support.errors import UsageError
from mzidtui.support.text import counted

# A few extreme errors would squeeze the rest into one bar.
_OUTLYING_SHARE = 0.01


def _by_kind(context: Context, where: str, column: str, what: str) -> dict[str, np.ndarray]:
    """The finite values of a column, for targets and for decoys."""
    rows = context.dataset.arrow(context.view("psms", where).query([column, "is_decoy"]))
    values = rows[column].cast("float64").to_numpy()
    decoy = rows["is_decoy"].fill_null(False).to_numpy()
    known = np.isfinite(values)
    if not known.any():
        raise UsageError(f"No PSM {'that matches the filter ' if where else ''}has {what}.")
    return {"target": values[known & ~decoy], "decoy": values[known & decoy]}


def scores(context: Context, where: str) -> Chart:
    values = _by_kind(context, where, "score", "a main score")
    score = context.dataset.find_score(None)
    every = np.concatenate(list(values.values()))
    positive, column = every[every > 0], "score"
    log = suits_log_axis(every, score.higher_is_better)
    low = float(positive.min() if log else every.min())
    if log and len(positive) < len(every):
        column = f"if(score = 0, {low!r}, score)"
        values = {kind: np.maximum(found, low) for kind, found in values.items()}
    edges = round_edges(low, float(every.max()), log=log)
    better = {True: " (higher is better)", False: " (lower is better)", None: ""}
    return Chart(
        "Target and decoy scores",
        "histogram",
        binned(values, edges),
        score.name + better[score.higher_is_better],
        "PSMs",
        edges=edges,
        layout="overlaid",
        log_x=log,
        column=column,
        note="The lower bar is in front." if len(values["decoy"]) else "There are no decoy PSMs.",
    )


def precursor_error(context: Context, where: str) -> Chart:
    values = _by_kind(context, where, "error_ppm", "both a measured and a calculated m/z")
    sizes = np.abs(np.concatenate(list(values.values())))
    reach = max(float(np.quantile(sizes, 1 - _OUTLYING_SHARE, method="higher")), 0.1)
    edges = round_edges(-reach, reach)
    outside = int((sizes > edges[-1]).sum())
    return Chart(
        "Precursor error",
        "histogram",
        binned(values, edges)[::-1],
        "ppm, isotope error removed",
        "PSMs",
        edges=edges,
        column="error_ppm",
        note=f"Beyond ±{number_text(edges[-1])} ppm: {counted(outside, 'PSM')}." if outside else "",
    )


def charge(context: Context, where: str) -> Chart:
    values = _by_kind(context, where, "charge", "a charge")
    charges = [int(z) for z in np.unique(np.concatenate(list(values.values())))]
    return Chart(
        "Precursor charge",
        "bars",
        [
            Series(kind, [int((found == z).sum()) for z in charges])
            for kind, found in values.items()
            if len(found)
        ],
        "charge",
        "PSMs",
        categories=[str(z) for z in charges],
        filters=[f"charge = {z}" for z in charges],
    )
