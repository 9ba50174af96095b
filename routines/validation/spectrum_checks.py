"""Checking that each result's spectrum is in its peak file, under that id, with that precursor."""

from mzidtui.routines.validation.peak_files import (
    LinkedResult,
    PeakFileOf,
    PeakFiles,
    linked_results,
)
from mzidtui.routines.validation.store import Store
from mzidtui.routines.validation.tally import Tally
from mzidtui.spectra.linking.link import Status
from mzidtui.spectra.linking.time_units import time_factor, true_unit
from mzidtui.support.locations import without_folders
from mzidtui.support.progress import Progress

_TIMES_COMPARED = 1000


def check_spectra(peaks: PeakFiles, store: Store, tally: Tally, progress: Progress) -> None:
    for found in peaks.opened(store, progress):
        if linker := found.choice.linker:
            for warning in linker.store.warnings:
                is_whole = warning != linker.store.why_incomplete
                what = without_folders(warning, peaks.local_paths)
                tally.note("spectra_unreadable", what, found.position, lenient=is_whole)
            times: list[tuple[float, float]] = []
            for result in linked_results(found, store, progress):
                _check_link(result, linker.store.name, tally)
                measured = result.link.header and result.link.header.rt_seconds
                is_sure = result.link.status is not Status.DOUBTFUL
                if result.seconds and measured and is_sure and len(times) < _TIMES_COMPARED:
                    times.append((result.seconds, measured))
            _check_time_unit(times, found, linker.store.name, tally)
        elif found.choice.problem:
            what = without_folders(found.choice.problem, peaks.local_paths)
            tally.note("spectra_unreadable", what, found.position)
        else:
            what = "No readable peak file was found"
            tally.note("spectra_not_checked", what, found.position, found.run.name)


def _check_time_unit(
    times: list[tuple[float, float]], found: PeakFileOf, file: str, tally: Tally
) -> None:
    if (factor := time_factor(times)) and factor != 1:
        what = f"{file} shows that the retention times are in {true_unit(factor)}, not as labelled"
        detail = "{:.4g} s instead of {:.4g} s".format(*times[0])
        tally.note("retention_time_unit", what, found.position, detail)


def _check_link(result: LinkedResult, file: str, tally: Tally) -> None:
    link, position, written = result.link, result.position, result.spectrum_id
    if link.status is Status.MISSING:
        if written.startswith("databasekey="):
            tally.note(
                "spectra_not_checked",
                "A database key cannot be looked up in a peak file",
                position,
                written,
            )
        else:
            tally.note("spectrum_missing", f"A spectrum is not in {file}", position, written)
        return
    detail = f"{written}: {link.evidence}"
    if link.status is Status.DOUBTFUL:
        what = f"A spectrum of {file} does not match its result"
        tally.note("spectrum_precursor", what, position, detail, lenient=link.usable)
        return
    if link.precursor_is_misstated:
        what = f"The precursor m/z of a result differs from that in {file}"
        tally.note("spectrum_precursor", what, position, detail, lenient=True)
    if not result.is_written_as_found:
        what = f"A spectrum of {file} is found only by {link.method}"
        tally.note("spectrum_id_form", what, position, f"{written} instead of {result.own_id}")
