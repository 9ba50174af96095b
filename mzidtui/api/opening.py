"""From paths to open results."""

from collections.abc import Sequence
from pathlib import Path

from mzidtui.api.catalogue import find_command
from mzidtui.api.contaminants import check_contaminant, with_contaminants
from mzidtui.api.indexing import index_ahead, index_file, index_together
from mzidtui.api.open_options import OpenOptions
from mzidtui.api.results import Results
from mzidtui.api.retention_times import with_settled_times
from mzidtui.api.saved_decisions import with_saved_review, without_decisions
from mzidtui.dataset.dataset import Dataset
from mzidtui.formats.output_folders import files_to_open
from mzidtui.index.cache import CacheEntry
from mzidtui.support.errors import DamagedIndexError, InputError, UsageError
from mzidtui.support.options import build
from mzidtui.support.pipes import as_file
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources


def open_results(
    paths: Sequence[Path],
    options: OpenOptions | None = None,
    progress: Progress | None = None,
    *,
    as_mzidlibrary: bool = False,
) -> Results:
    """`as_mzidlibrary` takes the files' pass flags as they are, whatever decisions they hold."""
    options, progress = options or OpenOptions(), progress or Progress()
    paths = checked_files(paths, options, progress)
    try:
        dataset = _open_dataset(paths, options, progress)
    except DamagedIndexError:
        dataset = _open_dataset(paths, options, progress)
    if options.enzyme:
        from mzidtui.routines.common.enzymes import with_enzyme

        dataset = with_enzyme(dataset, options.enzyme)
    as_read = Results(dataset, options)
    results = as_read.with_dataset(with_settled_times(as_read, progress))
    results = without_decisions(results) if as_mzidlibrary else with_saved_review(results, progress)
    if options.fasta:
        results = _after_step(results, "fasta", progress, fasta=options.fasta)
    if options.design:
        results = _after_step(
            results, "design", progress, design=options.design, condition=options.condition
        )
    return results


def _after_step(results: Results, name: str, progress: Progress, **values: object) -> Results:
    command = find_command(name)
    return results.run_step(command, build(command.options_type, values), progress)


def _open_dataset(paths: Sequence[Path], options: OpenOptions, progress: Progress) -> Dataset:
    index_ahead(paths, options, progress)
    parts, releases = [], []
    for path in paths:
        parts.append(part := index_file(path, options, progress))
        releases.append(CacheEntry(part.source.index.parent).lease(part.source))
    index, contents = parts[0].source.index, parts[0].contents
    if len(parts) > 1:
        index, contents = index_together(parts, options, progress)
        releases.append(CacheEntry(index.parent).lease(parts[0].source))
    resources = Resources.choose(options.jobs, options.memory)
    sources = [part.source for part in parts]
    dataset = Dataset.open(index, contents, sources, resources)
    dataset.session.on_close += releases
    return with_contaminants(dataset, options)


def checked_files(given: Sequence[Path], options: OpenOptions, progress: Progress) -> list[Path]:
    """The result files that folders and pipes stand for."""
    if not (paths := files_to_open(given)):
        raise UsageError("Name at least one result file.")
    resolved = [path.resolve() for path in paths]
    for place, path in enumerate(paths):
        if resolved.index(resolved[place]) < place:
            raise UsageError(f"{path} is named twice, so its results would count twice.")
    for path in options.input_paths():
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the name and the folder.")
    if options.condition and not options.design:
        raise UsageError("--condition names a column of the design. Give --design too.")
    check_contaminant(options)
    return [as_file(path, progress) for path in paths]
