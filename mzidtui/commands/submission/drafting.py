"""Drafting the SDRF file from what the search states and the user's table of samples."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from mzidtui.chemistry import vocabulary
from mzidtui.commands.submission.gathering import RunFiles, name_in_folder
from mzidtui.dataset.dataset import Dataset
from mzidtui.formats import sdrf
from mzidtui.formats.engine_settings.filling import groups_of_runs
from mzidtui.formats.engine_settings.searched import Group, read_settings_file
from mzidtui.formats.table_output import tsv_text
from mzidtui.index.mass_check.rules import is_label
from mzidtui.model.metadata import Metadata, Protocol, SearchModification, SearchTolerance
from mzidtui.routines.validation.folder import is_second_raw_file, run_stem
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.support.errors import InputError
from mzidtui.support.files import open_output, read_head

Cells = dict[str, list[str]]

_TECHNOLOGY = "proteomic profiling by mass spectrometry"
_INSTRUMENT_MODEL = "MS:1000031"
# Other reagents come in kits of several sizes, which the modification does not show.
_CHANNELS = {
    "TMT2plex": sdrf.tmt_channels(2),
    "iTRAQ4plex": tuple(f"ITRAQ{mass}" for mass in range(114, 118)),
    "iTRAQ8plex": tuple(f"ITRAQ{mass}" for mass in (*range(113, 120), 121)),
}


def draft_rows(
    dataset: Dataset, runs: Sequence[RunFiles], settings: Mapping[int, Path]
) -> list[Cells]:
    """A row for each raw file and label. A run that two engines searched has the first's."""
    metadata, rows = dataset.metadata, dict[tuple[str, str], Cells]()
    lists = dict(dataset.rows("SELECT run_key, min(list_key) FROM results GROUP BY 1"))
    seen = {name for (name,) in dataset.rows("SELECT DISTINCT name FROM modifications")}
    groups = dict(_groups(metadata, settings))
    for one in runs:
        protocol = metadata.protocol_of(
            lists.get(one.key, _list_naming(metadata, one))
        ) or Protocol("")
        group = groups.get(one.run.id, Group())
        searched = _searched(protocol, group) | {sdrf.INSTRUMENT: _instrument(one.peaks)}
        labels = group.labels or _labels(protocol, seen)
        for label, sample in _channels(one.samples, labels):
            given: Cells = defaultdict(list)
            for heading, cell in sample.cells if sample else ():
                if is_sdrf_heading(heading) and cell and cell.lower() != sdrf.NOT_AVAILABLE:
                    given[heading].append(cell)
            file = _data_file(one, given.pop(sdrf.DATA_FILE, [""])[0])
            stem = stem_of(file or one.run.name)
            known = {sdrf.ASSAY: [stem], sdrf.LABEL: [label], sdrf.DATA_FILE: [file]}
            rows.setdefault((stem, label), searched | known | given)
    return list(rows.values())


def is_sdrf_heading(heading: str) -> bool:
    kinds = r"(characteristics|comment|factor value)\[.+\]|material type"
    return heading in sdrf.REQUIRED or bool(re.fullmatch(kinds, heading))


def write_sdrf(path: Path, rows: Sequence[Cells]) -> None:
    widths = dict.fromkeys(sdrf.REQUIRED, 1)
    for row in rows:
        for heading, cells in row.items():
            widths[heading] = max(widths.get(heading, 0), len(cells))
    headings = sdrf.sdrf_order(heading for heading, width in widths.items() if width)
    lines = [[heading for heading in headings for _ in range(widths[heading])]]
    for row in rows:
        lines.append([])
        for heading in headings:
            cells = [" ".join(cell.split()) for cell in row.get(heading, ()) if cell]
            cells = cells or [sdrf.NOT_AVAILABLE]
            lines[-1] += cells + [sdrf.NOT_APPLICABLE] * (widths[heading] - len(cells))
    with open_output(path) as file:
        file.write(tsv_text(lines))


