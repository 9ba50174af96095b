"""Percolator's method (Käll 2007) on plain arrays: a linear score, learnt in folds by sequence."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mzidtui.routines.fdr.target_decoy import Flags, Floats, Integers
from mzidtui.routines.rescoring.contest import Contest
from mzidtui.routines.rescoring.elution import Elution
from mzidtui.routines.rescoring.exact import STEPS, Steps, in_steps, products, rounded, solved
from mzidtui.support.progress import Progress

FOLDS = 3
# One dealing into folds moves the count by a few percent, so the scores of several are averaged.
DEALINGS = 3
_ROUNDS, _SOLVES, _HALVINGS = 10, 20, 8
_SETTLED = 0.005  # the share of positives that may still change in the last round
_DECOY_COST, _PENALTY = 3.0, 0.001
_FEWEST_POSITIVES = _FEWEST_DECOYS = 10
# More PSMs than this no longer improve a few dozen weights.
_MOST_TRAINED = 100_000
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Examples:
    """A row for each PSM, in the order of `precursors`."""

    features: Steps
    is_decoy: Flags
    precursors: Integers  # numbered from 0, in an order that says nothing of the PSMs
    sequences: Integers  # numbered from 0, in alphabetical order
    decoy_ratio: float = 1.0
    elution: Elution | None = None

    def contest(self, rows: Integers | slice = slice(None)) -> Contest:
        return Contest(self.precursors[rows], self.is_decoy[rows], self.decoy_ratio)


@dataclass(frozen=True)
class Learnt:
    """Both are in standard deviations of the decoys' scores."""

    scores: Floats
    weights: Floats  # for a standard deviation of each feature; last that of any time error


def learn(examples: Examples, progress: Progress) -> Learnt | None:
    """Score each PSM by models that never saw its sequence. None if there is too little to learn
    from.
    """
    progress.start("Learning a score", DEALINGS * FOLDS, "models")
    scores, weights, dealt = np.zeros(len(examples.is_decoy)), list[Floats](), 0
    for seed in range(DEALINGS):
        if found := _cross_validated(examples, _folds(examples, seed), progress):
            scores, dealt = scores + found.scores, dealt + 1
            weights.append(found.weights)
    return Learnt(scores / dealt, np.mean(weights, axis=0)) if dealt else None


def _folds(examples: Examples, seed: int) -> Integers:
    # NumPy promises never to change the numbers of this older generator.
    order = np.random.RandomState(seed).permutation(examples.sequences.max() + 1)
    return np.asarray(order[examples.sequences] % FOLDS)


