"""The `merge` step: several files as one, at the level of PSMs."""

import dataclasses
from dataclasses import dataclass

from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.losses import DropOptions
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.grouping.tables import clear_groups
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted


@dataclass(frozen=True)
class MergeOptions(DropOptions):
    pass


def merge(context: Context, options: MergeOptions, progress: Progress) -> Layer:
    """Put the PSMs of several files, such as fractions, into one, with their scores unchanged.

    Proteins with the same accession become one. Protein groups are removed, because those of one
    file do not hold for all: run filter or group afterwards. For several engines, use combine.
    """
    dataset = context.dataset
    builder = LayerBuilder(dataset)
    clear_groups(builder, None)
    builder.metadata = dataclasses.replace(builder.metadata, protein_detection=None)
    decisions = decisions_of(dataset)
    if decisions.group or decisions.grouping:
        ungrouped = decisions.changed(group=None, grouping=None)
        builder.facts.append(ungrouped.estimated(group=None, protein=None))
    counts = {
        "files": len(dataset.sources),
        "psms": dataset.count("psms"),
        "proteins": dataset.count("proteins"),
        "groups_removed": dataset.count("groups"),
    }
    summary = (
        f"{counted(counts['psms'], 'PSM')} and {counted(counts['proteins'], 'protein')} "
        f"from {counted(counts['files'], 'file')}"
    )
    return builder.layer(summary, counts)
