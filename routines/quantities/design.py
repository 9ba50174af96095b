"""The `design` step: which condition and replicate each sample belongs to."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.formats.design import DesignRow, DesignTable, read_design
from mzidtui.routines.common.context import Context
from mzidtui.routines.quantities.columns import Design, Normalised, Placement
from mzidtui.routines.quantities.labels import channel_labels, first_few, source_of
from mzidtui.routines.quantities.matching import rows_by_channel
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_CONTROL = re.compile(
    r"(?i)controls?|ctrl|ctl|untreated|vehicle|dmso|mock|wt|wild[- _]?type|normal|healthy|baseline"
)


@dataclass(frozen=True)
class DesignOptions:
    design: Path = option(help="An SDRF file, or a table with the columns run and condition.")
    condition: tuple[str, ...] = option(
        (), "The design's column that gives the conditions. May be repeated."
    )


def design(context: Context, options: DesignOptions, progress: Progress) -> Layer:
    """Give each sample its condition and replicate, so that abundances are shown by condition.

    Fractions are summed, and technical replicates are averaged.
    """
    dataset, path = context.dataset, options.design
    table = read_design(path, options.condition)
    channels = dataset.metadata.channels
    if not any(one.kind == "assay" for one in channels):
        raise UsageError(f"{dataset.name} has no abundances by sample, so a design has no use.")
    names = [
        one.name if one.measure and one.name else label
        for one, label in zip(channels, channel_labels(dataset.metadata, ()), strict=True)
    ]
    assays = [key for key, one in enumerate(channels) if one.kind == "assay"]
    matched = rows_by_channel(dataset, table.rows)
    if not matched:
        raise InputError(_why_unmatched(dataset, path, table, [names[key] for key in assays]))
    placed = {key: _placement(path, table, names[key], rows) for key, rows in matched.items()}
    placements = {key: one for key, one in sorted(placed.items()) if one}
    if not placements:
        raise InputError(f"{path} gives none of the samples a condition.")
    has_fractions = _check_fractions(dataset, path, placements, names)
    if has_fractions and dataset.fact(Normalised) is not None:
        raise UsageError(
            "The design has fractions, which must be summed before they are normalised. "
            "Undo `normalise`, and apply it after `design`."
        )

    used = {one.condition for one in placements.values()}
    conditions = [name for name in dict.fromkeys(r.condition for r in table.rows) if name in used]
    ordered = sorted(filter(None, conditions), key=lambda name: not _CONTROL.fullmatch(name))
    replicates = {
        name: len({one.replicate for one in placements.values() if one.condition == name})
        for name in ordered
    }
    taken = {row for rows in matched.values() for row in rows}
    absent = [*dict.fromkeys(_name(row) for row in table.rows if row not in taken)]
    left_out = [*dict.fromkeys(names[key] for key in assays if key not in placements)]
    notes = list(table.notes)
    if left_out:
        notes.append(
            WarningNote(
                f"{path.name} gives no condition to {counted(len(left_out), 'sample')}, left out "
                f"of all statistics: {first_few(left_out)}."
            )
        )
    if absent:
        notes.append(
            WarningNote(
                f"{path.name} lists {counted(len(absent), 'run')} that the results lack: "
                f"{first_few(absent)}."
            )
        )
    if _is_confounded(dataset, placements):
        notes.append(
            WarningNote(
                "The conditions are not spread evenly over the labelled runs, so their ratios also "
                "hold the differences between runs. MSstatsTMT corrects for those."
            )
        )
    sizes = first_few(f"{name} ({counted(n, 'replicate')})" for name, n in replicates.items())
    return Layer(
        f"{counted(len(ordered), 'condition')}: {sizes}",
        counts={"conditions": replicates, "not_in_design": left_out, "not_in_results": absent},
        notes=tuple(notes),
        facts=(Design(placements, tuple(ordered)),),
    )


def _is_confounded(dataset: Dataset, placements: Mapping[int, Placement]) -> bool:
    """Whether the labelled runs have the conditions in different proportions."""
    plexes: dict[object, Counter[str]] = defaultdict(Counter)
    for key, one in placements.items():
        if (channel := dataset.metadata.channels[key]).label:
            plexes[channel.experiment, channel.run_refs][one.condition] += 1
    shares = {
        frozenset((name, Fraction(count, own.total())) for name, count in own.items())
        for own in plexes.values()
    }
    return len(shares) > 1


def _name(row: DesignRow) -> str:
    label = row.label if row.label and "free" not in row.label.lower() else None
    return " ".join(filter(None, (row.run or row.sample, label))) or f"line {row.line}"


def _why_unmatched(dataset: Dataset, path: Path, table: DesignTable, names: list[str]) -> str:
    text = (
        f"{path} describes none of the samples of {dataset.name}. It has: "
        f"{first_few(dict.fromkeys(map(_name, table.rows)))}. The results have: {first_few(names)}."
    )
    if any(one.label for one in dataset.metadata.channels) and not any(r.label for r in table.rows):
        return f"{text} They are labelled, so add a column `channel`."
    if "proteinGroups" in dataset.metadata.format and len(dataset.sources) == 1:
        return f"{text} To name raw files, open proteinGroups.txt together with evidence.txt."
    return text


def _placement(
    path: Path, table: DesignTable, name: str, rows: Sequence[DesignRow]
) -> Placement | None:
    first = min(rows, key=lambda row: row.line)
    if other := next((row for row in rows if row.condition != first.condition), None):
        raise InputError(
            f"{path}: the results have one value for {name}, but line {first.line} puts it in "
            f"{first.condition or 'no condition'} and line {other.line} in "
            f"{other.condition or 'none'}. Correct one of them."
        )
    # MSstatsTMT's word for a channel without a sample.
    if not first.condition or (first.label and first.condition.lower() == "empty"):
        return None
    is_whole = len({row.fraction for row in rows}) > 1
    counted_as = first.replicate and f"{first.condition}_{first.replicate}"
    if table.is_sdrf:
        repeats = {row.replicate for row in table.rows if row.sample == first.sample}
        replicate = "_".join(
            filter(None, (first.sample, first.replicate if len(repeats) > 1 else ""))
        )
    else:
        replicate = first.subject or counted_as or first.sample or ""
    if not replicate and (first.technical or (first.fraction and not is_whole)):
        replicate = first.condition + f"_{first.label}" * bool(first.label)
    return Placement(
        first.condition,
        replicate or name,
        first.technical,
        None if is_whole else first.fraction,
        first.mixture,
        first.label,
    )


def _check_fractions(
    dataset: Dataset, path: Path, placements: Mapping[int, Placement], names: Sequence[str]
) -> bool:
    """Whether any are to be summed. A sample must not have some twice, as which go together?"""
    samples: dict[object, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for key, one in placements.items():
        if one.fraction:
            source = source_of(dataset.metadata.channels[key])
            samples[source, one.sample][one.fraction].append(names[key])
    for fractions in (one for one in samples.values() if len(one) > 1):
        for fraction, runs in fractions.items():
            if len(runs) > 1:
                raise InputError(
                    f"{path}: {runs[0]} and {runs[1]} are both fraction {fraction} of one sample. "
                    "Tell them apart in a column `replicate` or `technical replicate`."
                )
    return any(len(fractions) > 1 for fractions in samples.values())
