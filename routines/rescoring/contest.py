"""Which targets pass, quickly enough to ask after every round of training."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from mzidtui.routines.fdr.target_decoy import Flags, Floats, Integers
from mzidtui.routines.rescoring.exact import Steps

_TRAINING_FDRS = (0.01, 0.05, 0.1)
_ENOUGH_TO_START = 50
_LIKELY = 6


class Start(NamedTuple):
    column: int
    sign: int
    fdr: float
    targets: int


class Contest:
    """PSMs in the order of their precursors. Tied PSMs all win, whatever their side."""

    def __init__(self, precursors: Integers, is_decoy: Flags, decoy_ratio: float) -> None:
        self.is_decoy, self._ratio = is_decoy, decoy_ratio
        self._starts = np.flatnonzero(np.diff(precursors, prepend=precursors[:1] - 1))
        self._places = np.repeat(
            np.arange(len(self._starts)), np.diff(self._starts, append=len(precursors))
        )
        self._sides = np.flatnonzero(~is_decoy), np.flatnonzero(is_decoy)

    def _winners(self, scores: Floats) -> tuple[Integers, Integers]:
        if len(self._starts) == len(scores):
            return self._sides
        best = np.full(len(self._starts), -np.inf)
        np.maximum.at(best, self._places, scores)
        wins = scores == best[self._places]
        targets, decoys = self._sides
        return targets[wins[targets]], decoys[wins[decoys]]

    def passing(self, scores: Floats, fdr: float) -> Integers:
        """The winning targets within the FDR, by (D + 1) / T. Higher scores are better."""
        targets, decoys = self._winners(scores)
        own = scores[targets]
        most_decoys = int(fdr * self._ratio * len(targets)) + 1
        cuts = np.append(np.sort(scores[decoys])[::-1][:most_decoys], -np.inf)
        above = len(own) - np.searchsorted(np.sort(own), cuts, "right")
        within = np.flatnonzero(np.arange(1, len(cuts) + 1) <= fdr * self._ratio * above)
        return targets[own > cuts[within[-1]]] if len(within) else targets[:0]

    def best_feature(self, features: Steps) -> Start | None:
        """Like `best_start`. The best is nearly always among those whose means differ most."""
        targets, decoys = (features[side].mean(axis=0, dtype=float) for side in self._sides)
        likely = np.argsort(-np.abs(targets - decoys), kind="stable")[:_LIKELY].tolist()
        start = self.best_start(lambda: (features[:, n].astype(float) for n in likely))
        if start and start.fdr == _TRAINING_FDRS[0]:
            return start._replace(column=likely[start.column])
        return self.best_start(lambda: (column.astype(float) for column in features.T))

    def best_start(self, columns: Callable[[], Iterable[Floats]]) -> Start | None:
        """The column and sign that pass most targets, at the strictest FDR where that is enough."""
        for fdr in _TRAINING_FDRS:
            tried = (
                Start(place, sign, fdr, len(self.passing(sign * values, fdr)))
                for place, values in enumerate(columns())
                for sign in (1, -1)
            )
            best = max(tried, key=lambda start: start.targets, default=None)
            if best and best.targets >= _ENOUGH_TO_START:
                return best
        return None
