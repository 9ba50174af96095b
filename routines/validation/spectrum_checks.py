"""Checking that each result's spectrum is in its peak file, under that id, with that precursor."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from mzidtui.model.dataset import Dataset
from mzidtui.model.metadata import Run
from mzidtui.routines.validation.tally import Tally
from mzidtui.spectra.library import SpectrumLibrary
from mzidtui.spectra.link import Link, Status
from mzidtui.spectra.locating import Locator
from mzidtui.spectra.registry import peak_format
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress


class RunPlace(NamedTuple):
    position: int
    run: Run


class LinkedResult(NamedTuple):
    position: int
    run_key: int
    spectrum_id: str
    link: Link

    @property
    def is_written_as_found(self) -> bool:
        """Whether the id leads any reader of the standard to this spectrum."""
        header, store = self.link.header, self.link.store
        assert header and store is not None
        written = re.split(r",\s*(?=\w+=)", self.spectrum_id)[0].removeprefix("mzMLid=")
        if written == store.id_at(header.position) or written.startswith(("file=", "query=")):
            return True
        is_mzml = getattr(store, "format", "") == "mzML"
        return not is_mzml and written in (f"scan={header.scan}", f"index={header.position}")


@dataclass(frozen=True)
class PeakFiles:
    """Where to look for them, and how to open the results, which only the API can do."""

    given: Sequence[Path]
    open_dataset: Callable[[Path], Dataset]

    def may_exist(self, path: Path, runs: Sequence[Run]) -> bool:
        """Whether it is worth indexing the results to link them."""
        locator = Locator(self.given)
        return bool(
            self.given
            or locator.beside_with_own_name(path)
            or any(locator.named_like(run, path) for run in runs)
            or any(path.parent.glob("*.dta"))
        )


def linked_results(library: SpectrumLibrary, progress: Progress) -> Iterator[LinkedResult]:
    batches = library.dataset.batches("SELECT byte_start, spectrum_id FROM results ORDER BY key")
    rows = (
        row
        for batch in batches
        for row in zip(*(c.to_pylist() for c in batch.columns), strict=True)
    )
    for (_, run_key, link), (position, spectrum_id) in zip(
        library.linked_results(progress), rows, strict=True
    ):
        if run_key is not None:
            yield LinkedResult(position, run_key, spectrum_id or "", link)


def check_spectra(
    path: Path, places: Sequence[RunPlace], peaks: PeakFiles, tally: Tally, progress: Progress
) -> None:
    if not peaks.may_exist(path, [place.run for place in places]):
        for place in places:
            tally.note(
                "spectra_not_checked", "A peak file was not found", place.position, place.run.name
            )
        return
    try:
        dataset = peaks.open_dataset(path)
    except InputError as error:
        tally.note("spectra_not_checked", "The results cannot be opened", None, str(error))
        return
    with closing(dataset):
        library = SpectrumLibrary(dataset, peaks.given)
        unlinked = set()
        for result in linked_results(library, progress):
            if result.link.header is None and library.store(result.run_key) is None:
                unlinked.add(result.run_key)
            else:
                _check_link(result, tally)
        for key, place in enumerate(places[: len(dataset.metadata.runs)]):
            if key in unlinked:
                _note_unlinked(path, place, library.why_missing(key), peaks, tally)
            elif (store := library.store(key)) is not None:
                for warning in store.warnings:
                    tally.note("spectra_unreadable", warning, place.position, lenient=True)


def _note_unlinked(path: Path, place: RunPlace, why: str, peaks: PeakFiles, tally: Tally) -> None:
    candidates = Locator(peaks.given).named_like(place.run, path)
    if any(found.name in why and not _is_other_xml(found) for found in candidates):
        tally.note("spectra_unreadable", why, place.position)
    else:
        tally.note(
            "spectra_not_checked", "A peak file was not found", place.position, place.run.name
        )


def _is_other_xml(path: Path) -> bool:
    return path.suffix == ".xml" and not peak_format(path)


def _check_link(result: LinkedResult, tally: Tally) -> None:
    link, position = result.link, result.position
    if link.status is Status.MISSING:
        if not result.spectrum_id.startswith("databasekey="):
            tally.note(
                "spectrum_missing", "A spectrum is not in the peak file", position, link.evidence
            )
        return
    assert link.store is not None and link.header
    detail = f"{result.spectrum_id}: {link.evidence}"
    if link.status is Status.DOUBTFUL:
        what = f"A spectrum of {link.store.name} does not fit its result"
        tally.note("spectrum_precursor", what, position, detail, lenient=link.usable)
        return
    # Search engines rightly move a precursor by whole isotopes, but not in these ways.
    if re.search("m/z apart|stored as a mass", link.evidence):
        what = f"A result does not give the precursor m/z that {link.store.name} has"
        tally.note("spectrum_precursor", what, position, detail, lenient=True)
    if not result.is_written_as_found:
        what = f"A spectrum of {link.store.name} is found only by {link.method}"
        own = link.store.id_at(link.header.position)
        tally.note("spectrum_id_form", what, position, f"{result.spectrum_id} for {own}")