def _cross_validated(examples: Examples, folds: Integers, progress: Progress) -> Learnt | None:
    scores, weights = np.zeros(len(folds)), []
    for fold in range(FOLDS):
        others = np.flatnonzero(folds != fold)
        share = _MOST_TRAINED / max(len(others), 1)
        others = others[examples.precursors[others] <= share * examples.precursors[-1]]
        if not (model := _trained(examples, others, progress)):
            return None
        held_out = np.flatnonzero(folds == fold)
        for rows in np.array_split(held_out, len(held_out) // _ROWS_AT_ONCE + 1):
            scores[rows] = model.scores(rows)
        weights.append(model.weights[:-1] * STEPS / model.spread)
        progress.advance()
    return Learnt(scores, np.mean(weights, axis=0))


@dataclass(frozen=True)
class _Model:
    columns: Callable[[Integers], Floats]
    weights: Floats
    centre: float
    spread: float

    def scores(self, rows: Integers) -> Floats:
        return (self.columns(rows) @ self.weights - self.centre) / self.spread


def _trained(examples: Examples, rows: Integers, progress: Progress) -> _Model | None:
    contest = examples.contest(rows)
    if not _FEWEST_DECOYS <= contest.is_decoy.sum() <= len(rows) - _FEWEST_POSITIVES:
        return None
    features = examples.features[rows]
    if not (start := contest.best_feature(features)):
        return None
    positives = contest.passing(start.sign * features[:, start.column].astype(float), start.fdr)
    columns = _columns(examples, rows, positives)
    machine = _Machine(columns(rows), contest.is_decoy)
    for _ in range(_ROUNDS):
        progress.check()
        scores = machine.fit(positives)
        earlier, positives = positives, contest.passing(scores, start.fdr)
        if len(positives) < _FEWEST_POSITIVES:
            return None
        if np.count_nonzero(~machine.is_positive[positives]) <= _SETTLED * len(earlier):
            break
    # Sorted, so that the sums do not depend on the order of the file.
    decoys = np.sort(scores[contest.is_decoy])
    spread = float(decoys.std())
    return _Model(columns, machine.weights, float(decoys.mean()), spread) if spread else None


def _columns(
    examples: Examples, training: Integers, positives: Integers
) -> Callable[[Integers], Floats]:
    """What gives the features of any rows, with the time error by this fold, and a constant."""
    elution, count = examples.elution, examples.features.shape[1]
    if elution:
        coefficients = elution.fit(training[positives])
        known = elution.errors(coefficients, training)
        known = np.sort(known[~np.isnan(known)])
        usual, spread = (known[len(known) // 2], known.std()) if len(known) else (0, 0)

    def columns(rows: Integers) -> Floats:
        found = np.empty((len(rows), count + 1 + bool(elution)))
        found[:, :count], found[:, -1] = examples.features[rows], STEPS
        if elution:
            errors = (elution.errors(coefficients, rows) - usual) / (spread or 1)
            found[:, count] = in_steps(np.nan_to_num(errors))
        return found

    return columns


class _Machine:
    """A support vector machine with the squared hinge loss: least squares on the rows inside the
    margin, until these stay the same. Each fit starts from the last, so few rows enter or leave.
    """

    def __init__(self, columns: Floats, is_decoy: Flags) -> None:
        count, size = columns.shape
        self._columns, self._is_decoy, self._decoys = columns, is_decoy, np.flatnonzero(is_decoy)
        self._scores, self.weights = np.zeros(count), np.zeros(size)
        self.is_positive = np.zeros(count, bool)
        self._inside = np.zeros((2, count), bool)
        self._sums = np.zeros((2, size, size))
        # This penalty is that of columns standardised by these rows. The constant is free.
        squares = np.einsum("ij,ij->j", columns, columns)
        variances = (squares - (np.ones(count) @ columns) ** 2 / count) / count
        penalties = _PENALTY * np.where(variances > 1, variances, STEPS**2)
        penalties[-1] = 1e-6
        self._penalties = np.diag(penalties)

    def fit(self, positives: Integers) -> Floats:
        """The new scores of all rows."""
        self.is_positive[:] = False
        self.is_positive[positives] = True
        costs = 1 / len(positives), _DECOY_COST / len(self._decoys)
        loss = self._loss(positives, costs)
        for _ in range(_SOLVES):
            moved = self._move(0, self.is_positive & (self._scores < 1))
            if not moved + self._move(1, self._is_decoy & (self._scores > -1)):
                break
            good, bad = costs[0] * self._sums[0], costs[1] * self._sums[1]
            earlier, earlier_loss = self.weights, loss
            self.weights = solved(good + bad + self._penalties, (good[-1] - bad[-1]) / STEPS)
            # With few rows inside the margin, a whole step can overshoot and never come back.
            for _ in range(_HALVINGS):
                self._scores = self._columns @ self.weights
                if (loss := self._loss(positives, costs)) <= earlier_loss:
                    break
                self.weights = rounded((self.weights + earlier) / 2)
            else:
                self.weights, self._scores = earlier, self._columns @ earlier
                break
        return self._scores

    def _loss(self, positives: Integers, costs: tuple[float, float]) -> float:
        gaps = 1 - self._scores[positives], 1 + self._scores[self._decoys]
        # Sorted, so that the sums do not depend on the order of the file.
        good, bad = (np.sum(np.sort(gap[gap > 0]) ** 2) for gap in gaps)
        penalty = np.sum(self._penalties.diagonal() * self.weights**2)
        return float(costs[0] * good + costs[1] * bad + penalty)

    def _move(self, side: int, inside: Flags) -> int:
        changed = np.flatnonzero(inside != self._inside[side])
        enters = inside[changed]
        self._sums[side] += products(self._columns[changed[enters]])
        self._sums[side] -= products(self._columns[changed[~enters]])
        self._inside[side] = inside
        return len(changed)
