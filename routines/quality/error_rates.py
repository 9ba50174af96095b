"""Target-decoy plots of the best PSM of each spectrum.

They ignore the filter: an error rate among PSMs picked by score or by kind would mean nothing.
"""

import numpy as np

from mzidtui.charts.data import Chart, Series
from mzidtui.routines.common.context import Context
from mzidtui.routines.fdr.curve import fdr_curve
from mzidtui.routines.quality.binning import suits_log_axis

_MOST_POINTS = 1500
_USEFUL_Q_VALUE = 0.1


def _series(name: str, x: np.ndarray, y: np.ndarray, role: str = "") -> Series:
    kept = np.unique(np.linspace(0, len(x) - 1, min(len(x), _MOST_POINTS)).astype(int))
    return Series(name, y[kept].tolist(), x[kept].tolist(), role)


def _note(where: str, meaning: str) -> str:
    return meaning + (" The filter does not apply here." if where else "")


def fdr_by_score(context: Context, where: str) -> Chart:
    curve = fdr_curve(context.dataset)
    return Chart(
        "FDR against score",
        "lines",
        [
            _series("FDR", curve.scores, curve.fdr),
            _series("q-value", curve.scores, curve.q_values, "good"),
        ],
        curve.score.name,
        "decoys / targets",
        log_x=suits_log_axis(curve.scores, curve.score.higher_is_better),
        note=_note(where, "Uses the best PSM of each spectrum."),
    )


def true_by_false(context: Context, where: str) -> Chart:
    curve = fdr_curve(context.dataset)
    true = np.maximum(curve.targets - curve.decoys, 0)
    return Chart(
        "True against false positives",
        "lines",
        [_series("true positives", curve.decoys, true)],
        "false positives (decoys)",
        "true positives",
        note=_note(where, "True positives are targets minus decoys."),
    )


def true_by_q_value(context: Context, where: str) -> Chart:
    curve = fdr_curve(context.dataset)
    useful = curve.q_values <= _USEFUL_Q_VALUE
    shown = useful if len(np.unique(curve.q_values[useful])) > 1 else slice(None)
    true = np.maximum(curve.targets - curve.decoys, 0)
    passing = curve.targets[curve.q_values <= 0.01].max(initial=0)
    return Chart(
        "True positives against q-value",
        "lines",
        [_series("true positives", curve.q_values[shown], true[shown])],
        "q-value",
        "true positives",
        note=_note(where, f"Before any peptide FDR, targets with q ≤ 0.01: {passing:,}."),
    )
