"""The modifications of many peptides, with Python's work done once for those that are alike."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.formats.importing.modifications import Modification, with_termini_settled
from mzidtui.model.schema import NUMBER, TEXT
from mzidtui.support.arrays import bytes_and_bounds, distinct_rows

_LETTERS = pa.array([None, *map(chr, range(1, 128))], TEXT)


def modification_columns(
    sequences: pa.Array,
    owners: np.ndarray,
    locations: np.ndarray,
    labels: pa.Array,
    read: Callable[[str, int, Any], Modification],
) -> dict[str, Any]:
    """A row of `modifications` for each label, with the termini settled. `owners` ascend.

    `read` gets a sequence, a location and its label. What it gives may depend only on the label,
    the nearest residue, and whether the location is at or beyond an end.
    """
    letters, bounds = bytes_and_bounds(sequences)
    lengths = np.diff(bounds)[owners]
    nearest = letters[bounds[owners] + np.clip(locations, 1, lengths) - 1]
    ends = np.minimum(locations, 2) * 3 + np.minimum(lengths + 1 - locations, 2)
    firsts, kinds = distinct_rows(labels, ends * 256 + nearest)
    examples = sequences.take(owners[firsts]).to_pylist()
    found = list(map(read, examples, locations[firsts].tolist(), labels.take(firsts).to_pylist()))

    may_move = [
        with_termini_settled(a, [b, b]) != (b, b) for a, b in zip(examples, found, strict=True)
    ]
    locations = locations.copy()
    for owner in np.unique(owners[np.array(may_move, bool)[kinds]]).tolist():
        own = slice(*np.searchsorted(owners, (owner, owner + 1)))
        pairs = zip(locations[own].tolist(), kinds[own].tolist(), strict=True)
        listed = (Modification(location, *found[kind][1:]) for location, kind in pairs)
        settled = with_termini_settled(sequences[owner].as_py(), listed)
        locations[own] = [one.location for one in settled]
    return {
        "peptide_key": owners,
        "location": locations,
        "mass": pa.array([one.mass for one in found], NUMBER).take(kinds),
        "accession": pa.array([one.accession for one in found], TEXT).take(kinds),
        "name": pa.array([one.name for one in found], TEXT).take(kinds),
        "residues": _LETTERS.take(nearest * ((locations > 0) & (locations <= lengths))),
    }
