"""The `rescore` step: a learnt score becomes the main one."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.losses import DropOptions
from mzidtui.model import rescoring
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.fdr.competition import Competition
from mzidtui.routines.fdr.estimates import CompetingPsms, recorded, recorded_options
from mzidtui.routines.fdr.flags import peptide_key, selected_psms
from mzidtui.routines.fdr.narrowing import marked_left_out
from mzidtui.routines.fdr.options import (
    DECOY_HELP,
    DECOY_RATIO_HELP,
    SAME_SPECTRA_HELP,
    USUAL_FDR,
    CountingOptions,
    percent,
)
from mzidtui.routines.fdr.scoring import BETTER_HELP, Better
from mzidtui.routines.fdr.step import declare_pooling, mark_ambiguous, with_moved_limit, write_rates
from mzidtui.routines.rescoring.attempt import (
    Attempt,
    FeatureOptions,
    Options,
    Rated,
    Rescored,
    by_score,
)
from mzidtui.routines.rescoring.error_probabilities import error_probabilities
from mzidtui.routines.rescoring.record import Level, Record
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import option
from mzidtui.support.progress import Progress


@dataclass(frozen=True)
class _Search:
    score: str | None = option(
        None, "The score to beat, by name or accession. Default: the main one.", kind="score"
    )
    better: Better | None = option(None, BETTER_HELP, advanced=True)
    decoy: str | None = option(None, DECOY_HELP)
    decoy_ratio: float | None = option(None, DECOY_RATIO_HELP, advanced=True)
    same_spectra: bool = option(False, SAME_SPECTRA_HELP, advanced=True)


@dataclass(frozen=True)
class RescoreOptions(DropOptions, FeatureOptions, _Search):
    def __post_init__(self) -> None:
        CountingOptions(decoy_ratio=self.decoy_ratio)  # which checks it


def rescore(context: Context, options: RescoreOptions, progress: Progress) -> Layer:
    """Learn a score from the targets and decoys, as Percolator does, and make it the main one.

    It adds q-values and posterior error probabilities, and an earlier filter is applied again.
    If nothing is gained, the original score stays. Several files are pooled.
    """
    dataset, decisions = context.dataset, decisions_of(context.dataset)
    earlier = recorded_options(decisions, "psm", "peptide")
    estimating = dataclasses.replace(
        earlier,
        score=options.score,
        better=options.better,
        decoy=options.decoy,
        decoy_ratio=options.decoy_ratio,
        same_spectra=options.same_spectra or earlier.same_spectra,
        peptide_key=peptide_key(dataset, decisions),
    )
    limit, left_out = decisions.fdr or USUAL_FDR, marked_left_out(dataset)
    attempt = Attempt(context, estimating, options, limit, progress, left_out)
    builder = _with_scores(dataset, attempt)
    if attempt.rescored:
        _estimate_again(builder, attempt.rescored.after)
    return _layer(builder, attempt)


def before_filtering(
    context: Context, options: Options, limit: float, progress: Progress
) -> tuple[Layer, Options]:
    """The layer of `filter --rescore` that comes first, and the options to filter with after it."""
    attempt = Attempt(context, options, FeatureOptions(), limit, progress)
    layer = _layer(_with_scores(context.dataset, attempt), attempt)
    if attempt.rescored or rescoring.is_among(context.dataset.scores):
        return layer, by_score(options, rescoring.SCORE)
    return layer, by_score(options, attempt.original) if attempt.original else options


def _with_scores(dataset: Dataset, attempt: Attempt) -> LayerBuilder:
    builder = LayerBuilder(dataset)
    if attempt.rescored and attempt.record:
        builder.update("psms", _columns(dataset, attempt.rescored), rescoring.COLUMNS)
        builder.protocol_params.append(attempt.record.as_param())
    return builder


def _columns(dataset: Dataset, found: Rescored) -> pa.Table:
    return dataset.arrow(
        f"""SELECT scores.*, pep AS {rescoring.PEP.column},
            before.q_value AS {rescoring.Q_BEFORE.column},
            after.q_value AS {rescoring.Q_AFTER.column}
        FROM scores LEFT JOIN peps USING (key) LEFT JOIN before USING (key)
        LEFT JOIN after USING (key)""",
        scores=found.scores,
        peps=_error_probabilities(found.winners),
        before=found.before.counting,
        after=found.after.counting,
    )


def _error_probabilities(field: CompetingPsms) -> pa.Table:
    winners = Competition.of(field.score, field.rows)
    peps = error_probabilities(winners.scores, winners.is_decoy, field.options.decoy_ratio or 1)
    return pa.table({"key": winners.keys, "pep": peps[winners.entries]})


def _estimate_again(builder: LayerBuilder, after: Rated) -> None:
    """Move the estimates and limits to the new score. The standing decisions do the rest."""
    field, decisions = after.field, decisions_of(builder.dataset)
    builder.update_all(field.decoys.updates)
    write_rates(builder, "psm", after.psms)
    mark_ambiguous(builder, field)
    declare_pooling(builder, field.options)
    record = recorded(field.options, field.score)
    decisions = with_moved_limit(decisions, "psm").estimated(psm=record)
    if "peptide" in decisions.estimates or (decisions.peptide and decisions.peptide.is_fdr):
        # The trial lacks the other scores, by which a threshold may select PSMs.
        selected = builder.dataset.derived(f"SELECT key FROM psms WHERE {selected_psms(decisions)}")
        write_rates(builder, "peptide", [field.peptides(f"key IN (FROM {selected})")])
        decisions = with_moved_limit(decisions, "peptide").estimated(peptide=record)
    if decisions.grouping and any(one.is_fdr for one in decisions.of_psms):
        ranking = {name: record[name] for name in ("score", "better")}
        decisions = decisions.changed(grouping=decisions.grouping | ranking | {"log": None})
    search = {"decoy": field.options.decoy, "decoy_ratio": field.options.decoy_ratio}
    builder.facts.append(decisions.changed(conflict=None, **search))


def _layer(builder: LayerBuilder, attempt: Attempt) -> Layer:
    record, dataset = attempt.record, builder.dataset
    counts: dict[str, Any] = {"rescored": not attempt.reason, "reason": attempt.reason}
    builder.notes[:0] = [*attempt.notes, *(_shown_work(record) if record else ())]
    if record:
        level = next(one for one in record.levels if one.fdr == attempt.limit)
        counts |= dataclasses.asdict(level) | dataclasses.asdict(record)
        if not attempt.reason:
            return builder.layer(_summary(level, record.original), counts)
    kept = dataset.main_score() if rescoring.is_among(dataset.scores) else attempt.original
    kept = kept or dataset.main_score()
    builder.notes.append(WarningNote(f"not rescored, because {attempt.reason}."))
    return builder.layer(f"Not rescored: kept {kept.name if kept else 'the results'}", counts)


def _summary(level: Level, original: str) -> str:
    more = f" (+{level.psms_after / level.psms_before - 1:.1%})" if level.psms_before else ""
    return (
        f"{level.psms_after:,} PSMs at {percent(level.fdr)} FDR after rescoring, "
        f"{level.psms_before:,} by {original}{more}"
    )


def _shown_work(record: Record) -> list[str]:
    weights = ", ".join(f"{name} {weight:+.2f}" for name, weight in record.weights.items())
    return [
        f"Weights: {weights}.",
        *(
            f"At {percent(one.fdr)} FDR: {one.psms_before:,} to {one.psms_after:,} PSMs "
            f"({one.gained:,} gained, {one.lost:,} lost), "
            f"{one.peptides_before:,} to {one.peptides_after:,} peptides."
            for one in record.levels
        ),
    ]
