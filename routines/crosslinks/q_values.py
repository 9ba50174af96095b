"""The FDR of pairs, (TD - DD) / TT (Fischer and Rappsilber 2017), on plain arrays."""

import numpy as np

from mzidtui.routines.fdr.target_decoy import Estimator, Floats, Integers


def pair_q_values(sort_score: Floats, decoys: Integers, how: Estimator) -> Floats:
    """The least FDR at each pair's score or a worse one. `decoys` counts its decoy ends.

    With r decoys for each target, a false TT comes with r TD if one of its ends is right, and with
    2r TD and r² DD if neither is.
    """
    order = np.argsort(sort_score, kind="stable")
    last_of_tie = np.searchsorted(sort_score[order], sort_score[order], side="right") - 1
    tt, td, dd = (np.cumsum(decoys[order] == count)[last_of_tie] for count in range(3))
    excess = np.maximum(td - dd / how.decoy_ratio, 0)
    if how.plus_one:
        # A looser threshold cannot hold fewer false pairs. If the count could fall, the threshold
        # would settle in its chance dips, which one more decoy does not make up for.
        excess = np.maximum.accumulate(excess) + 1
    fdr = np.divide(excess, how.decoy_ratio * tt, out=np.ones(len(order)), where=tt > 0)
    q_values = np.empty(len(order))
    q_values[order] = np.minimum.accumulate(np.minimum(fdr, 1)[::-1])[::-1]
    return q_values
