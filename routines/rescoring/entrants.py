"""The PSMs that are rescored, and their columns as arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.fdr.competition import flags
from mzidtui.routines.fdr.estimates import CompetingPsms
from mzidtui.routines.fdr.precursors import search_round, spectra, with_precursors
from mzidtui.routines.fdr.scoring import sort_score
from mzidtui.routines.fdr.target_decoy import Flags, Floats, Integers

_CELLS_AT_ONCE = 3_000_000


def psm_columns(dataset: Dataset, cells: Sequence[str], rows: Integers) -> Iterator[Floats]:
    """Each SQL expression over `psms`, for these places in the order of keys. Gaps are NaN."""
    step = max(_CELLS_AT_ONCE // max(len(rows), 1), 1)
    for start in range(0, len(cells), step):
        chosen = (f"({cell})::DOUBLE AS c{n}" for n, cell in enumerate(cells[start : start + step]))
        for column in dataset.arrow(f"SELECT {', '.join(chosen)} FROM psms ORDER BY key").columns:
            yield column.to_numpy()[rows]


@dataclass(frozen=True)
class Entrants:
    """All scored PSMs of the precursors that compete, in a shuffled order of those precursors."""

    dataset: Dataset
    keys: Integers
    places: Integers  # among all PSMs, in the order of their keys
    is_decoy: Flags
    precursors: Integers
    sequences: Integers
    runs: Integers
    peptide_keys: Integers
    original: Floats  # higher is better
    wins: Flags  # by the original score

    @classmethod
    def of(cls, field: CompetingPsms) -> Self:
        dataset, options = field.dataset, field.options
        placed = f"""(
            SELECT key, spectrum, nullif(exp_mz, 0) AS mz, {search_round(dataset)} AS round
            FROM psms JOIN {spectra(dataset, options.same_spectra)} USING (result_key)
            WHERE {field.score.column} IS NOT NULL)"""
        rows = dataset.arrow(f"""
            SELECT key, {"key" if options.all_ranks else "precursor"} AS precursor, d.is_decoy,
                dense_rank() OVER (ORDER BY {derived.as_leucine("sequence")}) - 1 AS sequence,
                coalesce(run_key, -1 - source)::BIGINT AS run, -{sort_score(field.score)} AS score,
                coalesce(peptide_key, -1) AS peptide
            FROM {with_precursors(dataset, placed)} JOIN psms USING (key)
            JOIN {field.decoys.psms_by_rule(options.decoy_rule)} AS d USING (key) ORDER BY key""")
        keys = rows["key"].to_numpy()
        wins = np.isin(keys, field.rows["key"].to_numpy())
        precursors = _numbers(rows["precursor"].to_numpy())
        # The FDR leaves out some precursors, such as those whose decoys were removed.
        kept = np.flatnonzero(np.isin(precursors, precursors[wins]))
        precursors = _numbers(precursors[kept])
        precursors = np.random.RandomState(0).permutation(precursors.max() + 1)[precursors]
        order = np.argsort(precursors, kind="stable")
        kept, every_key = kept[order], dataset.arrow("SELECT key FROM psms ORDER BY key")["key"]
        return cls(
            dataset,
            keys[kept],
            np.searchsorted(every_key.to_numpy(), keys[kept]),
            flags(rows["is_decoy"])[kept],
            precursors[order],
            rows["sequence"].to_numpy()[kept],
            _numbers(rows["run"].to_numpy()[kept]),
            rows["peptide"].to_numpy()[kept],
            rows["score"].to_numpy()[kept],
            wins[kept],
        )

    def columns(self, cells: Sequence[str]) -> Iterator[Floats]:
        return psm_columns(self.dataset, cells, self.places)

    def winners(self, worst: float, best: float) -> Integers:
        """Those between these quantiles of the original score."""
        finite = np.nan_to_num(self.original)
        low, high = np.quantile(finite[self.wins], [worst, best], method="lower")
        return np.flatnonzero(self.wins & (finite >= low) & (finite <= high))

    def by_run(self) -> list[Integers]:
        order = np.argsort(self.runs, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.runs[order])) + 1)


def _numbers(values: Integers) -> Integers:
    return np.unique(values, return_inverse=True)[1]
