"""The spectra behind a dataset: a store for each run, found when it is first needed."""

import copy
import functools
import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.dataset.dataset import Dataset
from mzidtui.model.dia import is_dia
from mzidtui.model.metadata import Run
from mzidtui.spectra.annotation.matches import among, load_matches, peak_sql, reference_of
from mzidtui.spectra.linking.choosing import SAMPLES, choose_peak_file
from mzidtui.spectra.linking.link import Link, Reference, Status
from mzidtui.spectra.linking.linker import Linker
from mzidtui.spectra.linking.locating import Locator, stem_of
from mzidtui.spectra.linking.windows import Windows
from mzidtui.spectra.peaks.embedded import EmbeddedSpectra
from mzidtui.spectra.peaks.identifiers import id_fields
from mzidtui.spectra.peaks.registry import (
    PEAK_SUFFIXES,
    VENDOR_SUFFIXES,
    open_peak_file,
    peak_format,
)
from mzidtui.spectra.peaks.spectrum import Spectrum
from mzidtui.spectra.peaks.store import CorruptSpectrumError, SpectrumStore
from mzidtui.spectra.peaks.thermo import RAW_SUFFIX
from mzidtui.support.errors import InputError
from mzidtui.support.files import content_suffix
from mzidtui.support.output_guard import is_among
from mzidtui.support.progress import Progress

_SHARED_SPECTRA = Link("A DIA precursor has no spectrum of its own.")


def _holds_peaks(path: Path) -> bool:
    try:
        return path.is_file() and peak_format(path) is not None
    except InputError:
        return False


@dataclass
class _Shared:
    """What survives routines and undo. Not by a run's key, since `combine` renumbers runs."""

    linkers: dict[Run, Linker | None] = field(default_factory=dict)
    problems: dict[Run, str] = field(default_factory=dict)
    full_runs: dict[Path, Linker] = field(default_factory=dict)
    attachments: int = 0
    lock: threading.RLock = field(default_factory=threading.RLock)


