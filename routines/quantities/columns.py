"""The samples and conditions that abundances are shown by."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from mzidtui.dataset.columns import unique_name
from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.model.dia import is_dia
from mzidtui.routines.quantities.labels import channel_labels, source_of
from mzidtui.support.errors import UsageError
from mzidtui.support.text import natural

Level = Literal["protein", "peptide"]

OWNERS = {"protein": "group_key", "peptide": "peptide_key"}
_OTHER_COLUMNS = {
    *("accession", "description", "proforma", "charge", "proteins", "peptides", "psms"),
    *("is_decoy", "is_contaminant", "gene", "flag", "protein_group", "q_value"),
}


@dataclass(frozen=True)
class Placement:
    """Where a design puts a channel."""

    condition: str
    replicate: str  # biological
    technical: str | None = None
    fraction: str | None = None
    mixture: str | None = None
    label: str | None = None

    @property
    def sample(self) -> tuple[str | None, ...]:
        """What the fractions of one sample share."""
        return self.condition, self.replicate, self.technical, self.mixture, self.label


@dataclass(frozen=True)
class Design:
    placements: Mapping[int, Placement]  # by channel
    conditions: tuple[str, ...]  # the likely control first


@dataclass(frozen=True)
class Normalised:
    """A step has made the samples' medians equal."""

    levels: tuple[str, ...]


@dataclass(frozen=True)
class Column:
    """A sample (an assay), or a condition (a study variable)."""

    id: str
    label: str
    kind: str
    channels: tuple[int, ...] = ()  # these add up; a condition has one only if the file states it
    replicates: tuple[tuple["Column", ...], ...] = ()  # of a condition, each with its samples

    @property
    def samples(self) -> list["Column"]:
        return [sample for replicate in self.replicates for sample in replicate]


@once_per_dataset
def filled_channels(dataset: Dataset, level: Level) -> frozenset[int]:
    rows = dataset.rows(
        f"SELECT DISTINCT channel FROM quantities WHERE {OWNERS[level]} NOT NULL AND value NOT NULL"
    )
    return frozenset(key for (key,) in rows)


def usual_level(dataset: Dataset) -> Level:
    return "protein" if filled_channels(dataset.unreviewed, "protein") else "peptide"


def columns_of(dataset: Dataset, level: Level) -> list[Column]:
    """The conditions, and then the samples. Those of one condition stand together."""
    return _columns(dataset.unreviewed, level)


def conditions_of(columns: Sequence[Column]) -> list[Column]:
    return [one for one in columns if one.kind != "assay"]


def counted_samples(columns: Sequence[Column]) -> list[tuple[Column, str]]:
    """The samples that statistics use, each with its condition, if there are conditions."""
    placed = {s: one.label for one in reversed(conditions_of(columns)) for s in one.samples}
    samples = [one for one in columns if one.kind == "assay" and (one in placed or not placed)]
    # A file without assays has only its study variables to compare.
    return [(one, placed.get(one, "")) for one in samples or columns]


@once_per_dataset
def _columns(dataset: Dataset, level: Level) -> list[Column]:
    channels, filled = dataset.metadata.channels, filled_channels(dataset, level)
    # An engine's sample without any value has failed, which must be seen.
    sources = {source_of(channels[key]) for key in filled}
    own = {
        key: one
        for key, one in enumerate(channels)
        if key in filled or not one.measure or source_of(one) in sources
    }
    metadata = dataclasses.replace(dataset.metadata, channels=tuple(own.values()))
    labels = dict(zip(own, channel_labels(metadata, _OTHER_COLUMNS), strict=True))
    samples = {
        key: Column(one.id, labels[key], one.kind, (key,))
        for key, one in own.items()
        if one.kind == "assay" and (key in filled or one.measure)
    }
    # A DIA report lists its runs in no useful order.
    if is_dia(dataset.metadata):
        samples = dict(sorted(samples.items(), key=lambda pair: natural(pair[1].label)))
    if (design := dataset.fact(Design)) and samples.keys() & design.placements.keys():
        return _designed(design, samples)
    by_id = {one.id: one for one in samples.values()}
    variables = [
        Column(
            one.id,
            labels[key],
            one.kind,
            (key,) * (key in filled),
            tuple((by_id[ref],) for ref in one.assay_refs if ref in by_id),
        )
        for key, one in own.items()
        if one.kind != "assay"
    ]
    return [*(one for one in variables if one.channels or one.replicates), *samples.values()]


def _designed(design: Design, channels: Mapping[int, Column]) -> list[Column]:
    taken = set(_OTHER_COLUMNS)
    names = {name: unused_name(name, taken) for name in design.conditions}
    alike: dict[object, list[int]] = defaultdict(list)
    for key in channels.keys() & design.placements.keys():
        alike[design.placements[key].sample].append(key)
    parts: list[list[int]] = []
    for keys in alike.values():
        are_fractions = len({design.placements[key].fraction for key in keys} - {None}) > 1
        parts += [sorted(keys)] if are_fractions else ([key] for key in keys)
    places = {key: place for place, key in enumerate(channels)}
    parts.sort(key=lambda keys: places[keys[0]])
    uses = Counter(design.placements[keys[0]].replicate for keys in parts)
    replicates: dict[str, dict[str, list[Column]]] = {name: {} for name in design.conditions}
    for keys in parts:
        placed, first = design.placements[keys[0]], channels[keys[0]]
        name = first.label
        if keys[1:]:
            more = (placed.mixture, placed.technical) if uses[placed.replicate] > 1 else ()
            name = " ".join(filter(None, (placed.replicate, *more)))
        sample = Column(first.id, unused_name(name, taken), "assay", tuple(keys))
        replicates[placed.condition].setdefault(placed.replicate, []).append(sample)
    conditions = [
        Column(name, names[name], "study_variable", (), tuple(map(tuple, own.values())))
        for name, own in replicates.items()
        if own
    ]
    others = [
        dataclasses.replace(one, label=unused_name(one.label, taken))
        for key, one in channels.items()
        if key not in design.placements
    ]
    return [*conditions, *(sample for one in conditions for sample in one.samples), *others]


def unused_name(name: str, taken: set[str]) -> str:
    return unique_name(name, taken, blank="sample")


def find_control(columns: list[Column], name: str | None) -> Column:
    if name is None:
        return columns[0]
    for column in columns:
        if name.strip().lower() in (column.id.lower(), column.label.lower()):
            return column
    choices = ", ".join(column.label for column in columns[:30])
    raise UsageError(
        f"No sample or condition is named {name!r}. Give --control one of: {choices}"
        f"{', ...' if columns[30:] else '.'}"
    )
