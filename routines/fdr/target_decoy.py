"""FDR, q-value and FDRScore from scores and decoy flags (Jones 2009), on plain arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
_Values = TypeVar("_Values", Floats, Integers)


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
        return np.minimum(rates, 1.0, out=rates)


@dataclass(frozen=True)
class _Ranking:
    """Rows from best to worst. Its methods give values in that order."""

    scores: Floats
    is_decoy: Flags
    higher_is_better: bool
    estimator: Estimator
    order: Integers

    def sort_scores(self) -> Floats:
        ranked = self.scores[self.order]
        return np.negative(ranked, out=ranked) if self.higher_is_better else ranked

    def counts(self) -> tuple[Integers, Integers]:
        """Of decoys and of targets."""
        rows = np.arange(1, len(self.order) + 1) if self.estimator.row_by_row else self._with_ties()
        decoys = np.cumsum(self.is_decoy[self.order], dtype=np.int64)[rows - 1]
        return decoys, np.subtract(rows, decoys, out=rows)

    def _with_ties(self) -> Integers:
        ranked = self.sort_scores()
        return np.searchsorted(ranked, ranked, side="right")

    def fdr(self) -> Floats:
        return self.estimator.fdr(*self.counts())

    def q_values(self) -> Floats:
        return np.minimum.accumulate(self.fdr()[::-1])[::-1]

    def as_given(self, ranked: _Values) -> _Values:
        values = np.empty_like(ranked)
        values[self.order] = ranked
        return values


@dataclass(frozen=True)
class ErrorRates:
    """One value for each row, in the order given. The counts are of rows as good or better.

    Most callers want only the q-values, so the rest takes no memory until it is asked for.
    """

    q_values: Floats
    _ranking: _Ranking

    @cached_property
    def fdr(self) -> Floats:
        return self._ranking.as_given(self._ranking.fdr())

    @cached_property
    def fdr_scores(self) -> Floats:
        ranking = self._ranking
        positions = _from_origin(ranking.sort_scores(), ranking.higher_is_better)
        row_by_row = ranking.estimator.row_by_row
        return ranking.as_given(_interpolated(positions, ranking.q_values(), row_by_row))

    @cached_property
    def decoys(self) -> Integers:
        return self._ranking.as_given(self._ranking.counts()[0])

    @cached_property
    def targets(self) -> Integers:
        return self._ranking.as_given(self._ranking.counts()[1])


def error_rates(
    scores: Floats, is_decoy: Flags, higher_is_better: bool, estimator: Estimator | None = None
) -> ErrorRates:
    """The error rates of rows that all compete. No score may be NaN."""
    order = np.argsort(-scores if higher_is_better else scores, kind="stable")
    ranking = _Ranking(scores, is_decoy, higher_is_better, estimator or Estimator(), order)
    return ErrorRates(ranking.as_given(ranking.q_values()), ranking)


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