class SpectrumLibrary:
    """Safe to use from several threads. A run is named by its key."""

    def __init__(
        self,
        dataset: Dataset,
        paths: Sequence[Path] = (),
        default_tolerance: Tolerance | None = None,
    ) -> None:
        self.default_tolerance = default_tolerance
        self.dataset = dataset.watched_by(Progress())
        self._given = paths
        self._locator = Locator(paths, dataset.metadata.runs, raw=True)
        self._shared = _Shared()
        self._single_file = functools.lru_cache(maxsize=16)(
            lambda path: Linker(open_peak_file(path))
        )
        dataset.session.on_close.append(self._close)

    def for_dataset(self, dataset: Dataset) -> "SpectrumLibrary":
        """The same files, for a dataset derived from this one."""
        derived = copy.copy(self)
        derived.dataset = dataset.watched_by(Progress())
        return derived

    @property
    def revision(self) -> int:
        """Changes whenever links may have."""
        return self._shared.attachments

    @property
    def paths(self) -> list[Path]:
        """The peak files that have been opened."""
        linkers = list(self._shared.linkers.values())
        return [linker.store.path for linker in linkers if linker and linker.store.path]

    def has_peak_file(self, path: Path) -> bool:
        """Whether `path` holds the spectra of any run, opened or not."""
        if is_among(path, self.paths):
            return True
        # A table that names no run gives the run its own name, but is not a peak file.
        suffix = content_suffix(path)
        if (suffix == ".xml" or suffix not in PEAK_SUFFIXES) and not _holds_peaks(path):
            return False
        # A new one, since files may have appeared after ours listed their folders.
        given = [path for path in self._given if path.exists()]
        locator = Locator(given, self.dataset.metadata.runs, raw=True)
        for key, run in enumerate(self.dataset.metadata.runs):
            named, guesses, _ = locator.candidates(run, self._result_path(run))
            same_name = [
                p for p in named if p.name.removesuffix(".gz") == run.name.removesuffix(".gz")
            ]
            if is_among(path, same_name or named):
                return True
            if is_among(path, [*named, *guesses]):
                self._linker(key, None)
        return is_among(path, self.paths)

    def size_of_candidates(self) -> int:
        """The bytes that may have to be read to open the peak file of every run."""
        paths = set(self.paths)
        for run in self.dataset.metadata.runs:
            if run not in self._shared.linkers:
                named, guesses, _ = self._locator.candidates(run, self._result_path(run))
                paths.update(named or guesses)
        return sum(path.stat().st_size for path in paths if path.exists())

    def store(self, run_key: int, progress: Progress | None = None) -> SpectrumStore | None:
        linker = self._linker(run_key, progress)
        return linker.store if linker else None

    def windows(self, run_key: int) -> Windows:
        if (linker := self._linker(run_key, None)) is None:
            raise InputError(self.why_missing(run_key))
        return linker.windows

    def full_runs(self, run_key: int, progress: Progress | None = None) -> Iterator[Linker]:
        """The run's files of a format that can hold survey scans, likeliest first."""
        run = self._run(run_key)
        named, guesses, _ = self._locator.candidates(run, self._result_path(run))
        for path in dict.fromkeys([*named, *guesses]):
            if content_suffix(path) in (".mzml", ".mzxml", ".mzdata", RAW_SUFFIX):
                with self._shared.lock:
                    if path not in self._shared.full_runs:
                        self._shared.full_runs[path] = Linker(open_peak_file(path, progress))
                yield self._shared.full_runs[path]

    def why_missing(self, run_key: int) -> str:
        """Why a run has no store, and what to do about it."""
        run = self._run(run_key)
        if problem := self._shared.problems.get(run):
            return problem
        if not run.location:
            return "The results do not name their peak file. Give it with --spectra PATH."
        wanted = run.name
        if is_dia(self.dataset.metadata):
            wanted = f"{stem_of(wanted)}.mzML"
        elif wanted.lower().endswith(RAW_SUFFIX):
            wanted = f"{wanted}, or a conversion such as {stem_of(wanted)}.mzML,"
        elif wanted.lower().endswith(VENDOR_SUFFIXES):
            wanted = f"conversion of {wanted}, such as {stem_of(wanted)}.mzML,"
            return f"No {wanted} was found. Put it beside the results, or give --spectra PATH."
        return f"{wanted} was not found. Put it beside the results, or give --spectra PATH."

    def attach(self, run_key: int, path: Path, progress: Progress | None = None) -> float:
        """Use this file for a run. Returns the share of sampled links that it confirms."""
        samples = self._samples(run_key)
        linker = Linker(open_peak_file(path, progress), samples)
        agreement = linker.agreement(samples, progress)
        with self._shared.lock:
            self._shared.linkers[self._run(run_key)] = linker
            self._shared.attachments += 1
        return agreement

    def link(self, run_key: int, reference: Reference, progress: Progress | None = None) -> Link:
        linker = self._one_spectrum_linker(run_key, reference) or self._linker(run_key, progress)
        if linker is None:
            return Link(self.why_missing(run_key))
        return linker.link(reference, progress)

    def spectrum_of(self, psm_key: int) -> Spectrum | None:
        """None if it is missing, or if the link is doubtful. Damage raises InputError."""
        for match in load_matches(self.dataset, [psm_key]):
            link = self.link(match.run_key, match.reference)
            if link.status is not Status.DOUBTFUL and link.store is not None and link.header:
                return link.store.spectrum(link.header.position)
        return None

    def peak_counts(self, psm_keys: Iterable[int]) -> list[int | None]:
        keys = [int(key) for key in psm_keys]
        counts: dict[int, int | None] = {}

        @functools.lru_cache(maxsize=256)
        def count(run_key: int, reference: Reference) -> int | None:
            link = self.link(run_key, reference)
            if not (link.usable and link.store is not None and link.header):
                return None
            try:
                return link.store.spectrum(link.header.position).peak_count
            except CorruptSpectrumError:
                return None

        for key, run_key, *fields in self.dataset.rows(
            f"SELECT p.key, r.run_key, {self._reference} FROM psms AS p "
            f"JOIN results AS r ON r.key = p.result_key WHERE {among('p.key', keys)} ORDER BY 1"
        ):
            counts[key] = count(run_key, reference_of(*fields))
        return [counts.get(key) for key in keys]

    def linked_results(
        self, progress: Progress | None = None, *, dia: bool = False
    ) -> Iterator[tuple[int, int, Link]]:
        """(result key, run key, link) for every spectrum result, in file order.

        Only with `dia` is a DIA precursor linked to the spectrum at its apex, which others share.
        """
        progress = progress or Progress()
        for run_key in range(len(self.dataset.metadata.runs)):
            self._linker(run_key, progress)
        progress.start("Linking spectra", self.dataset.count("results"), "spectra")
        for batch in self.dataset.batches(f"""
            SELECT r.key, r.run_key, {self._reference} FROM results AS r LEFT JOIN psms AS p
                ON p.result_key = r.key AND p.key IN (SELECT min(key) FROM psms GROUP BY result_key)
            ORDER BY r.key"""):
            columns = (column.to_pylist() for column in batch.columns)
            for key, run_key, *fields in zip(*columns, strict=True):
                reference = reference_of(*fields)
                is_linked = dia or not reference.elution
                link = self.link(run_key, reference, progress) if is_linked else _SHARED_SPECTRA
                yield key, run_key, link
                progress.advance()

    @property
    def _reference(self) -> str:
        seconds, peak = "coalesce(p.rt_seconds, r.rt_seconds)", peak_sql(self.dataset, "p")
        return f"r.spectrum_id, r.title, r.scan, p.exp_mz, p.charge, {seconds}, {peak}"

    def _close(self) -> None:
        self._single_file.cache_clear()
        for linker in filter(
            None, [*self._shared.linkers.values(), *self._shared.full_runs.values()]
        ):
            linker.store.close()

    def _run(self, run_key: int) -> Run:
        return self.dataset.metadata.runs[run_key]

    def _result_path(self, run: Run) -> Path:
        sources = self.dataset.sources
        return sources[min(run.source, len(sources) - 1)].path

    def _one_spectrum_linker(self, run_key: int, reference: Reference) -> Linker | None:
        if (
            not reference.spectrum_id.startswith("file=")
            or len(id_fields(reference.spectrum_id)) > 1
        ):
            return None
        run, name = self._run(run_key), reference.spectrum_id.removeprefix("file=")
        path = self._locator.single_spectrum_file(name, run, self._result_path(run))
        try:
            return self._single_file(path) if path else None
        except InputError as error:
            self._shared.problems[run] = str(error)
            return None

    def _linker(self, run_key: int, progress: Progress | None) -> Linker | None:
        linkers, run = self._shared.linkers, self._run(run_key)
        if run not in linkers:
            with self._shared.lock:
                if run not in linkers:
                    linkers[run] = self._find(run_key, progress)
        return linkers[run]

    def _samples(self, run_key: int) -> list[Reference]:
        rows = self.dataset.rows(f"""
            WITH chosen AS MATERIALIZED (
                SELECT * FROM (SELECT min(key) AS key FROM psms WHERE run_key = {run_key:d}
                               GROUP BY result_key) ORDER BY hash(key) LIMIT {SAMPLES})
            SELECT {self._reference} FROM chosen JOIN psms AS p USING (key)
            JOIN results AS r ON r.key = p.result_key""")
        return [reference_of(*row) for row in rows]

    def _find(self, run_key: int, progress: Progress | None) -> Linker | None:
        """Spectra inside the result file beat a peak file that the results do not confirm."""
        run = self._run(run_key)
        result = self._result_path(run)
        candidates = self._locator.candidates(run, result)
        samples = self._samples(run_key) if candidates.exist else []
        choice = choose_peak_file(candidates, samples, progress)
        if choice.problem:
            self._shared.problems[run] = choice.problem
        if choice.is_confirmed or (choice.linker and not samples):
            return choice.linker
        embedded = EmbeddedSpectra(self.dataset, run_key, result.name)
        return Linker(embedded) if len(embedded) else choice.linker
