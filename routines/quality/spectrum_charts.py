"""Charts of spectra, with those of the peak files that have no match."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from mzidtui.charts.data import Chart
from mzidtui.routines.common.context import Context
from mzidtui.routines.quality.bars import (
    histogram,
    kind_series,
    listing,
    values_by_kind,
    whole_number_bars,
)
from mzidtui.routines.quality.identified import KINDS, chosen_psms
from mzidtui.routines.quality.peak_files import chosen_spectra, links, read_spectra
from mzidtui.support.errors import UsageError

_INTENSITY_EDGES = (0, 5, 10, 100, 300, 500, 700, 900, 1000, 3000, 6000, 10000, np.inf)
_MOST_SPECTRA = 10_000
_HIGHEST_MZ = 10_000
_MASS_BIN, _MOST_MASS_BINS = 100, 1000


def precursor_charge(context: Context, where: str) -> Chart:
    spectra = chosen_spectra(context, where)
    values = values_by_kind(context, spectra, "nullif(abs(charge), 0)", "No spectrum has a charge.")
    bars = whole_number_bars(values, "abs(charge)", 1, 7)
    return Chart("Charge of spectra", "bars", x_label="precursor charge", y_label="spectra", **bars)


def precursor_mass(context: Context, where: str) -> Chart:
    column = "nullif(exp_mz * abs(charge), 0)"
    if_none = "No selected spectrum has a precursor m/z and a charge."
    values = values_by_kind(context, chosen_spectra(context, where), column, if_none)
    every = np.concatenate(values)
    first = int(every.min() // _MASS_BIN)
    last = min(int(every.max() // _MASS_BIN), first + _MOST_MASS_BINS)
    edges = [float(_MASS_BIN * step) for step in range(first, last + 2)]
    return Chart(
        "Precursor mass",
        "histogram",
        kind_series([np.histogram(found, edges)[0] / len(every) for found in values]),
        "m/z × charge",
        "share of spectra",
        edges=edges,
        column=column,
    )


@dataclass(frozen=True)
class _Peaks:
    """The first three have a row for each kind."""

    counts: list[np.ndarray]
    summed: np.ndarray  # intensity in each whole m/z
    intensities: np.ndarray  # peaks between each pair of edges
    read: str  # a table of the spectra that were read: run_key, position, peaks
    note: str


def _peaks(context: Context, where: str) -> _Peaks:
    name = ("peaks", where, context.spectra.revision)
    return context.dataset.cached(name, lambda: _read_peaks(context, where))


def _read_peaks(context: Context, where: str) -> _Peaks:
    rows = context.dataset.arrow(f"""
        SELECT run_key, position, kind FROM {chosen_spectra(context, where)}
        WHERE position IS NOT NULL ORDER BY 1, 2""")
    if not len(rows):
        raise UsageError(
            "No peaks were found for these spectra. Put the peak files in the same folder as the "
            "results, or give --spectra."
        )
    step = -(-len(rows) // _MOST_SPECTRA)
    runs, positions, kinds = (column.to_numpy()[::step].tolist() for column in rows.columns)
    counts: list[list[int]] = [[] for _ in KINDS]
    summed = np.zeros((len(KINDS), _HIGHEST_MZ))
    intensities = np.zeros((len(KINDS), len(_INTENSITY_EDGES) - 1), np.int64)
    read = []
    for place, spectrum in read_spectra(context, list(zip(runs, positions, strict=True))):
        kind, mz, heights = kinds[place], spectrum.mz, spectrum.intensity
        counts[kind].append(len(mz))
        read.append({"run_key": runs[place], "position": positions[place], "peaks": len(mz)})
        fits = (mz >= 0) & (mz < _HIGHEST_MZ)
        np.add.at(summed[kind], mz[fits].astype(int), heights[fits])
        bins = np.searchsorted(_INTENSITY_EDGES[1:-1], heights, side="right")
        intensities[kind] += np.bincount(bins, minlength=intensities.shape[1])
    if not summed.any():
        raise UsageError("The selected spectra have no peaks.")
    note = f"From one in {step} of the {len(rows):,} spectra." if step > 1 else ""
    stored = context.dataset.stored(pa.Table.from_pylist(read))
    return _Peaks([np.array(found) for found in counts], summed, intensities, stored, note)


def average_spectrum(context: Context, where: str) -> Chart:
    peaks = _peaks(context, where)
    filled = np.flatnonzero(peaks.summed.any(axis=0))
    first, last = int(filled[0]), int(filled[-1])
    return Chart(
        "Average MS/MS spectrum",
        "histogram",
        kind_series(peaks.summed[:, first : last + 1] / sum(map(len, peaks.counts))),
        "m/z",
        "mean intensity",
        edges=list(range(first, last + 2)),
        note=peaks.note,
    )


def peaks_per_spectrum(context: Context, where: str) -> Chart:
    peaks = _peaks(context, where)
    width = int(np.concatenate(peaks.counts).max()) // 10 + 1
    edges = [width * step for step in range(11)]
    rows = f"""(
        SELECT p.key AS psm_key, peaks FROM {peaks.read}
        JOIN {links(context)} AS l USING (run_key, position)
        JOIN {chosen_psms(context, where)} AS p ON p.result_key = l.result_key)"""
    return Chart(
        "Peaks per spectrum",
        "histogram",
        histogram(peaks.counts, edges),
        "peaks",
        "spectra",
        edges=edges,
        note=peaks.note,
        **listing(rows, (f"peaks >= {low} AND peaks < {high}" for low, high in pairwise(edges))),
    )


def peak_intensity(context: Context, where: str) -> Chart:
    peaks = _peaks(context, where)
    labels = [f"{low}–{high}" for low, high in pairwise(_INTENSITY_EDGES[:-1])]
    return Chart(
        "Peak intensity",
        "bars",
        kind_series(list(peaks.intensities)),
        "intensity",
        "peaks",
        categories=[*labels, f"{_INTENSITY_EDGES[-2]}+"],
        note=peaks.note,
    )
