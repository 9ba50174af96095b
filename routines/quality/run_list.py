"""The runs that are judged, each under a name of its own."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.facts import Combined, UnreadFiles
from mzidtui.model.metadata import Run
from mzidtui.routines.common.presence import has_only_quantities

# From this many runs with a spectrum each, they are the single-spectrum files of one run.
_FEWEST_SINGLE_SPECTRA = 3
# Fewer matches of a failed run may all be decoys by chance.
_FEWEST_IN_DECOY_FILE = 20


@dataclass(frozen=True)
class JudgedRun:
    name: str
    file: str  # the result file's name, with as much of its folder as tells it from the others
    path: Path
    source: int | None = None  # None if the file could not be read
    # The run's key, or -1 - source for what stands for a whole file. See `part_of`.
    part: int | None = None
    run: Run | None = None
    why_unread: str | None = None


def part_of(dataset: Dataset) -> str:
    """SQL over `psms` or `results` for the `part` of the run that a row belongs to."""
    whole = ", ".join(map(str, [-1, *_single_spectrum_sources(dataset)]))
    return f"if(run_key IS NULL OR source IN ({whole}), -1 - source, run_key)::INT"


def psms_of_run(dataset: Dataset, run: JudgedRun) -> str:
    return "false" if run.part is None else f"{part_of(dataset)} = {run.part:d}"


@once_per_dataset
def _single_spectrum_sources(dataset: Dataset) -> list[int]:
    rows = dataset.rows(f"""
        SELECT source FROM (SELECT source, run_key, count(*) AS n FROM results GROUP BY ALL)
        GROUP BY 1 HAVING max(n) = 1 AND count(*) >= {_FEWEST_SINGLE_SPECTRA}""")
    return [source for (source,) in rows]


def has_runs_to_compare(dataset: Dataset) -> bool:
    """Quick, as the app asks this of every file."""
    runs = dataset.metadata.runs
    if has_only_quantities(dataset):
        return False
    return len(dataset.sources) > 1 or (len(runs) > 1 and not _single_spectrum_sources(dataset))


def judged_runs(dataset: Dataset) -> list[JudgedRun]:
    """In the order of their files. One without PSMs, or unread, is a run under its own name."""
    unread = dataset.fact(UnreadFiles) or UnreadFiles()
    paths = [] if unread.are_all else [source.path for source in dataset.sources]
    paths += [path for path, _ in unread.causes]
    files = _told_apart([Path(os.path.abspath(path)).parts for path in paths])
    found = [] if unread.are_all else _read_runs(dataset)
    causes = dict(enumerate((why for _, why in unread.causes), len(paths) - len(unread.causes)))
    found += [(place, None, None) for place in causes]
    names = _names([(run, files[place]) for place, _, run in found])
    return [
        JudgedRun(
            name,
            files[place],
            paths[place],
            None if place in causes else place,
            part,
            run,
            causes.get(place),
        )
        for name, (place, part, run) in zip(names, found, strict=True)
    ]


def _read_runs(dataset: Dataset) -> list[tuple[int, int | None, Run | None]]:
    """The source, part and description of each."""
    rows = dataset.rows(f"SELECT DISTINCT {part_of(dataset)}, source FROM psms")
    used, filled = {part for part, _ in rows}, {source for _, source in rows}
    # Combining makes one search of the files, so what is left of each says nothing.
    is_combined = bool(dataset.fact(Combined))
    listing = set() if is_combined else filled - set(_single_spectrum_sources(dataset))
    found: list[tuple[int, int | None, Run | None]] = [
        (min(run.source, len(dataset.sources) - 1), key, run)
        for key, run in enumerate(dataset.metadata.runs)
        if key in used or run.source in listing
    ]
    # A table of quantities is no run that has failed.
    tables = {n for n, one in enumerate(dataset.sources) if one.metadata.channels and filled}
    found += [
        (source, -1 - source, None)
        for source in range(len(dataset.sources))
        if -1 - source in used or (source not in filled | tables and not (is_combined and used))
    ]
    return sorted(found, key=lambda one: one[0])


def decoy_files(dataset: Dataset) -> set[int]:
    """The sources that hold only the decoys of a search whose targets are in another file."""
    rows = dataset.rows(f"""
        SELECT source, bool_and(is_decoy) AND count(*) >= {_FEWEST_IN_DECOY_FILE} FROM psms
        GROUP BY 1""")
    only_decoys = {source for source, holds in rows if holds}
    return only_decoys if len(only_decoys) < len(rows) else set()


def _names(runs: Sequence[tuple[Run | None, str]]) -> list[str]:
    """Runs of one name get their own folder or, if that is the same too, their result file."""
    names = _told_apart([_location(run) if run else (file,) for run, file in runs])
    uses = Counter(names)
    names = [
        f"{name} in {file}" if run and uses[name] > 1 else name
        for name, (run, file) in zip(names, runs, strict=True)
    ]
    seen: Counter[str] = Counter()
    for place, name in enumerate(names):
        seen[name] += 1
        names[place] += f" ({seen[name]})" if seen[name] > 1 else ""
    return names


def _location(run: Run) -> tuple[str, ...]:
    return (*re.split(r"[/\\]+", unquote(run.location).strip("/\\"))[:-1], run.name)


def _told_apart(paths: Sequence[tuple[str, ...]]) -> list[str]:
    """Each path's name, after the fewest folders that make different paths differ."""
    namesakes = defaultdict(set)
    for path in paths:
        namesakes[path[-1]].add(path)
    depths = {
        name: next(
            depth
            for depth in range(1, max(map(len, same)) + 1)
            if len({path[-depth:] for path in same}) == len(same)
        )
        for name, same in namesakes.items()
    }
    return ["/".join(path[-depths[path[-1]] :]).lstrip("/") for path in paths]
