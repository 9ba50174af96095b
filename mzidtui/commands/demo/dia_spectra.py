"""A simulated DIA run: in each cycle, a survey scan and then a spectrum of every window."""

from collections.abc import Iterator, Sequence

import numpy as np

from mzidtui.commands.demo.dia_sample import FIRST_SECOND, HIGHEST_MZ, LAST_SECOND, LOWEST_MZ, Peak
from mzidtui.commands.demo.surveys import isotopes_of
from mzidtui.spectra.peaks.spectrum import Floats, Header, Spectrum

_CYCLE_SECONDS, _WINDOW_MZ, _OVERLAP_MZ = 2, 62.5, 0.5
_FAINTEST, _NOISE_PEAKS = 600, 14
_SURVEY_GAIN = 4
_INTERFERED_SHARE = 0.1


def dia_run(peaks: Sequence[Peak], seed: int) -> list[Spectrum]:
    random = np.random.RandomState(seed)
    cycles = np.arange(FIRST_SECOND, LAST_SECOND, _CYCLE_SECONDS, dtype=float)
    edges = np.arange(LOWEST_MZ, HIGHEST_MZ, _WINDOW_MZ).tolist()
    isotopes = [
        (mz, peak.apex, peak.sigma, peak.area * share * _SURVEY_GAIN)
        for peak in peaks
        for mz, share in isotopes_of(peak.precursor.mz, peak.precursor.charge)
    ]
    spectra = list(_scans(Header(ms_level=1), cycles, np.array(isotopes), random))
    for place, edge in enumerate(edges, 1):
        low, high = edge - _OVERLAP_MZ, edge + _WINDOW_MZ + _OVERLAP_MZ
        header = Header(precursor_mz=(low + high) / 2, isolation=(low, high))
        ions = [ion for one in peaks if low <= one.precursor.mz <= high for ion in _fragments(one)]
        times = cycles + place * _CYCLE_SECONDS / (len(edges) + 1)
        spectra += _scans(header, times, np.array(ions), random)
    return sorted(spectra, key=lambda spectrum: spectrum.rt_seconds or 0)


def _fragments(peak: Peak) -> Iterator[tuple[float, float, float, float]]:
    fragments = peak.precursor.fragments
    for one in fragments:
        yield one.mz, peak.apex, peak.sigma, peak.area * one.share
    # The same precursors in every run share a fragment's m/z with an ion that elutes later.
    if peak.precursor.mz * 1000 % 1 < _INTERFERED_SHARE:
        yield fragments[2].mz, peak.apex + 15, peak.sigma, peak.area * fragments[1].share


def _scans(
    header: Header, times: Floats, ions: Floats, random: np.random.RandomState
) -> Iterator[Spectrum]:
    """A row of `ions` is an m/z, and the apex, sigma and area of its elution."""
    mz, apex, sigma, area = ions.reshape(-1, 4).T
    heights = np.exp(-0.5 * ((times[:, None] - apex) / sigma) ** 2) * area / sigma / 2.5066
    heights *= random.lognormal(0, 0.07, heights.shape)
    measured = mz * (1 + random.normal(0.6, 2, heights.shape) / 1e6)
    noise_mz = random.uniform(150, 1400, (len(times), _NOISE_PEAKS))
    noise = _FAINTEST * (1 + random.exponential(1, noise_mz.shape))
    header.high_resolution = True
    for row, seconds in enumerate(times.tolist()):
        seen, header.rt_seconds = heights[row] > _FAINTEST, round(seconds, 3)
        yield Spectrum.of(
            header,
            np.append(measured[row, seen], noise_mz[row]),
            np.append(heights[row, seen], noise[row]),
        )
