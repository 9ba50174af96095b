"""Finding the peak files that an mzIdentML file names, and linking its results to them.

It works from the validator's own tables, so it takes files that cannot be indexed.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mzidtui.chemistry.terms import PEAK_LIST_SCANS, SCAN_NUMBER, SCAN_NUMBERS, SPECTRUM_TITLE
from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parameters import SECONDS_PER_UNIT, TIME_TERMS
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.model.metadata import Run
from mzidtui.routines.validation.store import Store
from mzidtui.routines.validation.syntax import Part
from mzidtui.routines.validation.tally import Tally
from mzidtui.spectra.linking.choosing import SAMPLES, Choice, choose_peak_file
from mzidtui.spectra.linking.link import Link, Reference, Status
from mzidtui.spectra.linking.locating import Locator
from mzidtui.spectra.linking.time_units import time_factor, true_unit
from mzidtui.spectra.peaks.identifiers import whole_number
from mzidtui.support.locations import without_folders
from mzidtui.support.progress import Progress

_TITLE = (SPECTRUM_TITLE,)
_SCAN = (PEAK_LIST_SCANS, SCAN_NUMBERS, SCAN_NUMBER)
_UNITS = " ".join(f"WHEN '{unit}' THEN {seconds}" for unit, seconds in SECONDS_PER_UNIT.items())
_SECONDS = f"""
    min(try_cast(value AS DOUBLE) * CASE lower(trim(coalesce(unit, unit_name))) {_UNITS} ELSE 1 END)
    FILTER (list_contains({list(TIME_TERMS)}, accession))"""
_REFERENCES = f"""
    CREATE TABLE spectrum_references AS
    SELECT run_ref, r.pos, coalesce(spectrum_id, '') AS spectrum_id, title, scan,
        if(isfinite(exp_mz), exp_mz, NULL) AS exp_mz, charge,
        coalesce(t.seconds, p.seconds) AS seconds
    FROM results AS r
    LEFT JOIN (
        SELECT parent, arg_min(exp_mz, pos) AS exp_mz, arg_min(charge, pos) AS charge,
            arg_min(seconds, pos) AS seconds
        FROM psms LEFT JOIN (SELECT parent AS pos, {_SECONDS} AS seconds FROM terms GROUP BY 1)
            USING (pos)
        GROUP BY 1) AS p ON p.parent = r.pos
    LEFT JOIN (
        SELECT parent, min(value) FILTER (list_contains({list(_TITLE)}, accession)) AS title,
            min(value) FILTER (list_contains({list(_SCAN)}, accession)) AS scan,
            {_SECONDS} AS seconds
        FROM terms GROUP BY 1) AS t ON t.parent = r.pos
    ORDER BY run_ref, r.pos"""
_TIMES_COMPARED = 1000


class LinkedResult(NamedTuple):
    position: int
    spectrum_id: str
    link: Link
    seconds: float | None

    @property
    def own_id(self) -> str:
        """The spectrum's id as the peak file has it."""
        assert self.link.header and self.link.store is not None
        return self.link.store.id_at(self.link.header.position)

    @property
    def is_written_as_found(self) -> bool:
        """Whether the id leads any reader of the standard to this spectrum."""
        header = self.link.header
        assert header
        written = re.split(r",\s*(?=\w+=)", self.spectrum_id)[0].removeprefix("mzMLid=")
        if written == self.own_id or written.startswith(("file=", "query=")):
            return True
        kind = getattr(self.link.store, "format", "")
        if kind == "MS2" and re.fullmatch(rf"{header.scan}-\d+", written):
            return True  # Crux's first and last scan.
        return kind != "mzML" and written in (f"scan={header.scan}", f"index={header.position}")


class PeakFileOf(NamedTuple):
    """A SpectraData element and what was found for it."""

    element: Element
    position: int
    run: Run
    choice: Choice


