"""Opening those of several files that can be read, for a report that names the others."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from mzidtui.api.indexing import index_ahead, index_file, index_together
from mzidtui.api.open_options import OpenOptions
from mzidtui.api.opening import checked_files, open_results
from mzidtui.api.results import Results
from mzidtui.dataset.facts import UnreadFiles
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.locations import without_folders
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

_LEAST_MEMORY = 600 * 2**20


def open_readable(paths: Sequence[Path], options: OpenOptions, progress: Progress) -> Results:
    """The others are in the fact `UnreadFiles`. If none even exists, they were mistyped."""
    paths = checked_files(paths, options, progress)
    if not any(path.exists() for path in paths):
        return open_results(paths, options, progress)
    index_ahead(paths, options, progress)
    causes, parts = {}, []
    for path in paths:
        try:
            parts.append(index_file(path, options, progress))
        except (InputError, UsageError) as error:
            # Any other cause lies in an option, and would be the same for every file.
            if path.name not in str(error):
                raise
            causes[path] = " ".join(without_folders(str(error), [path]).split())
    if readable := [path for path in paths if path not in causes]:
        if len(parts) > 1 and not options.memory:
            options = _within_memory(options, index_together(parts, options, progress)[0])
        results = open_results(readable, options, progress)
    else:
        from mzidtui.api.builder import Builder

        results = Results(Builder("none").results().dataset, options)
    facts = (*results.dataset.facts, UnreadFiles(tuple(causes.items()), not readable))
    return results.with_dataset(dataclasses.replace(results.dataset, facts=facts))


def _within_memory(options: OpenOptions, index: Path) -> OpenOptions:
    """A report reads each block about once, so the usual limit would only fill with old ones."""
    memory = min(max(_LEAST_MEMORY, index.stat().st_size // 4), Resources.choose().memory)
    return dataclasses.replace(options, memory=f"{memory // 2**20}MB")
