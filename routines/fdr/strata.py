"""Parts of the PSMs whose FDR is estimated apart, because their false matches score differently."""

import numpy as np

from mzidtui.routines.fdr.target_decoy import Flags, Integers

_HIGHEST_CHARGE = 4


def charge_strata(charges: Integers, is_decoy: Flags, fewest_targets: float) -> Integers:
    """For each PSM, the lowest charge of its stratum. A small stratum joins its neighbour."""
    strata = np.minimum(np.abs(charges), _HIGHEST_CHARGE)
    while len(names := np.unique(strata)) > 1:
        targets = np.array([np.count_nonzero(~is_decoy[strata == name]) for name in names])
        smallest = int(targets.argmin())
        if targets[smallest] >= fewest_targets:
            break
        neighbours = [at for at in (smallest - 1, smallest + 1) if 0 <= at < len(names)]
        pair = names[[smallest, min(neighbours, key=lambda at: int(targets[at]))]]
        strata[np.isin(strata, pair)] = pair.min()
    return strata


def stratum_name(charges: Integers) -> str:
    low, high = int(np.abs(charges).min()), int(np.abs(charges).max())
    return f"charge {low}" if low == high else f"charges {low} to {high}"
