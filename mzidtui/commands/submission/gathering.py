"""Finding the files that belong with some results."""

import filecmp
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mzidtui.api.results import Results
from mzidtui.formats import sdrf
from mzidtui.formats.engine_settings.searched import read_settings_file
from mzidtui.model.metadata import Run
from mzidtui.routines.validation import folder as names
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import read_head
from mzidtui.support.output_guard import is_among
from mzidtui.support.progress import Progress


@dataclass(frozen=True)
class RunFiles:
    key: int
    run: Run
    peaks: Path | None
    raw: tuple[Path, ...]  # the first is the one that the SDRF file names
    samples: tuple[sdrf.SampleRow, ...]


def name_in_folder(path: Path) -> str:
    """PRIDE takes a run that is a folder only as an archive."""
    return f"{path.name}.zip" if path.is_dir() else path.name


def searched_databases(results: Results) -> list[Path]:
    """The FASTA files that --fasta or a step gave, or else those that the search names."""
    given = [Path(step.options["fasta"]) for step in results.steps if step.options.get("fasta")]
    if given:
        return list(dict.fromkeys(given))
    found, settings = list[Path](), results.settings_files
    for number, source in enumerate(results.dataset.sources):
        folders = [source.path.parent, *(path for path in results.options.spectra if path.is_dir())]
        locations = [database.location for database in source.metadata.databases]
        if number in settings:
            folders.append(settings[number].parent)
            # The results' own database wins over another in the settings.
            listed = read_settings_file(settings[number]).databases
            if not set(map(names.base_name, listed)).isdisjoint(map(names.base_name, locations)):
                locations = list(listed)
        folders.append(source.path.parent / "..")
        for location in filter(None, locations):
            forms = (location.removeprefix("file://"), Run("", location).name)
            places = (folder / form for form in forms for folder in folders)
            if (path := next(filter(_is_fasta, places), None)) and not is_among(path, found):
                found.append(path)
    return found


def _is_fasta(path: Path) -> bool:
    """A location is text from a file, so it must not bring just any file into the folder."""
    with suppress(InputError, OSError, ValueError):
        return path.is_file() and head_text(read_head(path)).lstrip().startswith(">")
    return False


def run_files(
    results: Results,
    raw_places: Sequence[Path],
    samples: sdrf.SampleTable | None,
    notes: list[str],
    progress: Progress,
) -> list[RunFiles]:
    runs = results.dataset.metadata.runs
    stores = [results.spectra.store(key, progress) for key in range(len(runs))]
    paths = (None if store is None else store.path for store in stores)
    peaks = [None if path and names.is_raw(path) else path for path in paths]
    nearby = {path.parent for path in (*results.paths, *filter(None, peaks))}
    raw = _raw_by_stem(raw_places, sorted(nearby))
    rows = _rows_by_stem(samples)
    found = []
    for key, (run, peak_file) in enumerate(zip(runs, peaks, strict=True)):
        stems = [names.run_stem(one.name) for one in (run, peak_file) if one]
        own = tuple(next((rows[stem] for stem in stems if stem in rows), ()))
        # The table may pair a run with raw files of other names.
        named = [names.run_stem(file) for row in own if (file := row.value(sdrf.DATA_FILE))]
        wanted = dict.fromkeys(named) or [stem for stem in stems if stem in raw][:1]
        files = (path for stem in wanted for path in _one_run(raw.get(stem, [])))
        found.append(RunFiles(key, run, peak_file, tuple(files), own))
    used = {row.line for one in found for row in one.samples}
    if samples and (others := [row for row in samples.rows if row.line not in used]):
        problem = (
            f"{samples.path}, line {others[0].line}: the results have no run {others[0].run!r}"
        )
        if not all(one.samples for one in found):
            lacking = next(one.run.name for one in found if not one.samples)
            raise InputError(f"{problem}, and their run {lacking} has no row. Correct the name.")
        notes.append(f"{problem}. {len(others):,} of its rows were left out.")
    return found


def _rows_by_stem(samples: sdrf.SampleTable | None) -> dict[str, list[sdrf.SampleRow]]:
    found, lines = defaultdict(list), dict[tuple[str, ...], int]()
    for row in samples.rows if samples else ():
        assert samples
        if not row.run:
            raise InputError(f"{samples.path}, line {row.line}: the run is not named.")
        stem = names.run_stem(row.run)
        key = (stem, row.value(sdrf.DATA_FILE) or "", (row.label or "").lower())
        if (first := lines.setdefault(key, row.line)) != row.line:
            raise InputError(
                f"{samples.path}, line {row.line}: {row.run} is already on line {first}. A run has "
                f"several rows only if they differ in {sdrf.LABEL}."
            )
        found[stem].append(row)
    return found


def _raw_by_stem(places: Sequence[Path], nearby: Sequence[Path]) -> dict[str, list[Path]]:
    """Converted files count as raw only where the user has pointed."""
    files: list[Path] = []
    for place in places:
        if not place.exists():
            raise InputError(f"{place} does not exist. Check the name given to --raw.")
        files += names.files_in(place) if place.is_dir() and not names.is_raw(place) else [place]
    if not places:
        files = [path for folder in nearby for path in folder.iterdir()]
    own = [path for path in files if names.is_raw(path) or names.is_second_raw_file(path)]
    if places and not own:
        own = [path for path in files if names.suffix_of(path) in names.OPEN_RAW_SUFFIXES]
    found: dict[str, list[Path]] = defaultdict(list)
    for path in sorted(own):
        if not is_among(path, found[stem := names.run_stem(path.name)]):
            found[stem].append(path)
    return found


def _one_run(paths: list[Path]) -> list[Path]:
    """Without an archive that is beside its unpacked self."""
    kept: dict[str, Path] = {}
    for path in sorted(paths, key=lambda path: (path.is_dir(), len(path.name))):
        first = kept.setdefault(names.unpacked_name(path.name), path)
        if first != path and first.name == path.name and not have_same_content(first, path):
            raise UsageError(
                f"{first} and {path} could both be the raw file of one run. Give --raw the folder "
                "that has the right one."
            )
    return sorted(kept.values(), key=names.is_second_raw_file)


def have_same_content(one: Path, other: Path) -> bool:
    if is_among(one, [other]):
        return True
    return one.is_file() and other.is_file() and filecmp.cmp(one, other, shallow=False)
