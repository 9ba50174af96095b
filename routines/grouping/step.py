"""The `group` step: protein inference."""

import dataclasses
from dataclasses import dataclass
from typing import Literal

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import AsMzidLibrary, decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.losses import DropOptions
from mzidtui.model.decisions import Decision, Decisions
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import Decoys, decoys_for_fdr, find_decoys, numbered_decoy_tags
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import GROUP_SCORE, PROTEIN_SCORE
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.fdr.estimates import CompetingPsms
from mzidtui.routines.fdr.options import USUAL_FDR, EstimateOptions, ScoreOptions, check_fdr
from mzidtui.routines.fdr.passing import TOP_RANKED
from mzidtui.routines.fdr.scoring import Better, directed_score, score_notes, sort_score
from mzidtui.routines.grouping.error_rates import (
    GroupVerdicts,
    by_decoys,
    led_by_decoys,
    without_decoys,
)
from mzidtui.routines.grouping.groups import Groups, Method, infer_groups
from mzidtui.routines.grouping.protein_scores import Scorer, Scoring
from mzidtui.routines.grouping.tables import (
    OWN_GROUP_SCORE,
    OWN_PROTEIN_SCORE,
    clear_groups,
    write_groups,
)
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import warnings_among
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted


@dataclass(frozen=True)
class _Method:
    method: Method = option("proteogrouper", "How proteins are grouped.")


@dataclass(frozen=True)
class GroupOptions(DropOptions, ScoreOptions, _Method):
    scoring: Scoring = option("additive", "How peptide scores are combined into a protein score.")
    log: bool | None = option(
        None, "Add up -10 - 10 log10(score). Default: for e-values and the like.", advanced=True
    )
    fdr: float | None = option(
        None, "The FDR allowed for groups. Default: their earlier one, else the PSMs', else 0.01."
    )
    picked: bool = option(
        True, "Of a protein and its own decoy, count only the better.", advanced=True
    )
    all_psms: bool = option(False, "Use every PSM, not only those that pass.")
    peptide_key: Literal["sequence", "modifications"] = option(
        "sequence", "What makes two peptides different.", advanced=True
    )
    repeats_are_razor: bool = option(
        False, "List a peptide seen twice in one protein as razor, like mzidLibrary.", advanced=True
    )

    def __post_init__(self) -> None:
        check_fdr(self.fdr or 0)


def group(context: Context, options: GroupOptions, progress: Progress) -> Layer:
    """Group the proteins of the passing PSMs, replacing any existing groups. The new groups are
    held to an FDR.
    """
    dataset = context.dataset
    progress.start("Grouping proteins")
    if not dataset.value(
        f"SELECT true FROM psms WHERE {options.all_psms} OR pass_threshold LIMIT 1"
    ):
        raise UsageError(
            f"No PSM of {dataset.name} passes. Set a threshold first, or give --all-psms."
            if dataset.count("psms")
            else f"{dataset.name} has no PSMs."
        )
    layer = grouped(dataset, options)
    if not layer.counts:
        raise UsageError(f"The PSMs of {dataset.name} have no proteins, so they cannot be grouped.")
    return layer


def grouped(dataset: Dataset, options: GroupOptions) -> Layer:
    """Without a PSM that has a protein, the layer has no groups and no counts."""
    psm_keys = f"SELECT key FROM psms WHERE {options.all_psms} OR pass_threshold"
    score = directed_score(dataset, options.score or _constant_score(dataset), options.better)
    scorer = scorer_for(dataset, score, options.scoring, options.log)
    decisions, builder = decisions_of(dataset), LayerBuilder(dataset)
    decoys, by_form = find_decoys(dataset, decisions.decoy), options.peptide_key == "modifications"
    groups = infer_groups(
        dataset, psm_keys, score, scorer, options.method, decoys, with_modifications=by_form
    )
    named = {"score": score.name, "better": "higher" if score.higher_is_better else "lower"}
    record = {k: v for k, v in (vars(options) | named).items() if k not in ("drop", "fdr")}
    decisions = decisions.changed(grouping=record)
    if options.fdr is not None:
        decisions = decisions.changed(group=None).estimated(group=None, protein=None)
    if groups is None:
        clear_groups(builder, decisions.group)
        builder.facts.append(decisions)
        return builder.layer("", {})
    if options.repeats_are_razor:
        groups = groups.with_repeats_as_razor()

    builder.notes += score_notes(dataset, score)
    if scorer.log and options.scoring == "additive":
        builder.notes.append("Scores are added up as -10 - 10 log10(score), and at least 0.")
    if decoys.found_more:
        builder.notes += decoys.notes
        builder.update_all(decoys.updates)
    protein_score, group_score = score_terms(options.method, options.scoring)
    scores, verdicts = {group_score: groups.scores}, None
    if not dataset.fact(AsMzidLibrary):
        verdicts = _verdicts(dataset, groups, score, decoys, decisions, options)
        builder.notes += verdicts.notes
        scores |= verdicts.scores
        decisions = _held_to(verdicts.decision, decisions)
    builder.facts.append(decisions)
    clear_groups(builder, decisions.group)
    passes = verdicts.passes if verdicts else None
    write_groups(builder, groups, psm_keys, protein_score, scores, passes)

    decoy_groups = int(led_by_decoys(dataset, groups, decoys).sum())
    counts = {
        "score": score.name,
        "psms": dataset.count(f"({psm_keys})"),
        "groups": len(groups.scores),
        "targets": len(groups.scores) - decoy_groups,
        "decoys": decoy_groups,
        "hypotheses": int((groups.inference.leaders >= 0).sum()),
        "clusters": int(groups.clusters.max()) + 1,
    }
    summary = (
        f"{counted(len(groups.scores), 'group')} ({decoy_groups:,} decoy) of "
        f"{counted(int((groups.inference.leaders >= 0).sum()), 'protein')}, "
        f"from {counted(dataset.count(f'({psm_keys})'), 'PSM')}"
    )
    if verdicts and decisions.group == verdicts.decision and "group" not in decisions.estimates:
        counts["passing"] = verdicts.counts["targets"]
        summary += f"; {counts['passing']:,} pass {verdicts.decision or 'with no FDR'}"
    return builder.layer(summary, counts)