class PeakFiles:
    def __init__(self, path: Path, part: Part, given: Sequence[Path]) -> None:
        self._part = part
        self.local_paths = (path, *given)  # whose folders no finding may name
        self._elements = children(part.root, "DataCollection/Inputs/SpectraData")
        self._runs = [Run(one.get("id", ""), one.get("location", "")) for one in self._elements]
        locator = Locator(given, self._runs)
        self._candidates = [locator.candidates(run, path) for run in self._runs]

    @property
    def wanted_terms(self) -> frozenset[str]:
        possible = any(candidates.exist for candidates in self._candidates)
        return frozenset(_TITLE + _SCAN + TIME_TERMS if possible else ())

    def opened(self, store: Store, progress: Progress) -> Iterator[PeakFileOf]:
        """Each run in turn, with the peak file that fits it best. Only one is open at a time."""
        if self.wanted_terms:
            store.run(_REFERENCES)
        for element, run, files in zip(self._elements, self._runs, self._candidates, strict=True):
            sampled = _references(store, run, f"hash(pos) LIMIT {SAMPLES}") if files.exist else ()
            choice = choose_peak_file(files, [reference for _, reference in sampled], progress)
            yield PeakFileOf(element, self._part.position(element), run, choice)
            if choice.linker:
                choice.linker.store.close()


def linked_results(found: PeakFileOf, store: Store, progress: Progress) -> Iterator[LinkedResult]:
    linker = found.choice.linker
    assert linker
    count = store.run("SELECT count(*) FROM spectrum_references WHERE run_ref = ?", [found.run.id])
    progress.start(f"Linking {linker.store.name}", count[0][0], "spectra")
    for position, reference in _references(store, found.run, "pos"):
        yield LinkedResult(
            position, reference.spectrum_id, linker.link(reference), reference.rt_seconds
        )
        progress.advance()


def _references(store: Store, run: Run, order: str) -> Iterator[tuple[int, Reference]]:
    query = (
        f"SELECT * EXCLUDE (run_ref) FROM spectrum_references WHERE run_ref = ? ORDER BY {order}"
    )
    for position, spectrum_id, title, scan, *precursor in store.stream(query, [run.id]):
        yield position, Reference(spectrum_id, title or None, whole_number(scan), *precursor)


def check_spectra(peaks: PeakFiles, store: Store, tally: Tally, progress: Progress) -> None:
    for found in peaks.opened(store, progress):
        check_choice(found.choice, found.run, found.position, peaks.local_paths, tally)
        if linker := found.choice.linker:
            times: list[tuple[float, float]] = []
            for result in linked_results(found, store, progress):
                check_link(result, linker.store.name, tally)
                measured = result.link.header and result.link.header.rt_seconds
                is_sure = result.link.status is not Status.DOUBTFUL
                if result.seconds and measured and is_sure and len(times) < _TIMES_COMPARED:
                    times.append((result.seconds, measured))
            _check_time_unit(times, found, linker.store.name, tally)


def check_choice(
    choice: Choice, run: Run, position: int, local_paths: Sequence[Path], tally: Tally
) -> None:
    if linker := choice.linker:
        for warning in linker.store.warnings:
            is_whole = warning != linker.store.why_incomplete
            what = without_folders(warning, local_paths)
            tally.note("spectra_unreadable", what, position, lenient=is_whole)
    elif choice.problem:
        tally.note("spectra_unreadable", without_folders(choice.problem, local_paths), position)
    else:
        tally.note("spectra_not_checked", "No readable peak file was found", position, run.name)


def _check_time_unit(
    times: list[tuple[float, float]], found: PeakFileOf, file: str, tally: Tally
) -> None:
    if (factor := time_factor(times)) and factor != 1:
        what = f"{file} shows that the retention times are in {true_unit(factor)}, not as labelled"
        detail = "{:.4g} s instead of {:.4g} s".format(*times[0])
        tally.note("retention_time_unit", what, found.position, detail)


def check_link(result: LinkedResult, file: str, tally: Tally) -> None:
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
