"""Checking that each result's spectrum is in its peak file, under that id, with that precursor."""

from mzidtui.routines.validation.peak_files import LinkedResult, PeakFiles, linked_results
from mzidtui.routines.validation.store import Store
from mzidtui.routines.validation.tally import Tally
from mzidtui.spectra.link import Status
from mzidtui.support.progress import Progress


def check_spectra(peaks: PeakFiles, store: Store, tally: Tally, progress: Progress) -> None:
    for found in peaks.opened(store, progress):
        if linker := found.choice.linker:
            for warning in linker.store.warnings:
                tally.note("spectra_unreadable", warning, found.position, lenient=True)
            for result in linked_results(found, store, progress):
                _check_link(result, linker.store.name, tally)
        elif found.choice.problem:
            tally.note("spectra_unreadable", found.choice.problem, found.position)
        else:
            what = "No readable peak file was found"
            tally.note("spectra_not_checked", what, found.position, found.run.name)


def _check_link(result: LinkedResult, file: str, tally: Tally) -> None:
    link, position, written = result.link, result.position, result.spectrum_id
    if link.status is Status.MISSING:
        if written.startswith("databasekey="):
            tally.note(
                "spectra_not_checked", "No peak file knows a database key", position, written
            )
        else:
            tally.note("spectrum_missing", f"A spectrum is not in {file}", position, written)
        return
    detail = f"{written}: {link.evidence}"
    if link.status is Status.DOUBTFUL:
        what = f"A spectrum of {file} does not fit its result"
        tally.note("spectrum_precursor", what, position, detail, lenient=link.usable)
        return
    if link.precursor_is_misstated:
        what = f"A result does not give the precursor m/z that {file} has"
        tally.note("spectrum_precursor", what, position, detail, lenient=True)
    if not result.is_written_as_found:
        what = f"A spectrum of {file} is found only by {link.method}"
        tally.note("spectrum_id_form", what, position, f"{written} for {result.own_id}")