def _held_to(own: Decision | None, decisions: Decisions) -> Decisions:
    """The groups' own q-values decide, unless an earlier threshold can still be applied."""
    if not own or own.grounds != "decoys":
        decisions = decisions.estimated(group=None, protein=None)
    earlier = decisions.group
    if earlier and (
        not earlier.is_fdr or (earlier.each_member and "protein" in decisions.estimates)
    ):
        return decisions
    return decisions.changed(group=own)


def _verdicts(
    dataset: Dataset,
    groups: Groups,
    score: Score,
    decoys: Decoys,
    decisions: Decisions,
    options: GroupOptions,
) -> GroupVerdicts:
    earlier = decisions.group.limit if decisions.group and decisions.group.is_fdr else None
    limit = next(x for x in (options.fdr, earlier, decisions.fdr, USUAL_FDR) if x is not None)
    supported, column = None, "proforma" if options.peptide_key == "modifications" else "sequence"
    if options.all_psms and decisions.of_psms:
        names = dataset.arrow(f"SELECT DISTINCT {column} FROM psms WHERE pass_threshold")[0]
        supported = groups.resting_on(names)
    if not _has_fair_decoys(dataset, decoys, score, bool(options.all_psms or decisions.of_psms)):
        return without_decoys(dataset, groups, decoys, limit, supported)
    decoys = decoys_for_fdr(dataset, decisions.decoy)
    values = groups.scores
    if score_terms(options.method, options.scoring)[1] != OWN_GROUP_SCORE:
        values = groups.scored_by(scorer_for(dataset, score, "best"))
    ratio = decisions.decoy_ratio or len(numbered_decoy_tags(dataset, decoys))
    notes: list[str] = []
    if field := _checked_search(dataset, score, decisions):
        ratio, notes = field.options.decoy_ratio or 1, field.notes
        sound = f"SELECT DISTINCT {column} FROM psms SEMI JOIN competing USING (key)"
        if warnings_among(notes):
            resting = groups.resting_on(dataset.arrow(sound, competing=field.rows)[0])
            supported = resting if supported is None else supported & resting
    found = by_decoys(
        dataset,
        groups,
        values,
        decoys,
        limit,
        ratio or None,
        picked=options.picked,
        supported=supported,
    )
    return dataclasses.replace(found, notes=[*notes, *found.notes])


def _checked_search(dataset: Dataset, score: Score, decisions: Decisions) -> CompetingPsms | None:
    """Groups' decoys rest on the same premises as PSMs', which no estimate may have checked yet."""
    is_checked = any(one.grounds == "decoys" for one in decisions.of_psms)
    decoy_won = f"SELECT true FROM psms WHERE is_decoy AND {TOP_RANKED} LIMIT 1"
    if is_checked or has_pairs(dataset) or not dataset.value(decoy_won):
        return None
    better: Better = "higher" if score.higher_is_better else "lower"
    return CompetingPsms.of(dataset, EstimateOptions(score=score.name, better=better))


def _has_fair_decoys(dataset: Dataset, decoys: Decoys, score: Score, chosen_by_us: bool) -> bool:
    """An engine that fails its decoys whatever their score leaves none to group."""
    value = sort_score(score)
    [(best_decoy, passing_decoys, worst_passing)] = dataset.rows(f"""
        SELECT min({value}) FILTER (d.is_decoy), count(*) FILTER (d.is_decoy AND pass_threshold),
            max({value}) FILTER (pass_threshold)
        FROM psms JOIN {decoys.psms} AS d USING (key)""")
    if best_decoy is None:
        return False
    return (
        chosen_by_us or bool(passing_decoys) or worst_passing is None or best_decoy > worst_passing
    )


def _constant_score(dataset: Dataset) -> str | None:
    """Without a main score, one that every PSM shares will do: peptides then count alike."""
    if dataset.main_score():
        return None
    directed = (score for score in dataset.scores_of() if score.higher_is_better is not None)
    is_constant = "SELECT min({0}) = max({0}) FROM psms"
    return next((s.name for s in directed if dataset.value(is_constant.format(s.column))), None)


def scorer_for(dataset: Dataset, score: Score, scoring: Scoring, log: bool | None = None) -> Scorer:
    return Scorer.of(score, dataset.value(f"SELECT min({score.column}) FROM psms"), scoring, log)


def score_terms(method: Method, scoring: Scoring) -> tuple[Score, Score]:
    """What the scores of proteins and groups are called. ProteoGrouper's are sums."""
    if (method, scoring) != ("proteogrouper", "additive"):
        return OWN_PROTEIN_SCORE, OWN_GROUP_SCORE
    return Score.of("hypotheses", PROTEIN_SCORE), Score.of("groups", GROUP_SCORE)
