"""FDR, q-value and FDRScore from scores and decoy flags (Jones 2009), on plain arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Estimator:
    """How counts of decoys and targets become an FDR."""

    decoy_ratio: float = 1.0
    plus_one: bool = False
    # The last two are mzidLibrary's ways. One depends on input order; one understates the FDR.
    row_by_row: bool = False
    decoys_in_denominator: bool = False

    def fdr(self, decoys: Integers, targets: Integers) -> Floats:
        accepted = decoys + targets if self.decoys_in_denominator else self.decoy_ratio * targets
        rates = np.ones(len(decoys))
        np.divide(decoys + self.plus_one, accepted, out=rates, where=accepted > 0)
        return np.minimum(rates, 1.0)


@dataclass(frozen=True)
class ErrorRates:
    """One value for each row, in the order given. The counts are of rows as good or better."""

    fdr: Floats
    q_values: Floats
    fdr_scores: Floats
    targets: Integers
    decoys: Integers


def error_rates(
    scores: Floats, is_decoy: Flags, higher_is_better: bool, estimator: Estimator | None = None
) -> ErrorRates:
    """The error rates of rows that all compete. No score may be NaN."""
    estimator = estimator or Estimator()
    sort_score = -scores if higher_is_better else scores
    order = np.argsort(sort_score, kind="stable")
    sort_score = sort_score[order]
    decoys = np.cumsum(is_decoy[order], dtype=np.int64)
    targets = np.arange(1, len(order) + 1) - decoys
    if not estimator.row_by_row:
        last_of_tie = np.searchsorted(sort_score, sort_score, side="right") - 1
        decoys, targets = decoys[last_of_tie], targets[last_of_tie]
    fdr = estimator.fdr(decoys, targets)
    q_values = np.minimum.accumulate(fdr[::-1])[::-1]
    fdr_scores = _interpolated(
        _from_origin(sort_score, higher_is_better), q_values, estimator.row_by_row
    )
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return ErrorRates(fdr[place], q_values[place], fdr_scores[place], targets[place], decoys[place])


def _from_origin(sort_score: Floats, higher_is_better: bool) -> Floats:
    """Sorted scores on an axis where 0 would be a perfect match, as it is for an e-value."""
    finite = sort_score[np.isfinite(sort_score)]
    if not len(finite):
        return np.zeros(len(sort_score))
    best, worst = finite[0], finite[-1]
    sort_score = np.clip(sort_score, best, worst)
    if best > 0 and not higher_is_better:
        return sort_score
    return sort_score - float(best) + float(worst - best) / len(sort_score)


def _interpolated(positions: Floats, q_values: Floats, row_by_row: bool) -> Floats:
    """Straight lines from the origin through each row where the q-value rises."""
    if not positions.any():
        return q_values
    rises = np.diff(q_values, prepend=0.0) > 0
    knot_x, knot_q = np.append(0.0, positions[rises]), np.append(0.0, q_values[rises])
    # Rows find their knots by place, since positions can tie where q-values do not.
    left = np.cumsum(rises)
    right = np.minimum(left + 1, len(knot_x) - 1)
    width = knot_x[right] - knot_x[left]
    # Between two knots of one score, mzidLibrary gives a row the later one's q-value.
    share = (~rises & row_by_row).astype(float)
    np.divide(positions - knot_x[left], width, out=share, where=width > 0)
    return np.asarray(knot_q[left] + share * (knot_q[right] - knot_q[left]))
