"""How well each PSM's peptide explains its spectrum."""

import math
from collections.abc import Iterable

import numpy as np

from mzidtui.routines.common.context import Context
from mzidtui.routines.fdr.target_decoy import Floats
from mzidtui.routines.rescoring.entrants import Entrants
from mzidtui.routines.spectra.spectrum_views import inspect_psms
from mzidtui.spectra.annotation.annotation import Annotation
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_NAMES = (
    "share of b ions",
    "share of y ions",
    "longest run of b ions",
    "longest run of y ions",
    "log matched intensity",
    "share of intensity matched",
    "fragment error",
)
_N_TERMINAL = ("a", "b", "c")


def peak_features(
    context: Context, entrants: Entrants, notes: list[str], progress: Progress
) -> dict[str, Floats]:
    """Empty without linked peaks. Ions that the file records are not used, since an engine may
    record them only for the PSMs that it accepts.
    """
    dataset = context.dataset
    runs = range(len(dataset.metadata.runs))
    linked = [run for run in runs if context.spectra.store(run, progress) is not None]
    wanted = dataset.arrow(
        "SELECT key FROM psms WHERE list_contains(?, run_key) OR spectrum_id LIKE 'file=%'",
        [linked or [-1]],
    )
    rows = np.flatnonzero(np.isin(entrants.keys, wanted["key"].to_numpy()))
    if not len(rows):
        return {}
    rows = rows[np.argsort(entrants.keys[rows])]
    values, found = np.full((len(_NAMES), len(entrants.keys)), np.nan), 0
    progress.start("Annotating", len(rows), "PSMs")
    inspected = inspect_psms(context, entrants.keys[rows].tolist(), advise=False)
    for row, shown in zip(rows, inspected, strict=True):
        progress.advance()
        annotation = shown.annotation
        if annotation and annotation.chains and shown.has_all_peaks and shown.link.usable:
            values[:, row], found = _measured(annotation), found + 1
    if found:
        notes.append(f"Peaks: linked for {found:,} of {counted(len(entrants.keys), 'PSM')}.")
    return dict(zip(_NAMES, values, strict=True)) if found else {}


def _measured(annotation: Annotation) -> tuple[float, ...]:
    """With electron-based activation, c and z ions stand for b and y."""
    bonds = max(len(annotation.chains[0].sequence) - 1, 1)
    matches = [match for match in annotation.matches if match.ion.is_backbone]
    b = {match.ion.number for match in matches if match.ion.kind in _N_TERMINAL}
    y = {match.ion.number for match in matches if match.ion.kind not in _N_TERMINAL}
    intensity = sum({match.peak: max(match.intensity, 0) for match in matches}.values())
    error = sum(abs(match.error_ppm) for match in matches) / len(matches) if matches else math.nan
    return (
        *(len(b) / bonds, len(y) / bonds, _longest_run(b), _longest_run(y)),
        *(math.log1p(intensity), annotation.explained_intensity, error),
    )


def _longest_run(numbers: Iterable[int]) -> int:
    runs: dict[int, int] = {}
    for number in sorted(numbers):
        runs[number] = runs.get(number - 1, 0) + 1
    return max(runs.values(), default=0)
