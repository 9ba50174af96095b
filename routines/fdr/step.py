"""The `fdr` step: FDR, q-value and FDRScore at one level."""

from dataclasses import dataclass
from typing import Any, Literal

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import AsMzidLibrary, decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.losses import DropOptions
from mzidtui.model.decisions import Decision, Decisions, has_our_steps
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import PRE_FRACTIONATION, RATES, term
from mzidtui.routines.fdr.competition import Competition, flags
from mzidtui.routines.fdr.estimates import (
    CompetingPsms,
    protein_competition,
    protein_rates,
    recorded,
)
from mzidtui.routines.fdr.flags import is_supported, mark_peptides, selected_psms
from mzidtui.routines.fdr.limits import bound_notes, lowest_reachable, too_few_targets
from mzidtui.routines.fdr.options import USUAL_FDR, EstimateOptions
from mzidtui.routines.fdr.pooling import is_pool
from mzidtui.routines.fdr.target_decoy import ErrorRates
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

AMBIGUOUS = Param("mzidtui:ambiguous best match")
NOUNS = {"psm": "PSM", "peptide": "peptide", "group": "group", "protein": "protein"}


@dataclass(frozen=True)
class _Level:
    level: Literal["psm", "peptide", "group", "protein"] = option(
        "psm", "What is counted. `protein` is every member of every group."
    )


@dataclass(frozen=True)
class FdrOptions(DropOptions, EstimateOptions, _Level):
    picked: bool = option(False, "Of a protein and its own decoy, count only the better.")


def fdr(context: Context, options: FdrOptions, progress: Progress) -> Layer:
    """Estimate FDR, q-value and FDRScore from decoys. Several files are pooled as fractions.

    If an earlier step set a limit at this level, it applies to the new q-values.
    """
    progress.start("Estimating the FDR")
    return estimate(context.dataset, options)


def estimate(dataset: Dataset, options: FdrOptions, *, again: bool = False) -> Layer:
    """`again` repeats an earlier estimate after its rows have changed."""
    builder, level, decisions = LayerBuilder(dataset), options.level, decisions_of(dataset)
    counts: dict[str, Any] = {"level": level}
    if level in ("psm", "peptide"):
        field = CompetingPsms.of(dataset, options)
        if level == "psm":
            rated = field.psms(decisions.fdr or USUAL_FDR)
        else:
            rated = [field.peptides(selected_psms(decisions))]
        settled, decoys, notes = field.options, field.decoys, field.notes
        counts["psms_without_score"] = field.unscored
        if level == "psm":
            counts["psms_ambiguous"] = mark_ambiguous(builder, field)
            decisions = decisions.changed(conflict=None)
        record = recorded(settled, field.score)
    else:
        proteins, settled, decoys, notes = protein_competition(
            dataset,
            options,
            level,
            picked=options.picked,
            among=is_supported(decisions),
            needs_decoys=not again,
        )
        rated = [(proteins, protein_rates(proteins, settled))]
        record = recorded(settled, proteins.score, picked=options.picked)
    builder.notes[:0] = notes
    builder.update_all(decoys.updates)
    written = write_rates(builder, level, rated)
    if level == "peptide" and not decisions.peptide:
        mark_peptides(builder, options.peptide_key, f"SELECT key FROM {written}")
    declare_pooling(builder, settled)
    decisions = decisions.changed(decoy=settled.decoy, decoy_ratio=settled.decoy_ratio)
    decisions = decisions if again else with_moved_limit(decisions, level)
    builder.facts.append(decisions.estimated(**{level: record}))

    everything = [competition.tally(rates.q_values <= 1) for competition, rates in rated]
    within = [competition.tally(rates.q_values <= USUAL_FDR) for competition, rates in rated]
    counts |= {"score": rated[0][0].score.name, **total(everything)}
    counts["at_1_percent"] = total(within)
    if level in ("group", "protein"):
        if not dataset.fact(AsMzidLibrary):
            builder.notes += bound_notes(total(within), settled.decoy_ratio, level)
    elif shortage := too_few_targets(counts["targets"], NOUNS[level], settled, USUAL_FDR):
        lowest = min(float(rates.q_values.min(initial=1)) for _, rates in rated)
        builder.notes.append(f"{shortage} {lowest_reachable(lowest)}")
    return builder.layer(
        f"{counts['at_1_percent']['targets']:,} of "
        f"{counted(counts['targets'], 'target ' + NOUNS[level])} have q ≤ {USUAL_FDR}; "
        f"{counted(counts['decoys'], 'decoy')} competed",
        counts,
    )


def with_moved_limit(decisions: Decisions, level: str) -> Decisions:
    """A limit on the level's FDR moves to the new q-values."""
    name = "group" if level == "protein" else level
    old: Decision | None = getattr(decisions, name)
    if old and old.is_fdr and old.each_member == (level == "protein"):
        q_value = Score.of(RATES[level].table, RATES[level].q_value)
        decisions = decisions.changed(
            **{name: Decision(q_value, old.limit, "decoys", level == "protein")}
        )
    return decisions


def total(tallies: list[dict[str, int]]) -> dict[str, int]:
    return {side: sum(tally[side] for tally in tallies) for side in ("targets", "decoys")}


def write_rates(
    builder: LayerBuilder, level: str, rated: list[tuple[Competition, ErrorRates]]
) -> str:
    """Add the level's score columns, and return the relation that holds them."""
    scores = RATES[level].scores(as_mzidlibrary=bool(builder.dataset.fact(AsMzidLibrary)))
    rows = builder.relation(pa.concat_tables(one.columns(rates, scores) for one, rates in rated))
    builder.update(RATES[level].table, f"FROM {rows}", scores)
    _clear_mislabelled_fdr(builder, level)
    return rows


def _clear_mislabelled_fdr(builder: LayerBuilder, level: str) -> None:
    """Version 0.1 and `lib` save the cumulative FDR as the local one, which would now be stale."""
    dataset, local = builder.dataset, Score.of(RATES[level].table, RATES[level].local_fdr)
    is_there = local.column in {score.column for score in dataset.scores_of(local.table)}
    if is_there and has_our_steps(dataset.metadata) and not dataset.fact(AsMzidLibrary):
        empty = f"SELECT key, NULL::DOUBLE AS {local.column} FROM {local.table}"
        builder.update(local.table, empty, [local])


def mark_ambiguous(builder: LayerBuilder, field: CompetingPsms) -> int:
    tied = field.rows.filter(flags(field.rows["is_ambiguous"])).select(["key"])
    was_marked = "SELECT true FROM params WHERE name = ? LIMIT 1"
    if len(tied) or builder.dataset.value(was_marked, [AMBIGUOUS.name]):
        builder.set_param(
            "psms", AMBIGUOUS, f"SELECT key, true AS value FROM {builder.relation(tied)}"
        )
    if len(tied):
        builder.notes.append(
            f"{counted(len(tied), 'PSM')} tie with another peptide for the best of their "
            "spectrum. They are marked ambiguous, and only one of each tie counts."
        )
    return len(tied)


def declare_pooling(builder: LayerBuilder, options: EstimateOptions) -> None:
    if is_pool(builder.dataset) and not options.same_spectra:
        builder.protocol_params.append(term(PRE_FRACTIONATION))
