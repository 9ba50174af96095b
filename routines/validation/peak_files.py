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
from mzidtui.spectra.linking.choosing import SAMPLES, Choice, choose_peak_file
from mzidtui.spectra.linking.link import Link, Reference
from mzidtui.spectra.linking.locating import Locator
from mzidtui.spectra.peaks.identifiers import whole_number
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
