"""The `retention-times` step: each result's time and title, from its spectrum."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from mzidtui.dataset.facts import TimesFromPeaks
from mzidtui.dataset.layer import Layer
from mzidtui.routines.common.context import Context
from mzidtui.spectra.library import SpectrumLibrary
from mzidtui.spectra.linking.link import Link, Status
from mzidtui.support.errors import InputError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import option
from mzidtui.support.output_guard import is_among
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_FOUND = pa.schema({"key": pa.int64(), "seconds": pa.float64(), "own_title": pa.string()})
_SAME_SECONDS = 1


@dataclass(frozen=True)
class RetentionTimeOptions:
    peak_file: Path | None = option(
        None, "Use only this peak file. Default: that of each run, as for showing spectra."
    )


def retention_times(context: Context, options: RetentionTimeOptions, progress: Progress) -> Layer:
    """Give each result the retention time of its spectrum, and the title if it has none.

    Results whose spectrum is missing, or does not fit their precursor, stay as they are.
    """
    dataset, only = context.dataset, options.peak_file
    if only and not only.is_file():
        raise InputError(f"{only} is not a file. Name the peak file that was searched.")
    library = SpectrumLibrary(dataset, [only]) if only else context.spectra
    elsewhere = _found_elsewhere(library, only, progress) if only else set()
    rows, misses, cause = [], Counter[Status](), ""
    for key, run, link in library.linked_results(progress):
        if run in elsewhere:
            link = Link(f"It does not hold the spectra of {dataset.metadata.runs[run].name}.")
        if link.header and link.status is not Status.DOUBTFUL:
            rows.append((key, link.header.rt_seconds, link.header.title or None))
        else:
            misses[link.status] += 1
            cause = cause or str(link)
    where = only.name if only else "the peak files"
    if not rows:
        raise InputError(f"No spectrum of {dataset.name} was found in {where}. {cause}")
    found = dataset.stored(pa.table(list(map(list, zip(*rows, strict=True))), schema=_FOUND))
    [(timed, titled, changed)] = dataset.rows(f"""
        SELECT count(seconds), count(own_title),
            count(*) FILTER (abs(seconds - rt_seconds) > {_SAME_SECONDS})
        FROM {found} JOIN results USING (key)""")
    if not timed and not titled:
        raise InputError(f"There are no retention times in {where}. Use the run's mzML file.")

    notes: list[str] = []
    if misses:
        notes.append(
            WarningNote(
                f"{counted(misses.total(), 'result')} got no time: {misses[Status.MISSING]:,} with "
                f"no spectrum, and {misses[Status.DOUBTFUL]:,} with one that does not fit. "
                f"The first: {cause}"
            )
        )
    if untimed := len(rows) - timed:
        spectra = counted(untimed, "spectrum", "spectra")
        notes.append(WarningNote(f"there is no time for {spectra} in {where}."))
    if changed:
        notes.append(f"Replaced {counted(changed, 'time')} that differed from the spectrum's.")
    total = dataset.count("results")
    updates = {
        "results": f"""
            SELECT key, coalesce(seconds, rt_seconds) AS rt_seconds,
                coalesce(nullif(title, ''), own_title) AS title
            FROM results JOIN {found} USING (key)""",
        # A time that the engine gave to the PSM itself, such as its apex, stays.
        "psms": f"""
            SELECT p.key, seconds AS rt_seconds FROM psms AS p
            JOIN results AS r ON r.key = result_key JOIN {found} AS f ON f.key = r.key
            WHERE seconds NOT NULL AND (p.rt_seconds IS NULL OR p.rt_seconds = r.rt_seconds)""",
    }
    counts = {
        "results": total,
        "timed": timed,
        "missing": misses[Status.MISSING],
        "doubtful": misses[Status.DOUBTFUL],
    }
    return Layer(
        f"{timed:,} of {counted(total, 'result')} got the time of their spectrum",
        updates=updates,
        counts=counts,
        notes=tuple(notes),
        facts=(TimesFromPeaks(),),
    )


def _found_elsewhere(library: SpectrumLibrary, path: Path, progress: Progress) -> set[int]:
    """The runs whose spectra are in another file, such as one beside the results."""
    runs = range(len(library.dataset.metadata.runs))
    stores = ((run, library.store(run, progress)) for run in runs)
    return {
        run
        for run, store in stores
        if store is not None and not (store.path and is_among(path, [store.path]))
    }
