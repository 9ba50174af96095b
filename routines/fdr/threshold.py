"""The `threshold` step: which PSMs, peptides, groups or proteins pass."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from mzidtui.chemistry import terms
from mzidtui.chemistry.vocabulary import is_a
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import AsMzidLibrary, decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.losses import DropOptions
from mzidtui.model.decisions import Decision, Decisions
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.deletion import keep_hypotheses, keep_psms
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import RATES
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.fdr.estimates import CompetingPsms, recorded_options, require_groups
from mzidtui.routines.fdr.flags import decide_groups, decide_psms, selected_psms
from mzidtui.routines.fdr.pooling import is_pool
from mzidtui.routines.fdr.scoring import (
    BETTER_HELP,
    Better,
    directed,
    directed_score,
    group_score,
    score_notes,
)
from mzidtui.routines.fdr.step import NOUNS, write_rates
from mzidtui.support.errors import UsageError
from mzidtui.support.numbers import finite_number
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted


@dataclass(frozen=True)
class _Threshold:
    score: str | None = option(
        None, "The score, by name or accession, or q_value. Default: the main one.", kind="score"
    )
    value: float = option(help="The worst score that still passes.")
    level: Literal["psm", "peptide", "group", "protein"] = option(
        "psm", "What passes or fails. `protein` is every member of every group."
    )
    better: Better | None = option(None, BETTER_HELP)
    delete: bool = option(False, "Delete what fails, and whatever only it refers to.")


@dataclass(frozen=True)
class ThresholdOptions(DropOptions, _Threshold):
    pass


def threshold(context: Context, options: ThresholdOptions, progress: Progress) -> Layer:
    """Mark what passes: a score at least as good as the value. Rows without the score fail.

    It replaces the earlier threshold of its level. Those of the other levels still apply.
    """
    dataset = context.dataset
    progress.start("Applying the threshold")
    builder, level = LayerBuilder(dataset), options.level
    score = _score(dataset, options)
    if math.isnan(options.value):
        raise UsageError("--value takes a number.")
    builder.notes += score_notes(dataset, score)
    decision = Decision(score, options.value, _grounds(dataset, score, level), level == "protein")
    apply = _on_psms if level in ("psm", "peptide") else _on_proteins
    total, passing, targets, decoys = dataset.rows(f"""
        SELECT count(*), count(*) FILTER (passes),
            count(*) FILTER (passes AND is_decoy IS NOT true), count(*) FILTER (within AND is_decoy)
        FROM ({apply(builder, decision, options)})""")[0]
    if options.delete and not passing:
        raise UsageError(
            f"No {NOUNS[level]} of {dataset.name} passes, so --delete would leave none. "
            "Give another --value."
        )
    summary = f"{passing:,} of {counted(total, NOUNS[level])} pass"
    if passing > targets:
        summary += f", {decoys:,} of them {'decoys' if decoys > 1 else 'a decoy'}"
    elif decoys:
        summary += f"; {counted(decoys, 'decoy')} within the threshold cannot"
    if options.delete:
        summary += f"; deleted {total - passing:,}"
    counts = {"level": level, "score": score.name, "total": total, "passing": passing}
    return builder.layer(summary, counts | {"targets": targets, "decoys": decoys})


def _score(dataset: Dataset, options: ThresholdOptions) -> Score:
    level, wants_q = options.level, (options.score or "").lower() == "q_value"
    if level in ("group", "protein"):
        require_groups(dataset)
    if wants_q and level != "protein":
        if q_value := dataset.q_value(level):
            return directed(q_value, options.better)
        raise UsageError(
            f"{dataset.name} has no {NOUNS[level]} q-values. Run fdr --level {level} first."
        )
    if level == "group":
        return group_score(dataset, options.score, options.better)
    table = "hypotheses" if level == "protein" else "psms"
    return directed_score(dataset, options.score, options.better, table)


def _grounds(dataset: Dataset, score: Score, level: str) -> Literal["decoys", "stated", "score"]:
    name: Literal["psm", "peptide", "group"] = (
        "psm" if level == "psm" else "peptide" if level == "peptide" else "group"
    )
    if dataset.fact(AsMzidLibrary) or score.higher_is_better:
        return "score"
    decisions = decisions_of(dataset)
    earlier: Decision | None = None if decisions.conflict else getattr(decisions, name)
    is_ours = (
        level in decisions.estimates
        or (level == "psm" and "crosslinks" in decisions.estimates)
        or (earlier and earlier.grounds == "decoys" and earlier.score == score)
        or (level == "group" and decisions.grouping and RATES[level].scores()[0] in dataset.scores)
    )
    if is_ours and score.accession == RATES[level].q_value:
        return "decoys"
    # The q-values of separate files do not hold for their pool.
    return "stated" if score == dataset.q_value(name) and not is_pool(dataset) else "score"


def _on_psms(builder: LayerBuilder, decision: Decision, options: ThresholdOptions) -> str:
    """Returns a query with `within`, `passes` and `is_decoy` for each thing that was tested."""
    dataset, peptide_rows = builder.dataset, "psms"
    decisions = decisions_of(dataset)
    if decisions.conflict:
        decisions = decisions.changed(psm=None, conflict=None)
    if decision.score in (one.score for one in decisions.further):
        stated = replace(decision, grounds="stated")
        further = (stated if one.score == stated.score else one for one in decisions.further)
        decisions = decisions.changed(further=tuple(further))
    else:
        decisions = decisions.changed(**{options.level: decision})
    if others := [one for one in decisions.of_rows if one.score != decision.score]:
        limits = ", ".join(f"{one.score.name} {one.limit:g}" for one in others)
        builder.notes += [f"PSMs must still meet {limits}."] * bool(decisions.further)
    if options.level == "psm":
        peptide_rows = _peptides_estimated_again(builder, decisions)
    elif not decisions.psm:
        decisions = decisions.changed(psm=_stated_psm_threshold(dataset, decision.score))
    other = decisions.peptide if options.level == "psm" else decisions.psm
    if other:
        noun = "Peptides" if options.level == "psm" else "PSMs"
        builder.notes.append(f"{noun} must still meet {other.score.name} {other.limit:g}.")
    if has_pairs(dataset):
        builder.notes.append("A pair passes or fails as a whole; its halves are counted as PSMs.")
    verdicts = decide_psms(builder, decisions, peptide_rows)
    if options.delete:
        keep_psms(builder, f"SELECT key FROM {verdicts} WHERE passes")
    if options.level == "psm":
        return f"SELECT *, passes AS within FROM {verdicts}"
    return f"""
        SELECT bool_or(passes) AS within, within AS passes, bool_and(is_decoy) AS is_decoy
        FROM {verdicts} GROUP BY peptide"""


def _peptides_estimated_again(builder: LayerBuilder, decisions: Decisions) -> str:
    """A threshold on another score selects other PSMs, whose peptides have another FDR."""
    dataset, among = builder.dataset, selected_psms(decisions)
    if (
        "peptide" not in decisions.estimates
        or among == selected_psms(decisions_of(dataset))
        or not dataset.value("SELECT true FROM psms WHERE is_decoy LIMIT 1")
    ):
        return "psms"
    field = CompetingPsms.of(dataset, recorded_options(decisions, "peptide"))
    return write_rates(builder, "peptide", [field.peptides(among)])


def _stated_psm_threshold(dataset: Dataset, new: Score) -> Decision | None:
    """A threshold on a PSM's own score that every protocol states."""
    protocols = dataset.metadata.protocols
    for param in protocols[0].threshold if protocols else ():
        limit = finite_number(param.value)
        if limit is None or not all(param in protocol.threshold for protocol in protocols):
            continue
        for score in dataset.scores_of("psms"):
            if (
                (score.accession or score.name) == (param.accession or param.name)
                and score.column != new.column
                and score != dataset.q_value("peptide")
                and score.higher_is_better is not None
                and not is_a(score.accession or "", terms.PEPTIDE_STATISTIC)
            ):
                return Decision(score, limit, _grounds(dataset, score, "psm"))
    return None


def _on_proteins(builder: LayerBuilder, decision: Decision, options: ThresholdOptions) -> str:
    dataset = builder.dataset
    verdicts, groups, hypotheses = decide_groups(
        builder, decisions_of(dataset).changed(group=decision)
    )
    if options.delete:
        # A group that stays keeps its representative, without which it would have no leader.
        stays = f"""key IN ({hypotheses}) OR {options.level == "group"}
            OR key IN (SELECT key FROM {derived.members(dataset)} WHERE is_representative)"""
        keep_hypotheses(builder, stays, f"key IN ({groups})")
    return f"FROM {verdicts}"