def _groups(metadata: Metadata, settings: Mapping[int, Path]) -> Iterator[tuple[str, Group]]:
    read = {path: read_settings_file(path) for path in set(settings.values())}
    numbers = {path: groups_of_runs(searched, metadata) for path, searched in read.items()}
    for run in metadata.runs:
        path = settings.get(run.source)
        if path and (run.id in numbers[path] or len(read[path].groups) == 1):
            yield run.id, read[path].groups[numbers[path].get(run.id, 0)]


def _list_naming(metadata: Metadata, one: RunFiles) -> int | None:
    return next(
        (key for key, found in enumerate(metadata.lists) if one.run.id in found.run_refs), None
    )


def _data_file(one: RunFiles, given: str) -> str:
    files = [path for path in one.raw if not is_second_raw_file(path)]
    named = (path for path in files if not given or run_stem(path.name) == run_stem(given))
    return next(map(name_in_folder, named), given)


def _channels(
    samples: Sequence[sdrf.SampleRow], labels: Sequence[str]
) -> list[tuple[str, sdrf.SampleRow | None]]:
    """A row that names no label describes all of the run's."""
    if not samples:
        return [(label, None) for label in labels]
    return [(label, row) for row in samples for label in ([row.label] if row.label else labels)]


def _labels(protocol: Protocol, seen: set[str | None]) -> tuple[str, ...]:
    names = {one.name for one in protocol.modifications} | seen
    if not (labels := sorted(name for name in names if name and is_label(name))):
        return (sdrf.LABEL_FREE,)
    return _CHANNELS.get(labels[0], ("",)) if len(labels) == 1 else ("",)


def _searched(protocol: Protocol, group: Group) -> Cells:
    return {
        sdrf.TECHNOLOGY: [_TECHNOLOGY],
        sdrf.ACQUISITION: ["Data-dependent acquisition"] * group.is_data_dependent,
        sdrf.ENZYME: [
            _fields(
                NT=one.name or "custom", AC=one.accession, CS=not one.accession and one.site_regexp
            )
            for one in protocol.enzymes
        ],
        sdrf.MODIFICATION: list(map(_modification, protocol.modifications)),
        sdrf.PRECURSOR_TOLERANCE: _tolerance(protocol.parent_tolerance),
        sdrf.FRAGMENT_TOLERANCE: _tolerance(protocol.fragment_tolerance),
    }


def _fields(**values: object) -> str:
    return ";".join(f"{key}={value}" for key, value in values.items() if value)


def _modification(one: SearchModification) -> str:
    is_known = (one.accession or "").startswith(("UNIMOD:", "MOD:", "XLMOD:"))
    return _fields(
        NT=(is_known and one.name) or "unknown modification",
        AC=is_known and one.accession,
        TA=",".join(one.residues.replace(".", "")),
        MT="Fixed" if one.fixed else "Variable",
        PP=(one.position or "").replace("peptide", "Any").replace("protein", "Protein"),
        MM=not is_known and one.mass,
    )


def _tolerance(tolerance: SearchTolerance | None) -> list[str]:
    """SDRF has one number, so an uneven window gives its wider side."""
    if not (tolerance and tolerance.unit):
        return []
    return [f"{max(tolerance.plus, tolerance.minus):g} {tolerance.unit}"]


def _instrument(peaks: Path | None) -> list[str]:
    """The model that the head of an mzML file names."""
    with suppress(InputError):
        head = read_head(peaks, 2**18).partition(b"<run")[0] if peaks else b""
        for accession in map(bytes.decode, re.findall(rb'accession="(MS:\d{7})"', head)):
            is_model = accession != _INSTRUMENT_MODEL and vocabulary.is_a(
                accession, _INSTRUMENT_MODEL
            )
            name = vocabulary.term_name(accession) or ""
            if is_model and not name.endswith("instrument model"):
                return [_fields(NT=name, AC=accession)]
    return []
