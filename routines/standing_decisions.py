"""Applying the standing decisions again, after a step or a merge has changed what they rest on.

Every step passes through `keep_decisions`, so no pass flag is ever out of date.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import TypeVar

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import (
    AsMzidLibrary,
    GroupFlagsSet,
    GroupsInferred,
    PassFlagsSet,
    Sequel,
    decisions_of,
)
from mzidtui.dataset.layer import Layer, Step
from mzidtui.model.decisions import CONFLICT_REMEDY, Decisions
from mzidtui.routines.acceptance.accepted import NOW_ACCEPTED, by_decisions, listed_counts
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.crosslinks.fdr import links_now_accepted, pairs_decided
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.fdr.flags import decide_groups, decide_psms
from mzidtui.routines.fdr.step import FdrOptions, estimate
from mzidtui.routines.grouping.step import GroupOptions, grouped
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import build
from mzidtui.support.text import counted

T = TypeVar("T")


def keep_decisions(before: Dataset, after: Dataset, layer: Layer) -> Dataset:
    """`after`, which is `before` with `layer`, and whatever must follow as part of that step."""
    if sequel := after.fact(Sequel):
        after, layer = _with_sequel(after, sequel)
    if after.fact(AsMzidLibrary):
        return dataclasses.replace(after, facts=(*after.facts, Decisions()))
    kinds = set(map(type, layer.facts))
    if conflict := decisions_of(after).conflict:
        if Decisions in kinds:
            raise UsageError(f"{conflict} {CONFLICT_REMEDY}")
        return after
    decided = after if PassFlagsSet in kinds else _keep_psms(before, after)
    if "psms" in after.steps[-1].changed and _older_estimates(before, decided, "crosslinks"):
        decided = _then(decided, functools.partial(pairs_decided, decisions_of(before)))
    if GroupFlagsSet not in kinds:
        decided = _keep_groups(before, decided, are_new=GroupsInferred in kinds)
    return decided if decided is after else _as_one_step(after, decided)


def _with_sequel(dataset: Dataset, sequel: Sequel) -> tuple[Dataset, Layer]:
    dataset = dataclasses.replace(dataset, facts=tuple(f for f in dataset.facts if f is not sequel))
    *earlier, first = dataset.steps
    work = dataset.for_work()
    layer = sequel.make(work)
    after = dataset.apply(layer, first.command, first.options)
    step = _with_changes_of(after.steps[-1], [first, after.steps[-1]])
    return dataclasses.replace(after, steps=(*earlier, step)), layer


def _keep_psms(before: Dataset, dataset: Dataset) -> Dataset:
    """Other decoys change the q-values; other q-values or PSMs change the flags."""
    have_changed = "psms" in dataset.steps[-1].changed
    if _search(before) != _search(dataset):
        for level in _older_estimates(before, dataset, "psm", "peptide"):
            dataset, have_changed = _then(dataset, _estimated(level)), True
    return _then(dataset, _psm_flags) if have_changed and decisions_of(dataset).of_psms else dataset


def _keep_groups(before: Dataset, dataset: Dataset, *, are_new: bool) -> Dataset:
    """Other PSMs change the groups, other groups their q-values, and any of these the flags."""
    decisions = decisions_of(dataset)
    if not (dataset.count("groups") or decisions.grouping):
        return dataset
    have_moved = _search(before) != _search(dataset) or _passing(before) != _passing(dataset)
    if have_moved and not are_new and decisions.grouping and _can_regroup(dataset):
        dataset, are_new = _then(dataset, _regrouped), True
    if not dataset.count("groups"):
        return dataset
    if are_new or (have_moved and _has_decoy_groups(dataset)):
        for level in _older_estimates(before, dataset, "group", "protein"):
            dataset = _then(dataset, _estimated(level))
    old, decisions = decisions_of(before).estimates, decisions_of(dataset)
    are_rated = any(decisions.estimates.get(x) is not old.get(x) for x in ("group", "protein"))
    if are_new:
        # New groups come with the flags of their own q-values.
        is_due = decisions.group is not None and (are_rated or not decisions.group.is_fdr)
    else:
        is_due = bool(decisions.group or decisions.of_psms) and (have_moved or are_rated)
    return _then(dataset, _group_flags) if is_due else dataset


def _search(dataset: Dataset) -> tuple[str | None, float]:
    decisions = decisions_of(dataset)
    return decisions.decoy, decisions.decoy_ratio or 1


def _older_estimates(before: Dataset, after: Dataset, *levels: str) -> list[str]:
    """Those of these levels whose estimate this step has kept, rather than made."""
    old, new = decisions_of(before).estimates, decisions_of(after).estimates
    return [level for level in levels if level in new and new[level] is old.get(level)]


def _then(dataset: Dataset, make: Callable[[Dataset], Layer]) -> Dataset:
    work = dataset.for_work()
    try:
        return dataset.apply(make(work), "", {})
    except UsageError as error:
        raise UsageError(f"An earlier decision cannot be applied again. {error}") from None


def _passing(dataset: Dataset) -> object:
    return dataset.value("SELECT bit_xor(hash(key, is_decoy)) FROM psms WHERE pass_threshold")


def _can_regroup(dataset: Dataset) -> bool:
    """Once their decoys are deleted, groups keep their q-values, which could not be made again."""
    group = decisions_of(dataset).group
    has_decoys = dataset.value("SELECT true FROM psms WHERE is_decoy LIMIT 1")
    return bool(has_decoys) or not (group and group.grounds == "decoys")


def _has_decoy_groups(dataset: Dataset) -> bool:
    return bool(
        dataset.value(f"""
            SELECT true FROM {derived.members(dataset)} JOIN proteins ON proteins.key = protein_key
            WHERE is_representative AND is_decoy LIMIT 1""")
    )


def _estimated(level: str) -> Callable[[Dataset], Layer]:
    def make(dataset: Dataset) -> Layer:
        options = decisions_of(dataset).estimates[level] | {"level": level}
        return estimate(dataset, build(FdrOptions, options), again=True)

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
    if decisions.psm and has_pairs(decided):
        notes = [f"{NOW_ACCEPTED}{links_now_accepted(decided)}."]
    elif decisions.of_psms:
        found = by_decisions(decided, decisions)
        notes = [f"{NOW_ACCEPTED}{listed_counts(found.counts(decided))}, {found.basis}."]
    elif decisions.group:
        groups = decided.count(derived.passing_groups(decided))
        notes = [f"{NOW_ACCEPTED}{counted(groups, 'group')} {decisions.group}."]
    if any(s.accession == terms.EMPAI and s not in decided.scores for s in after.scores):
        notes.append(WarningNote("the groups were made again, without emPAI. Run empai again."))
    step = dataclasses.replace(step, notes=(*step.notes, *notes))
    step = _with_changes_of(step, [step, *followers])
    return dataclasses.replace(decided, steps=(*after.steps[:-1], step))


def _with_changes_of(step: Step, parts: Sequence[Step]) -> Step:
    return dataclasses.replace(
        step,
        protocol_params=_joined([one.protocol_params for one in parts]),
        scores=_joined([one.scores for one in parts]),
        changed=frozenset().union(*(one.changed for one in parts)),
    )


def _joined(parts: Sequence[tuple[T, ...]]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(item for part in parts for item in part))
