"""From the scores of peptides to those of proteins and groups. Higher is always better here."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mzidtui.model.scores import Score
from mzidtui.routines.fdr.target_decoy import Floats, Integers
from mzidtui.support.errors import UsageError

Scoring = Literal["additive", "multiplicative", "geometric", "best"]

_LEAST_SCORE = 1e-300


@dataclass(frozen=True)
class Scorer:
    scoring: Scoring
    higher_is_better: bool
    log: bool

    @classmethod
    def of(cls, score: Score, least: float | None, scoring: Scoring, log: bool | None) -> "Scorer":
        """`least` is the score's lowest value. Unless told, e-values and the like get the log."""
        higher, negative = bool(score.higher_is_better), (least or 0) < 0
        if log and (higher or negative):
            raise UsageError(
                f"--log is for scores such as e-values, which are best near 0. {score.name} is "
                "not one. Leave --log out."
            )
        if log is False and not higher and not negative:
            raise UsageError(
                f"A lower {score.name} is better, so its sums would favour bad matches. Give --log."
            )
        if scoring in ("multiplicative", "geometric") and negative:
            raise UsageError(
                f"{score.name} has negative values, which a {scoring} score cannot take. "
                "Give --scoring additive, or another --score."
            )
        return cls(scoring, higher, not higher and not negative)

    def combine(self, owners: Integers, scores: Floats, size: int) -> Floats:
        """A score for each of `size` owners, NaN for one that has no scored peptide."""
        scored = ~np.isnan(scores)
        owners, terms = owners[scored], self._terms(scores[scored])
        counts = np.bincount(owners, minlength=size)
        if self.scoring == "best":
            combined = np.full(size, -np.inf)
            np.maximum.at(combined, owners, terms)
        else:
            # Sums in order of size do not depend on the order of the input, so ties stay ties.
            order = np.argsort(terms)
            combined = np.bincount(owners[order], terms[order], minlength=size).astype(float)
        if self.scoring == "geometric":
            combined /= np.maximum(counts, 1)
            combined = 10**combined if self.higher_is_better else combined
        return np.where(counts > 0, combined, np.nan)

    def _terms(self, scores: Floats) -> Floats:
        sign = 1 if self.higher_is_better else -1
        if not self.log and self.scoring in ("additive", "best"):
            return sign * scores
        logs = sign * np.log10(np.maximum(scores, _LEAST_SCORE))
        return np.maximum(0, 10 * logs - 10) if self.scoring == "additive" else logs
