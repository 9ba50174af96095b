"""The raw files behind an engine's samples, since a design names the files."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mzidtui.dataset.dataset import Dataset
from mzidtui.formats import sdrf
from mzidtui.support.errors import InputError

# What each engine writes beside its tables, and the column that names the sample.
_LISTS = {
    "MaxQuant": ("summary.txt", "experiment"),
    "FragPipe": ("experiment_annotation.tsv", sdrf.SOURCE),
}
_MANIFEST = "fragpipe-files.fp-manifest"


def files_by_experiment(dataset: Dataset) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for source in dataset.sources:
        metadata = source.metadata
        runs = {run.id: run.location for run in metadata.runs}
        for channel in metadata.channels:
            if channel.experiment:
                found[channel.experiment] += (runs.get(ref, "") for ref in channel.run_refs)
        if metadata.channels:
            with suppress(InputError):
                for experiment, file in _listed(source.path.parent, metadata.format.split()[0]):
                    found[experiment].append(file)
    return {name: [*filter(None, dict.fromkeys(files))] for name, files in found.items()}


def _listed(folder: Path, engine: str) -> Iterator[tuple[str, str]]:
    if engine == "FragPipe" and (folder / _MANIFEST).is_file():
        for line in sdrf.samples_text(folder / _MANIFEST).splitlines():
            file, *names = line.split("\t")[:3]
            yield "_".join(filter(None, names)), file
    name, heading = _LISTS.get(engine, ("", ""))
    for row in sdrf.read_samples(folder / name).rows if (folder / name).is_file() else ():
        if (experiment := row.value(heading)) and row.run:
            yield experiment, row.run
