"""Correcting a file that counts the places of peptides in proteins from 0."""

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.model.metadata import Metadata
from mzidtui.model.schema import INTEGER

_STARTS_FROM_ZERO = "proteinpilot"
_AGREEING = 0.9
_LAST_POSITION = 2**31 - 1


def positions_from_one(
    buffer: BatchBuffer, peptide_keys: pa.Array, metadata: Metadata, warning_counts: Counter[str]
) -> dict[str, pa.Array]:
    """The evidence's `start` and `stop`, if they must be replaced. `peptide_keys` are its own.

    ProteinPilot and Crux count only the start from 0, and OMSSA's converter both ends. A span that
    is one too long does not say which end is wrong: MyriMatch's stop is.
    """
    starts = buffer.column("evidence", "start")
    is_known = any(_STARTS_FROM_ZERO in one.name.lower() for one in metadata.software)
    if not is_known and pc.min(starts).as_py() != 0:
        return {}
    stops = buffer.column("evidence", "stop")
    lengths = pc.utf8_length(buffer.column("peptides", "sequence")).take(peptide_keys)
    start, stop, length = (
        values.cast(pa.float64()).to_numpy(zero_copy_only=False)
        for values in (starts, stops, lengths)
    )
    excess = stop - start + 1 - length
    stated = np.count_nonzero(~np.isnan(excess))
    usual = next((n for n in (1, 0) if np.count_nonzero(excess == n) >= _AGREEING * stated), None)
    wrong = (excess == usual) & (start >= 0) & (stop < _LAST_POSITION)
    if not wrong.any():
        return {}
    at_protein_start = pc.equal(buffer.column("evidence", "pre"), "-").fill_null(False)
    is_first = at_protein_start.to_numpy(zero_copy_only=False)
    if not (is_known and usual) and not _shows_zero(start[wrong], is_first[wrong]):
        return {}
    warning_counts["Peptide positions counted from 0, corrected"] += int(np.count_nonzero(wrong))
    corrected = {"start": start + wrong, "stop": np.where(wrong, start + length, stop)}
    return {name: pa.array(at, from_pandas=True).cast(INTEGER) for name, at in corrected.items()}


def _shows_zero(start: np.ndarray, is_first: np.ndarray) -> bool:
    """Where most peptides start at 0, it only stands for an unknown place."""
    zeros = np.count_nonzero(start == 0)
    return bool(0 < zeros <= len(start) / 2 and not (is_first & (start == 1)).any())
