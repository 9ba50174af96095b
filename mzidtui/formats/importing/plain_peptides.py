"""Many peptides in the commonest notation, read a column at a time as `notation.py` reads each."""

from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.importing.labels import labelled
from mzidtui.formats.importing.modification_columns import modification_columns
from mzidtui.formats.importing.modifications import Modification
from mzidtui.model.schema import TEXT
from mzidtui.support.arrays import bytes_and_bounds, cut_at

_LABEL = r"\[(?:[-+]\d{1,5}\.\d{1,20}|UNIMOD:\d{1,5})\]"
_PLAIN = rf"^(?:{_LABEL}-?)?(?:[A-Z]+(?:{_LABEL})*)+$"
_LONGEST = 1000
_OPENING, _CLOSING, _DASH = b"[]-"


def plain_peptides(texts: pa.Array) -> tuple[pa.Array, dict[str, Any]] | None:
    """The sequences and `modifications`, if all their labels are signed masses or accessions."""
    letters, bounds = bytes_and_bounds(texts)
    if np.diff(bounds).max() > _LONGEST or pc.match_substring_regex(texts, _PLAIN).false_count:
        return None
    starts, stops = np.flatnonzero(letters == _OPENING), np.flatnonzero(letters == _CLOSING)
    steps = np.zeros(len(letters), np.int8)
    steps[starts], steps[stops] = 1, -1
    is_residue = (np.cumsum(steps, dtype=np.int8) == 0) & (letters != _CLOSING) & (letters != _DASH)
    residues_before = np.append(0, np.cumsum(is_residue, dtype=np.int32))
    sequences = cut_at(letters[is_residue], residues_before[bounds]).cast(TEXT)

    owners = np.searchsorted(bounds, starts, "right") - 1
    locations = residues_before[starts] - residues_before[bounds[owners]]
    parts = cut_at(letters, np.append(np.column_stack([starts + 1, stops]), len(letters)))
    labels = parts.take(np.arange(0, len(parts), 2)).cast(TEXT)
    return sequences, modification_columns(sequences, owners, locations, labels, _read)


def _read(sequence: str, location: int, label: str) -> Modification:
    return cast(Modification, labelled(sequence, location, label, inline=True))
