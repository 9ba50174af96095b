"""How far each PSM is from the time at which its peptide should elute."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mzidtui.routines.fdr.target_decoy import Floats, Integers
from mzidtui.routines.rescoring.exact import STEPS, Steps, products, solved

_PENALTY = 0.1
# A run's own model is a correction to that of all runs, so a small run stays close to that.
_RUN_PENALTY, _FEWEST_IN_RUN = 3.0, 30
UNKNOWN_TIME = np.iinfo(np.int16).min


@dataclass(frozen=True)
class Elution:
    """A row for each PSM."""

    make_up: NDArray[np.uint8]  # counts of residues and modifications, log length, and a constant
    times: Steps  # from the middle of the run, or `UNKNOWN_TIME`
    runs: Integers  # numbered from 0

    def fit(self, rows: Integers) -> Floats:
        """Ridge regression on these PSMs. The coefficients have a row for each run."""
        rows = rows[self.times[rows] != UNKNOWN_TIME]
        rows = rows[np.argsort(self.runs[rows], kind="stable")]
        both = np.column_stack([self.make_up[rows], self.times[rows]]).astype(float)
        pooled, identity = products(both), np.eye(self.make_up.shape[1])
        shared = solved(pooled[:-1, :-1] + _PENALTY * identity, pooled[:-1, -1] / STEPS)
        coefficients = np.tile(shared, (self.runs.max() + 1, 1))
        runs, starts, sizes = np.unique(self.runs[rows], return_index=True, return_counts=True)
        for run, start, size in zip(runs, starts, sizes, strict=True):
            if _FEWEST_IN_RUN <= size < len(rows):
                own = products(both[start : start + size])
                wanted = own[:-1, -1] / STEPS + _RUN_PENALTY * shared
                coefficients[run] = solved(own[:-1, :-1] + _RUN_PENALTY * identity, wanted)
        return coefficients

    def errors(self, coefficients: Floats, rows: Integers) -> Floats:
        """In standard deviations of the run's times; NaN where the time is not known."""
        make_up, times = self.make_up[rows].astype(float), self.times[rows]
        if len(coefficients) == 1:
            expected = make_up @ coefficients[0]
        else:
            expected = np.einsum("ij,ij->i", make_up, coefficients[self.runs[rows]])
        return np.where(times == UNKNOWN_TIME, np.nan, np.abs(times / STEPS - expected))
