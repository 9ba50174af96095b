"""Applying the standing decisions again, after a step or a merge has changed what they rest on.

Every step passes through `keep_decisions`, so no pass flag is ever out of date.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import TypeVar

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import AsMzidLibrary, GroupsInferred, PassFlagsSet, decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.model.decisions import Decisions
from mzidtui.routines.acceptance.accepted import by_decisions
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.fdr.flags import decide_groups, decide_psms
from mzidtui.routines.fdr.step import FdrOptions, estimate
from mzidtui.routines.grouping.step import GroupOptions, grouped
from mzidtui.support.errors import UsageError
from mzidtui.support.options import build
from mzidtui.support.text import counted

T = TypeVar("T")

_NOUNS = {"psms": ("PSM",), "matches": ("match", "matches"), "peptides": ("peptide",)}


def keep_decisions(before: Dataset, after: Dataset, layer: Layer) -> Dataset:
    """`after`, which is `before` with `layer`, and whatever must follow as part of that step."""
    old, decisions = decisions_of(before), decisions_of(after)
    if after.fact(AsMzidLibrary):
        return dataclasses.replace(after, facts=(*after.facts, Decisions()))
    if not (decisions.of_psms or decisions.group) or decisions.conflict:
        return after
    kinds, changed = set(map(type, layer.facts)), after.steps[-1].changed
    decided = after
    search_changed = (old.decoy, old.decoy_ratio) != (decisions.decoy, decisions.decoy_ratio)
    if PassFlagsSet not in kinds and "psms" in changed:
        for level in ("psm", "peptide") if search_changed else ():
            if level in old.estimates and old.estimates[level] is decisions.estimates.get(level):
                decided = _then(decided, _estimated(level))
        decided = _then(decided, _psm_flags) if decisions.of_psms else decided
    is_new = GroupsInferred in kinds
    has_moved = not is_new and (_passing(before) != _passing(decided) or search_changed)
    if has_moved and decisions.grouping is not None and _can_regroup(decided):
        decided, is_new = _then(decided, _regrouped), True
    if decided.count("groups"):
        estimates = decisions_of(decided).estimates
        is_fresh = "group" in estimates and estimates["group"] is not old.estimates.get("group")
        if "group" in estimates and (is_new or has_moved) and not is_fresh:
            decided = _then(decided, _estimated("group"))
        group = decisions_of(decided).group
        is_settled = is_new and "group" not in estimates and (not group or group.is_fdr)
        if not is_settled and (is_new or has_moved or is_fresh):
            decided = _then(decided, _group_flags)
    return decided if decided is after else _as_one_step(after, decided)


def _then(dataset: Dataset, make: Callable[[Dataset], Layer]) -> Dataset:
    work = dataset.for_work()
    try:
        return dataset.apply(make(work), "", {})
    except UsageError as error:
        raise UsageError(f"An earlier decision cannot be applied again. {error}") from None


def _passing(dataset: Dataset) -> object:
    return dataset.value("SELECT bit_xor(hash(key, is_decoy)) FROM psms WHERE pass_threshold")


def _can_regroup(dataset: Dataset) -> bool:
    """Groups whose decoys were deleted keep their q-values, which could not be made again."""
    group = decisions_of(dataset).group
    has_decoys = dataset.value("SELECT true FROM psms WHERE is_decoy LIMIT 1")
    return bool(has_decoys) or not (group and group.grounds == "decoys")


def _estimated(level: str) -> Callable[[Dataset], Layer]:
    def make(dataset: Dataset) -> Layer:
        options = {"level": level} | decisions_of(dataset).estimates[level]
        return estimate(dataset, build(FdrOptions, options))

    return make


def _psm_flags(dataset: Dataset) -> Layer:
    builder = LayerBuilder(dataset)
    decide_psms(builder, decisions_of(dataset))
    return builder.layer("", {})


def _regrouped(dataset: Dataset) -> Layer:
    return grouped(dataset, build(GroupOptions, decisions_of(dataset).grouping or {}))


def _group_flags(dataset: Dataset) -> Layer:
    builder = LayerBuilder(dataset)
    decide_groups(builder, decisions_of(dataset))
    return builder.layer("", {})


def _as_one_step(after: Dataset, decided: Dataset) -> Dataset:
    step, *followers = decided.steps[len(after.steps) - 1 :]
    decisions, notes = decisions_of(decided), []
    if decisions.of_psms:
        found = by_decisions(decided, decisions)
        notes = [f"Now accepted: {listed_counts(found.counts(decided))}, {found.basis}."]
    elif decisions.group:
        groups = decided.value("SELECT count(*) FROM groups WHERE pass_threshold")
        notes = [f"Now accepted: {counted(groups, 'group')} {decisions.group}."]
    step = dataclasses.replace(
        step,
        notes=(*step.notes, *notes),
        protocol_params=_joined([step.protocol_params, *(s.protocol_params for s in followers)]),
        scores=_joined([step.scores, *(one.scores for one in followers)]),
        changed=step.changed.union(*(one.changed for one in followers)),
    )
    return dataclasses.replace(decided, steps=(*after.steps[:-1], step))


def _joined(parts: Sequence[tuple[T, ...]]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(item for part in parts for item in part))


def listed_counts(counts: dict[str, int]) -> str:
    return ", ".join(counted(n, *_NOUNS.get(level, ("group",))) for level, n in counts.items())
