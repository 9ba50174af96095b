"""Combined p-values of (spot, protein) pairs, with Benjamini and Hochberg's control of the FDR."""

from dataclasses import dataclass

import numpy as np

from mzidtui.routines.fdr.target_decoy import Flags, Floats, Integers

_MOST_COMPARISONS = 4_000_000


@dataclass(frozen=True)
class Significance:
    """One value for each target."""

    p_values: Floats
    q_values: Floats
    accepted: Flags


def better_decoys(targets: Floats, decoys: Floats) -> Integers:
    """For each target, the decoys that score strictly better in every engine that reported it.

    A row is a pair and a column an engine. Higher is better, and NaN is not reported.
    """
    counts = np.zeros(len(targets), np.int64)
    reported = ~np.isnan(targets)
    for engines in np.unique(reported, axis=0):
        rows = np.flatnonzero((reported == engines).all(axis=1))
        others = decoys[:, engines]
        others = others[~np.isnan(others).any(axis=1)]
        own = targets[rows][:, engines]
        if engines.sum() == 1:
            counts[rows] = len(others) - np.searchsorted(np.sort(others[:, 0]), own[:, 0], "right")
            continue
        step = max(_MOST_COMPARISONS // max(len(others), 1), 1)
        for start in range(0, len(rows), step):
            beaten = (others > own[start : start + step, None]).all(axis=2)
            counts[rows[start : start + step]] = beaten.sum(axis=1)
    return counts


def significance(targets: Floats, decoys: Floats, possible: int, alpha: float) -> Significance:
    """`possible` is N: the decoy proteins in the database times the spots."""
    p_values = np.minimum(
        targets.shape[1] * (better_decoys(targets, decoys) + 1) / (possible + 1), 1
    )
    order = np.argsort(p_values, kind="stable")
    adjusted = p_values[order] * possible / np.arange(1, len(order) + 1)
    q_values = np.empty(len(order))
    q_values[order] = np.minimum(np.minimum.accumulate(adjusted[::-1])[::-1], 1)
    return Significance(p_values, q_values, q_values < alpha)
