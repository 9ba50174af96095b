"""The `group` step: protein inference."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.losses import DropOptions
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import Decoys, find_decoys
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import GROUP_SCORE, PROTEIN_SCORE, term
from mzidtui.routines.fdr.options import ScoreOptions
from mzidtui.routines.fdr.scoring import directed_score, score_notes
from mzidtui.routines.fdr.target_decoy import Flags
from mzidtui.routines.grouping.groups import Groups, Method, infer_groups
from mzidtui.routines.grouping.protein_scores import Scorer, Scoring
from mzidtui.routines.grouping.tables import (
    OWN_GROUP_SCORE,
    OWN_PROTEIN_SCORE,
    clear_groups,
    write_groups,
)
from mzidtui.support.errors import UsageError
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
    all_psms: bool = option(False, "Use every PSM, not only those that pass.")
    peptide_key: Literal["sequence", "modifications"] = option(
        "sequence", "What makes two peptides different.", advanced=True
    )
    repeats_are_razor: bool = option(
        False, "List a peptide seen twice in one protein as razor, like mzidLibrary.", advanced=True
    )


def group(context: Context, options: GroupOptions, progress: Progress) -> Layer:
    """Group the proteins of the passing PSMs, replacing any existing groups."""
    dataset = context.dataset
    progress.start("Grouping proteins")
    psm_keys = f"SELECT key FROM psms WHERE {options.all_psms} OR pass_threshold"
    used = dataset.value(f"SELECT count(*) FROM ({psm_keys})")
    if not used:
        raise UsageError(
            f"No PSM of {dataset.name} passes. Set a threshold first, or give --all-psms."
            if dataset.count("psms")
            else f"{dataset.name} has no PSMs."
        )
    score = directed_score(dataset, options.score or _constant_score(dataset), options.better)
    scorer = scorer_for(dataset, score, options.scoring, options.log)
    decoys = find_decoys(dataset)
    by_form = options.peptide_key == "modifications"
    groups = infer_groups(
        dataset, psm_keys, score, scorer, options.method, decoys, with_modifications=by_form
    )
    if groups is None:
        raise UsageError(f"The PSMs of {dataset.name} have no proteins, so they cannot be grouped.")
    if options.repeats_are_razor:
        groups = groups.with_repeats_as_razor()

    builder = LayerBuilder(dataset)
    builder.notes += score_notes(dataset, score)
    if scorer.log and options.scoring == "additive":
        builder.notes.append("Scores are added up as -10 - 10 log10(score), and at least 0.")
    if decoys.found_more:
        builder.notes += decoys.notes
        builder.update_all(decoys.updates)
    clear_groups(builder, term(terms.NO_THRESHOLD))
    protein_score, group_score = score_terms(options.method, options.scoring)
    write_groups(builder, groups, psm_keys, protein_score, {group_score: groups.scores})

    decoy_groups = int(led_by_decoys(dataset, groups, decoys).sum())
    counts = {
        "score": score.name,
        "psms": used,
        "groups": len(groups.scores),
        "targets": len(groups.scores) - decoy_groups,
        "decoys": decoy_groups,
        "hypotheses": int((groups.inference.leaders >= 0).sum()),
        "clusters": int(groups.clusters.max()) + 1,
    }
    summary = (
        f"{counted(len(groups.scores), 'group')} ({decoy_groups:,} decoy) of "
        f"{counted(int((groups.inference.leaders >= 0).sum()), 'protein')}, "
        f"from {counted(used, 'PSM')}"
    )
    return builder.layer(summary, counts)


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


def led_by_decoys(dataset: Dataset, groups: Groups, decoys: Decoys) -> Flags:
    keys = dataset.arrow(f"SELECT key FROM {decoys.proteins} WHERE is_decoy")["key"].to_numpy()
    return np.isin(groups.support.protein_keys[groups.representatives], keys)
