"""Posterior error probabilities, from the share of decoys at each score."""

import numpy as np

from mzidtui.routines.fdr.target_decoy import Flags, Floats


def error_probabilities(scores: Floats, is_decoy: Flags, decoy_ratio: float = 1.0) -> Floats:
    """For each winning PSM, the chance that a target of its score is false. Higher is better."""
    _, blocks, sizes = np.unique(-scores, return_inverse=True, return_counts=True)
    decoys, widths = np.bincount(blocks, is_decoy), np.ones(len(sizes), np.int64)
    # Isotonic regression: pool neighbours until the share of decoys rises as the score falls.
    while not (rises := np.diff(decoys / sizes, prepend=-1) > 0).all():
        starts = np.flatnonzero(rises)
        decoys, sizes, widths = (np.add.reduceat(one, starts) for one in (decoys, sizes, widths))
    shares = decoys / sizes
    # No decoy among the best PSMs does not make them certain.
    shares[0] = max(shares[0], min([1 / (sizes[0] + 1), *shares[1:2]]))
    odds = shares / np.maximum(1 - shares, 1e-12) / decoy_ratio
    return np.asarray(np.repeat(np.minimum(odds, 1), widths)[blocks])
