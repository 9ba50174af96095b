"""The estimates of the false share among identifications, and what they say of a stated FDR."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mzidtui.routines.fdr.target_decoy import Flags, Integers

Verdict = Literal["failed", "supported", "inconclusive"]

# In place of a partner's row: it was not identified, or the table of pairs does not name it.
UNSEEN, UNKNOWN = -1, -2


@dataclass(frozen=True)
class Estimates:
    """The shares are None if nothing is identified, and `paired` also without partners."""

    original: int
    entrapment: int
    lower_bound: float | None = None
    combined: float | None = None
    paired: float | None = None

    def verdict(self, limit: float) -> Verdict:
        if self.lower_bound is None or self.combined is None:
            return "inconclusive"
        if self.lower_bound > limit:
            return "failed"
        upper = self.combined if self.paired is None else min(self.combined, self.paired)
        return "supported" if round(upper, 12) <= limit else "inconclusive"


def estimate(
    chosen: Flags, is_entrapment: Flags, ratio: float, ranks: Integers, partners: Integers | None
) -> Estimates:
    """Among the `chosen` rows. A lower rank is better; `partners` has each row's original."""
    caught = np.flatnonzero(chosen & is_entrapment)
    total, count = int(chosen.sum()), len(caught)
    if not total:
        return Estimates(0, 0)
    paired = None
    if partners is not None and UNKNOWN not in (own := partners[caught]):
        is_alone = (own == UNSEEN) | ~chosen[own]
        outscores = ~is_alone & (ranks[caught] < ranks[own])
        paired = (count + int(is_alone.sum()) + 2 * int(outscores.sum())) / total
    return Estimates(total - count, count, count / total, count * (1 + 1 / ratio) / total, paired)
