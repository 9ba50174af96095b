"""Choosing the settings file of some results, and filling in from it what they do not state."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import pyarrow.compute as pc

from mzidtui.formats.engine_settings import finding
from mzidtui.formats.engine_settings.filling import Observed, filled, groups_of_runs
from mzidtui.formats.engine_settings.searched import Searched, read_settings_file
from mzidtui.model.metadata import Metadata
from mzidtui.model.schema import Batch
from mzidtui.support.errors import InputError, UsageError

_ANALYSER = "mass analyzer"


def with_engine_settings(
    items: Iterable[Batch | Metadata], results: Path, given: Sequence[Path]
) -> Iterator[Batch | Metadata]:
    """A reader's output, with the settings in its metadata."""
    read: dict[Path, Searched | InputError] = {path: read_settings_file(path) for path in given}
    for path in () if given else finding.settings_near(results):
        try:
            read[path] = read_settings_file(path)
        except InputError as error:
            read[path] = error
    prefixes = {one.decoy_prefix for one in read.values() if isinstance(one, Searched)}
    observed = Observed(set(), defaultdict(Counter))
    for item in items:
        if read and isinstance(item, Metadata):
            notes: list[str] = []
            choose = _among_given if given else _among_found
            if path_chosen := choose(item, results, read, notes):
                searched = read[path_chosen]
                assert isinstance(searched, Searched)
                item = filled(item, searched, finding.path_from(results, path_chosen), observed)
            item = replace(item, warnings=(*item.warnings, *notes))
        elif read and isinstance(item, Batch):
            _observe(item, set(filter(None, prefixes)), observed)
        yield item


def _observe(batch: Batch, prefixes: set[str], observed: Observed) -> None:
    tables = batch.tables
    for prefix in prefixes - observed.prefixes if "proteins" in tables else ():
        if pc.any(pc.starts_with(tables["proteins"]["accession"], prefix)).as_py():
            observed.prefixes.add(prefix)
    if not {"params", "psms", "results"} <= tables.keys():
        return
    params = tables["params"]
    params = params.filter(
        (pc.utf8_lower(pc.field("name")) == _ANALYSER) & (pc.field("owner") == "psms")
    )
    results = tables["psms"]["result_key"].take(params["owner_key"])
    params = params.append_column("run", tables["results"]["run_ref"].take(results))
    for row in params.group_by(["run", "value"]).aggregate([([], "count_all")]).to_pylist():
        observed.analysers[row["run"]][str(row["value"]).upper()] += row["count_all"]


def _engines_of(metadata: Metadata) -> list[finding.Engine]:
    names = [one.name for one in metadata.software]
    return [e for e in finding.ENGINES if any(re.search(e.software, n, re.I) for n in names)]


def _lists_other_runs(searched: Searched | InputError, metadata: Metadata) -> bool:
    if isinstance(searched, InputError) or not searched.runs:
        return False
    if metadata.channels and not any(count.psms for count in metadata.records):
        return False  # a table of quantities names samples, not runs
    groups = groups_of_runs(searched, metadata)
    return any(run.location and run.id not in groups for run in metadata.runs)


def _among_given(
    metadata: Metadata, results: Path, read: dict[Path, Searched | InputError], notes: list[str]
) -> Path:
    engines = _engines_of(metadata)
    own = [path for path in read if not engines or finding.engine_of(path) in engines]
    if not own:
        raise UsageError(
            f"{results} is from {engines[0].name}, but {' and '.join(map(str, read))} is for "
            f"another engine. Give --settings its {engines[0].usual_file}."
        )
    fitting = [path for path in own if not _lists_other_runs(read[path], metadata)] or own
    if len(fitting) > 1:
        raise UsageError(
            f"{fitting[0]} and {fitting[1]} could both be the settings of {results}. "
            "Give --settings only one of them."
        )
    if _lists_other_runs(read[fitting[0]], metadata):
        notes.append(f"{fitting[0].name} lists other runs. Check that it is from this search.")
    return fitting[0]


def _among_found(
    metadata: Metadata, results: Path, read: dict[Path, Searched | InputError], notes: list[str]
) -> Path | None:
    engines = _engines_of(metadata)
    own = [path for path in read if finding.engine_of(path) in engines]
    skipped = [path for path in own if _lists_other_runs(read[path], metadata)]
    for _, neighbours in groupby((p for p in own if p not in skipped), lambda path: path.parent):
        paths = list(neighbours)
        names = [finding.path_from(results, path) for path in paths]
        first = read[paths[0]]
        if isinstance(first, InputError):
            cause = str(first).replace(str(paths[0]), names[0])
            notes.append(f"The search's settings were not read. {cause}")
            return None
        # Only Sage writes its own copy, under a fixed name, of the settings that it used.
        if paths[0].name == "results.json" or all(read[path] == first for path in paths):
            return paths[0]
        notes.append(
            f"{' and '.join(names)} differ, so neither was used. Name one with --settings."
        )
        return None
    if skipped and not all(one.enzymes for one in metadata.protocols):
        name = finding.path_from(results, skipped[0])
        notes.append(f"The settings in {name} were not used, as it lists other runs.")
    return None
