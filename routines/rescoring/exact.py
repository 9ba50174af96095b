"""Linear algebra whose result does not depend on the order of its sums.

BLAS adds in an order that changes with the number of threads and the processor. Here every
value is a whole number of small steps, so that sums of products stay below 2**53 and are exact.
"""

import numpy as np
from numpy.typing import NDArray

from mzidtui.routines.fdr.target_decoy import Floats

Steps = NDArray[np.int16]

STEPS = 1024  # in a standard deviation
_MOST_DEVIATIONS = 12
_WEIGHT_STEPS = 2.0**30


def in_steps(deviations: Floats) -> Steps:
    return np.rint(np.clip(deviations, -_MOST_DEVIATIONS, _MOST_DEVIATIONS) * STEPS).astype(
        np.int16
    )


def solved(matrix: Floats, wanted: Floats) -> Floats:
    return rounded(np.asarray(np.linalg.solve(matrix, wanted), float))


def rounded(weights: Floats) -> Floats:
    """So that their products with steps are exact too."""
    return np.asarray(np.rint(weights * _WEIGHT_STEPS) / _WEIGHT_STEPS)


def products(rows: Floats) -> Floats:
    """The sum over the rows of the product of each pair of columns."""
    return rows.T @ rows
