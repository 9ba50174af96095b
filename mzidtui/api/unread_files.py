"""Opening those of several files that can be read, for a report that names the others."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from mzidtui.api.indexing import index_ahead, index_file
from mzidtui.api.open_options import OpenOptions
from mzidtui.api.opening import check_inputs, open_results
from mzidtui.api.results import Results
from mzidtui.dataset.facts import UnreadFiles
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.locations import without_folders
from mzidtui.support.progress import Progress


def open_readable(paths: Sequence[Path], options: OpenOptions, progress: Progress) -> Results:
    """The others are in the fact `UnreadFiles`. If none even exists, they were mistyped."""
    check_inputs(paths, options)
    if not any(path.exists() for path in paths):
        return open_results(paths, options, progress)
    index_ahead(paths, options, progress)
    causes = {}
    for path in paths:
        try:
            index_file(path, options, progress)
        except (InputError, UsageError) as error:
            # Any other cause lies in an option, and would be the same for every file.
            if path.name not in str(error):
                raise
            causes[path] = " ".join(without_folders(str(error), [path]).split())
    if readable := [path for path in paths if path not in causes]:
        results = open_results(readable, options, progress)
    else:
        from mzidtui.api.builder import Builder

        results = Results(Builder("none").results().dataset, options)
    facts = (*results.dataset.facts, UnreadFiles(tuple(causes.items()), not readable))
    return results.with_dataset(dataclasses.replace(results.dataset, facts=facts))
