"""All that the survey scans say about one PSM's precursor."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mzidtui.chemistry.masses import ISOTOPE_SPACING, mz_to_mass
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.spectra.annotation.precursor import precursor_error
from mzidtui.spectra.inspection import Inspection
from mzidtui.spectra.linking.link import Link, Reference, Status
from mzidtui.spectra.peaks.glance import has_levels, ion_source_state
from mzidtui.spectra.peaks.spectrum import Header, Spectrum
from mzidtui.spectra.peaks.store import CorruptSpectrumError, SpectrumStore
from mzidtui.spectra.precursors.envelope import Envelope, isotope_label, read_envelope
from mzidtui.spectra.precursors.isotopes import isotope_shares
from mzidtui.spectra.precursors.scans import positions_of_level, scans_around
from mzidtui.spectra.precursors.traces import Traces, extract_traces
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

USUAL_TOLERANCE = Tolerance(10, "ppm")
USUAL_REACH = 90.0
_TRACED_ISOTOPES, _MOST_ISOTOPES = 3, 24
_ASSUMED_HALF_WINDOW = 1.0


@dataclass(frozen=True, eq=False)
class Evidence:
    shown: Inspection
    file: str
    seconds: float
    """When the PSM's own spectrum was taken."""
    traces: Traces
    envelope: Envelope
    window_is_stated: bool
    warnings: tuple[str, ...]
    identified: Sequence[float] = ()
    """When this precursor was identified."""
    names: Sequence[str | None] = ()
    """For each other ion of the envelope, a peptide that was identified at its m/z."""

    def summary(self) -> dict[str, Any]:
        envelope, match = self.envelope, self.shown.match
        return {
            "psm": match.id if match else None,
            "proforma": match.proforma if match else None,
            "run": self.shown.run,
            "peak_file": self.file,
            "psm_rt_seconds": self.seconds,
            "identified_rt_seconds": list(self.identified),
            **self.traces.summary(),
            "envelope": {
                "spectrum_id": envelope.scan.id,
                "rt_seconds": envelope.scan.rt_seconds,
                "similarity": envelope.similarity,
                "isotopes": [one._asdict() for one in envelope.isotopes],
            },
            "isolation": {
                "low": envelope.window[0],
                "high": envelope.window[1],
                "stated": self.window_is_stated,
                "share": envelope.share,
                "others": [
                    {**one._asdict(), "proforma": name}
                    for one, name in zip(envelope.others, self.names, strict=True)
                ],
            },
            "warnings": list(self.warnings),
        }


def survey_link(shown: Inspection, progress: Progress | None = None) -> Link:
    """The spectrum in a file that can hold survey scans. A search of an MGF has them in the
    mzML that it was made from.
    """
    link, header = shown.link, shown.link.header
    if link.store is None or header is None:
        raise InputError(str(link))
    if has_levels(link.store):
        return link
    reference = Reference(
        "" if header.scan is None else f"scan={header.scan}",
        header.title,
        header.scan,
        header.precursor_mz,
        next(iter(header.charges), None),
        header.rt_seconds,
    )
    problem = "Put the run's mzML beside the results, or give it with --spectra."
    for linker in shown.library.full_runs(shown.run_key, progress):
        other = linker.link(reference, progress)
        if other.status is Status.CONFIRMED:
            return other
        problem = f"{linker.store.name} does not have this spectrum."
    raise InputError(f"{link.store.name} has no survey (MS1) scans. {problem}")


