"""Survey scans for a simulated run: each precursor's isotopes as it elutes, among other ions."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mzidtui.chemistry.masses import ISOTOPE_SPACING, mz_to_mass
from mzidtui.commands.demo.acquisition import Scan
from mzidtui.spectra.peaks.spectrum import Header, Spectrum
from mzidtui.spectra.precursors.isotopes import isotope_shares

_CYCLE_SECONDS = 4
_PEAK_SECONDS = 11
_ISOTOPES = 5
_HALF_WINDOW = 0.8
_CO_ISOLATED_SHARE = 0.08
_FAINTEST = 2e4
_NOISE_PEAKS = 12


def survey_times(scans: Sequence[Scan]) -> list[float]:
    last = scans[-1].spectrum.rt_seconds or 0
    first = max((scans[0].spectrum.rt_seconds or 0) - 60, 0)
    return list(np.arange(first // 1, last + 60, _CYCLE_SECONDS).tolist())


def numbered(run: str, scans: Sequence[Scan]) -> list[Scan]:
    """With the scan numbers that they have among the survey scans."""
    times, found = survey_times(scans), []
    for place, scan in enumerate(scans, 1):
        spectrum = scan.spectrum
        number = place + int(np.searchsorted(times, spectrum.rt_seconds or 0, "right"))
        title = f"{run}.{number}.{number}.{spectrum.charges[0]}"
        found.append(replace(scan, spectrum=replace(spectrum, scan=number, title=title)))
    return found


def whole_run(scans: Sequence[Scan], seed: int) -> list[Spectrum]:
    """The survey scans and the fragment spectra, in order of time."""
    random, times = np.random.RandomState(seed), np.array(survey_times(scans))
    mz, apex, height = np.array(list(_isotope_peaks(scans, random))).T
    spectra = []
    for seconds in times.tolist():
        near = np.flatnonzero(np.abs(apex - seconds) < 4 * _PEAK_SECONDS)
        heights = height[near] * np.exp(-0.5 * ((apex[near] - seconds) / _PEAK_SECONDS) ** 2)
        heights *= random.lognormal(0, 0.05, len(near))
        seen = heights > _FAINTEST
        measured = mz[near][seen] * (1 + random.normal(0.6, 1, seen.sum()) / 1e6)
        spectra.append(
            Spectrum.of(
                Header(ms_level=1, rt_seconds=seconds),
                np.append(measured, random.uniform(350, 1400, _NOISE_PEAKS)),
                np.append(heights[seen], _FAINTEST * random.uniform(1, 3, _NOISE_PEAKS)),
            )
        )
    for scan in scans:
        centre = scan.spectrum.precursor_mz or 0
        window = (centre - _HALF_WINDOW, centre + _HALF_WINDOW)
        spectra.append(replace(scan.spectrum, isolation=window))
    return sorted(spectra, key=lambda spectrum: spectrum.rt_seconds or 0)


def _isotope_peaks(
    scans: Sequence[Scan], random: np.random.RandomState
) -> Iterator[tuple[float, float, float]]:
    """The m/z, the time of the apex and the height there."""
    picked = defaultdict(list)
    for scan in scans:
        picked[scan.mz, scan.spectrum.charges[0]].append(scan.spectrum.rt_seconds or 0)
    for (mz, charge), times in picked.items():
        apex = (min(times) + max(times)) / 2 + random.normal(2, 2)
        height = len(times) * random.lognormal(16, 0.5)
        ions = [(mz, charge, apex, height)]
        if random.random_sample() < _CO_ISOLATED_SHARE:
            # An ion that no search identifies, and that is isolated along with this one.
            shift, later = random.uniform(-0.4, -0.1), random.normal(0, 5)
            ions.append((mz + shift, 5 - min(charge, 3), apex + later, height * 1.3))
        for start, size, seconds, total in ions:
            for isotope, share in isotopes_of(start, size):
                yield isotope, seconds, total * share


def isotopes_of(mz: float, charge: int) -> Iterator[tuple[float, float]]:
    """The m/z and the share of each isotope peak."""
    for step, share in enumerate(_shares(int(mz_to_mass(mz, charge)) // 100)):
        yield mz + step * ISOTOPE_SPACING / charge, share


@functools.cache
def _shares(hundreds: int) -> list[float]:
    return list(isotope_shares(None, hundreds * 100 + 50, _ISOTOPES).tolist())
