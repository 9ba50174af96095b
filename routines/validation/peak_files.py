"""Finding the peak files that an mzIdentML file names, and linking its results to them.

It works from the validator's own tables, so it takes files that cannot be indexed.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.model.metadata import Run
from mzidtui.routines.validation.store import Store
from mzidtui.routines.validation.syntax import Part
from mzidtui.spectra.identifiers import whole_number
from mzidtui.spectra.link import Link, Reference
from mzidtui.spectra.linking import Linker
from mzidtui.spectra.locating import Locator
from mzidtui.spectra.registry import open_peak_file, peak_format
from mzidtui.support.errors import InputError
from mzidtui.support.files import content_suffix
from mzidtui.support.progress import Progress

_SAMPLES = 15
_TITLE = ("MS:1000796",)
_SCAN = ("MS:1000797", "MS:1001115", "MS:1003057")
_TIME = ("MS:1000016", "MS:1000894", "MS:1001114")
_REFERENCES = f"""
    CREATE TABLE spectrum_references AS
    SELECT run_ref, r.pos, coalesce(spectrum_id, '') AS spectrum_id, title, scan,
        if(isfinite(exp_mz), exp_mz, NULL) AS exp_mz, charge, seconds
    FROM results AS r
    LEFT JOIN (SELECT parent, arg_min(exp_mz, pos) AS exp_mz, arg_min(charge, pos) AS charge
               FROM psms GROUP BY 1) AS p ON p.parent = r.pos
    LEFT JOIN (
        SELECT parent, min(value) FILTER (list_contains({list(_TITLE)}, accession)) AS title,
            min(value) FILTER (list_contains({list(_SCAN)}, accession)) AS scan,
            min(try_cast(value AS DOUBLE) * if(unit = 'UO:0000031', 60, 1))
                FILTER (list_contains({list(_TIME)}, accession)) AS seconds
        FROM terms GROUP BY 1) AS t ON t.parent = r.pos
    ORDER BY run_ref, r.pos"""


class LinkedResult(NamedTuple):
    position: int
    spectrum_id: str
    link: Link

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


@dataclass
class PeakFileOf:
    """A SpectraData element and what was found for it."""

    element: Element
    position: int
    run: Run
    named: list[Path]
    hunches: list[Path]  # files that count only if the spectra confirm them
    linker: Linker | None = None
    agreement: float = -1.0
    problem: str = ""


class PeakFiles:
    def __init__(self, path: Path, part: Part, given: Sequence[Path]) -> None:
        locator = Locator(given)
        elements = children(part.root, "DataCollection/Inputs/SpectraData")
        runs = [Run(element.get("id", ""), element.get("location", "")) for element in elements]
        unclaimed = locator.given_for_none_of(runs)
        own, others = (unclaimed, []) if len(runs) == 1 else ([], unclaimed)
        hunches = [*others, *locator.beside_with_own_name(path)]
        self._given = locator.given_files
        self.runs = [
            PeakFileOf(
                element, part.position(element), run, own + locator.named_like(run, path), hunches
            )
            for element, run in zip(elements, runs, strict=True)
        ]

    @property
    def wanted_terms(self) -> frozenset[str]:
        possible = any(found.named or found.hunches for found in self.runs)
        return frozenset(_TITLE + _SCAN + _TIME if possible else ())

    def opened(self, store: Store, progress: Progress) -> Iterator[PeakFileOf]:
        """Each run in turn, with the peak file that fits it best. Only one is held at a time."""
        if self.wanted_terms:
            store.run(_REFERENCES)
        for found in self.runs:
            if found.named or found.hunches:
                self._choose(found, store, progress)
            yield found
            found.linker = None

    def _choose(self, found: PeakFileOf, store: Store, progress: Progress) -> None:
        order = f"hash(pos) LIMIT {_SAMPLES}"
        samples = [reference for _, reference in _references(store, found.run, order)]
        for path in dict.fromkeys([*found.named, *found.hunches]):
            try:
                # Result files share names and the .xml extension with peak files.
                by_chance = content_suffix(path) == ".xml" and path not in self._given
                if by_chance and not peak_format(path):
                    continue
                linker = Linker(open_peak_file(path, progress), samples)
            except InputError as error:
                found.problem = found.problem or str(error) * (path in found.named)
                continue
            agreement = linker.agreement(samples)
            if agreement > (found.agreement if path in found.named else 0.5):
                found.linker, found.agreement = linker, agreement
            if agreement > 0.5:
                return


def linked_results(found: PeakFileOf, store: Store, progress: Progress) -> Iterator[LinkedResult]:
    assert found.linker
    count = store.run("SELECT count(*) FROM spectrum_references WHERE run_ref = ?", [found.run.id])
    progress.start(f"Linking {found.linker.store.name}", count[0][0], "spectra")
    for position, reference in _references(store, found.run, "pos"):
        yield LinkedResult(position, reference.spectrum_id, found.linker.link(reference))
        progress.advance()


def _references(store: Store, run: Run, order: str) -> Iterator[tuple[int, Reference]]:
    query = (
        f"SELECT * EXCLUDE (run_ref) FROM spectrum_references WHERE run_ref = ? ORDER BY {order}"
    )
    for position, spectrum_id, title, scan, *precursor in store.stream(query, [run.id]):
        yield position, Reference(spectrum_id, title or None, whole_number(scan), *precursor)