def gather_evidence(
    shown: Inspection,
    tolerance: Tolerance,
    reach: float,
    progress: Progress,
    *,
    tallest: bool = False,
) -> Evidence:
    """`reach` is how many seconds the traces extend on each side."""
    link = survey_link(shown, progress)
    store, header = link.store, link.header
    assert store is not None and header
    if header.ms_level == 1 and not header.precursor_mz:
        raise InputError(f"{header.id} is itself a survey scan. Choose a fragment spectrum.")
    warnings = [str(shown.link)] if shown.link.status is Status.DOUBTFUL else []
    surveys = _surveys(store, header, reach, progress)
    mz, charge = _precursor(shown, header, warnings)
    comparable = _comparable(store, header, surveys)
    parent = _parent(
        store, header, [h for h, fits in zip(surveys, comparable, strict=True) if fits]
    )
    targets = [
        (isotope_label(step), mz + step * ISOTOPE_SPACING / abs(charge))
        for step in range(_TRACED_ISOTOPES)
    ]
    traces = extract_traces(
        store, surveys, targets, tolerance, progress, comparable, tallest=tallest
    )
    chain = shown.match.own_chain if shown.match else None
    shares = isotope_shares(chain, mz_to_mass(mz, charge), _MOST_ISOTOPES)
    centre = header.precursor_mz or mz
    window = header.isolation or (centre - _ASSUMED_HALF_WINDOW, centre + _ASSUMED_HALF_WINDOW)
    envelope = read_envelope(parent, mz, charge, shares, window, tolerance)
    if parent.high_resolution is False and tolerance.width(mz) < 0.1:
        warnings.append("The survey scans have low resolution. Use a tolerance such as 0.3Da.")
    elif (
        not envelope.share
        and (error := shown.precursor_error)
        and abs(error.ppm) * mz / 1e6 > tolerance.width(mz)
    ):
        warnings.append(f"The precursor is {error} from the peptide, beyond ±{tolerance}.")
    if envelope.lighter:
        warnings.append(f"M may be an isotope of a lighter ion, at {envelope.lighter:.4f}.")
    if traces.damaged:
        warnings.append(f"Left out {counted(traces.damaged, 'damaged survey scan')}.")
    warnings += store.warnings
    seconds, is_stated = header.rt_seconds or 0.0, header.isolation is not None
    names = [None] * len(envelope.others)
    return Evidence(
        shown, store.name, seconds, traces, envelope, is_stated, tuple(warnings), names=names
    )


def _surveys(
    store: SpectrumStore, header: Header, reach: float, progress: Progress
) -> list[Header]:
    if surveys := scans_around(store, header, reach, progress):
        return surveys
    if not positions_of_level(store, 1, progress):
        raise InputError(
            f"{store.name} has no survey (MS1) scans. Convert the raw file with all MS levels."
        )
    if header.rt_seconds is None:
        raise InputError(f"{header.id} in {store.name} has no retention time.")
    raise InputError(f"{store.name} has no survey (MS1) scan within {reach:g} s of {header.id}.")


def _precursor(shown: Inspection, header: Header, warnings: list[str]) -> tuple[float, int]:
    """The monoisotopic m/z to look for, and the charge."""
    charge = (shown.match.charge if shown.match else 0) or next(iter(header.charges), 0)
    measured, calculated = shown.measured_mz, shown.calculated_mz
    if shown.match and (elution := shown.match.reference.elution):
        measured, calculated = None, elution.mz
    if not charge or not (mz := calculated or measured):
        raise InputError(f"{header.id} has no precursor {'m/z' if charge else 'charge'}.")
    if not (measured and calculated):
        return mz, charge
    error = precursor_error(measured, calculated, charge)
    low, high = header.isolation or (measured - 1.5, measured + 1.5)
    if not error.fits and not low - 3 / abs(charge) <= calculated <= high:
        warnings.append(f"The precursor is {error} from the peptide, so its own m/z is followed.")
        return measured, charge
    return calculated, charge


def _comparable(store: SpectrumStore, header: Header, surveys: Sequence[Header]) -> list[bool]:
    """Which scans saw the ions that `header` did, in the better of their analysers."""
    state = ion_source_state(store, header.position)
    alike = [ion_source_state(store, one.position) == state for one in surveys]
    pairs = list(zip(surveys, alike if any(alike) else [True] * len(alike), strict=True))
    has_high = any(one.high_resolution for one, fits in pairs if fits)
    return [fits and not (has_high and one.high_resolution is False) for one, fits in pairs]


def _parent(store: SpectrumStore, header: Header, surveys: Sequence[Header]) -> Spectrum:
    """The last survey scan before the spectrum, else the first after it."""
    now = header.rt_seconds or 0.0
    nearest = sorted(
        surveys, key=lambda h: ((h.rt_seconds or 0) > now, abs((h.rt_seconds or 0) - now))
    )
    for one in nearest[:-1]:
        try:
            return store.spectrum(one.position)
        except CorruptSpectrumError:
            continue
    return store.spectrum(nearest[-1].position)
