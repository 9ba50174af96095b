"""The `threshold` step: which PSMs, peptides, groups or proteins pass."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mzidtui.chemistry import terms
from mzidtui.chemistry.vocabulary import is_a
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import PassFlagsSet
from mzidtui.dataset.layer import Layer
from mzidtui.model.metadata import Param, ProteinDetection
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import find_decoys
from mzidtui.routines.common.deletion import keep_hypotheses, keep_psms
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import term
from mzidtui.routines.fdr.competition import (
    PEPTIDE_NAMES,
    SAME_PAIR,
    has_pairs,
    scored_groups,
)
from mzidtui.routines.fdr.estimates import require_groups
from mzidtui.routines.fdr.options import PeptideKey
from mzidtui.routines.fdr.scoring import (
    BETTER_HELP,
    Better,
    directed,
    directed_score,
    group_score,
    score_notes,
)
from mzidtui.routines.fdr.step import GROUPING_TERMS, NOUNS, mark_peptides
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

# Thresholds on sites and cross-links, which a threshold on PSMs leaves as true as they were.
_OTHER_THRESHOLDS = (
    terms.LOCALISATION_THRESHOLD,
    terms.NO_LOCALISATION_THRESHOLD,
    terms.PROTEIN_PAIR_FDR,
    terms.RESIDUE_PAIR_FDR,
)


@dataclass(frozen=True)
class ThresholdOptions:
    score: str | None = option(
        None, "The score, by name or accession, or q_value. Default: the main one.", kind="score"
    )
    value: float = option(help="The worst score that still passes.")
    level: Literal["psm", "peptide", "group", "protein"] = option(
        "psm", "What passes or fails. `protein` is every member of every group."
    )
    better: Better | None = option(None, BETTER_HELP)
    delete: bool = option(False, "Delete what fails, and whatever only it refers to.")


def threshold(context: Context, options: ThresholdOptions, progress: Progress) -> Layer:
    """Mark what passes: a score at least as good as the value. Rows without the score fail."""
    dataset = context.dataset
    progress.start("Applying the threshold")
    builder, level = LayerBuilder(dataset), options.level
    score = _score(dataset, options)
    builder.notes += score_notes(dataset, score)
    builder.facts.append(PassFlagsSet())
    apply = _on_psms if level in ("psm", "peptide") else _on_proteins
    total, passing, decoys = dataset.rows(f"""
        SELECT count(*), count(*) FILTER (passes), count(*) FILTER (passes AND is_decoy)
        FROM ({apply(builder, score, options)})""")[0]
    if options.delete and not passing:
        raise UsageError(
            f"No {NOUNS[level]} of {dataset.name} passes, so --delete would leave none. "
            "Give another --value."
        )
    summary = f"{passing:,} of {counted(total, NOUNS[level])} pass"
    if decoys:
        summary += f", {decoys:,} of them {'decoys' if decoys > 1 else 'a decoy'}"
    if options.delete:
        summary += f"; deleted {total - passing:,}"
    counts = {"level": level, "score": score.name, "total": total, "passing": passing}
    return builder.layer(summary, counts | {"targets": passing - decoys, "decoys": decoys})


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


def _test(score: Score, value: float, cell: str = "") -> str:
    sign = ">=" if score.higher_is_better else "<="
    return f"({cell or score.column} {sign} '{value!r}'::DOUBLE)"


def _on_psms(builder: LayerBuilder, score: Score, options: ThresholdOptions) -> str:
    """Returns a query with `passes` and `is_decoy` for each thing that was judged."""
    dataset, test = builder.dataset, _test(score, options.value)
    psms = f"""(SELECT p.* REPLACE (d.is_decoy AS is_decoy)
        FROM psms AS p JOIN {find_decoys(dataset).psms} AS d USING (key))"""
    stated = [as_param(score, options.value)]
    if options.level == "peptide":
        key = _peptide_key(dataset)
        peptide_passes = f"bool_or({test}) OVER (PARTITION BY {PEPTIDE_NAMES[key]})"
        peptides = dataset.derived(f"""
            SELECT key, {PEPTIDE_NAMES[key]} AS name, is_decoy, {peptide_passes} IS true AS passes
            FROM {psms}""")
        mark_peptides(builder, key, f"SELECT key FROM {peptides} WHERE passes")
        test = f"key IN (SELECT key FROM {peptides} WHERE passes)"
        for psm_score, value in _psm_thresholds(dataset, score):
            builder.notes.append(f"PSMs must still meet {psm_score.name} {value:g}.")
            stated.insert(0, as_param(psm_score, value))
            test += f" AND {_test(psm_score, value)}"
    if has_pairs(dataset):
        test = f"bool_and({test}) OVER (PARTITION BY {SAME_PAIR})"
        builder.notes.append("A pair passes or fails as a whole; its halves are counted as PSMs.")
    verdicts = dataset.derived(f"SELECT key, is_decoy, ({test}) IS true AS passes FROM {psms}")
    builder.update("psms", f"SELECT key, passes AS pass_threshold FROM {verdicts}")
    state_psm_threshold(builder, stated)
    if options.delete:
        keep_psms(builder, f"SELECT key FROM {verdicts} WHERE passes")
    if dataset.count("groups"):
        builder.notes.append(
            "The groups were made from other PSMs. Run group again to update them."
        )
    if options.level == "psm":
        return f"FROM {verdicts}"
    return f"SELECT passes, bool_and(is_decoy) AS is_decoy FROM {peptides} GROUP BY name, passes"


def _peptide_key(dataset: Dataset) -> PeptideKey:
    """What told peptides apart when their q-values were made."""
    declared = [param for protocol in dataset.metadata.protocols for param in protocol.params]
    declared += [param for step in dataset.steps for param in step.protocol_params]
    keys = {accession: key for key, accession in reversed(GROUPING_TERMS.items())}
    found = (keys[p.accession] for p in reversed(declared) if p.accession in keys)
    return next(found, "modifications")


def _psm_thresholds(dataset: Dataset, new: Score) -> list[tuple[Score, float]]:
    """The thresholds on a PSM's own scores that every protocol states."""
    protocols, found = dataset.metadata.protocols, []
    for param in protocols[0].threshold if protocols else ():
        if not all(param in protocol.threshold for protocol in protocols):
            continue
        for score in dataset.scores_of("psms"):
            if (
                (score.accession or score.name) == (param.accession or param.name)
                and score.column != new.column
                and score != dataset.q_value("peptide")
                and score.higher_is_better is not None
                and not is_a(score.accession or "", terms.PEPTIDE_STATISTIC)
            ):
                try:
                    found.append((score, float(param.value or "")))
                except ValueError:
                    continue
    return found


def _on_proteins(builder: LayerBuilder, score: Score, options: ThresholdOptions) -> str:
    dataset = builder.dataset
    if options.level == "group":
        rows = scored_groups(dataset, score)
    else:
        rows = f"(SELECT *, {score.column} AS value FROM hypotheses)"
    verdicts = dataset.derived(f"""
        SELECT r.key, is_decoy, {_test(score, options.value, "value")} IS true AS passes
        FROM {rows} AS r LEFT JOIN {find_decoys(dataset).proteins} AS d ON d.key = protein_key""")
    passing = f"(SELECT key FROM {verdicts} WHERE passes)"
    if options.level == "group":
        groups = passing
        hypotheses = f"""(
            SELECT key FROM {derived.members(dataset)}
            WHERE is_representative AND group_key IN {groups})"""
    else:
        hypotheses = passing
        groups = f"(SELECT group_key FROM hypotheses WHERE key IN {hypotheses})"
    builder.update("groups", f"SELECT key, key IN {groups} AS pass_threshold FROM groups")
    builder.update(
        "hypotheses", f"SELECT key, key IN {hypotheses} AS pass_threshold FROM hypotheses"
    )
    if options.delete:
        # A group that stays keeps its representative, without which it would have no leader.
        stays = f"""key IN {hypotheses} OR {options.level == "group"}
            OR key IN (SELECT key FROM {derived.members(dataset)} WHERE is_representative)"""
        keep_hypotheses(builder, stays, f"key IN {groups}")
    detection = dataclasses.replace(
        builder.metadata.protein_detection or ProteinDetection(),
        threshold=(as_param(score, options.value),),
    )
    builder.metadata = dataclasses.replace(builder.metadata, protein_detection=detection)
    return f"FROM {verdicts}"


def as_param(score: Score, value: float) -> Param:
    return term(score.accession, value) if score.accession else Param(score.name, None, str(value))


def state_psm_threshold(builder: LayerBuilder, stated: Sequence[Param]) -> None:
    def is_other(param: Param) -> bool:
        return any(is_a(param.accession or "", other) for other in _OTHER_THRESHOLDS)

    protocols = tuple(
        dataclasses.replace(protocol, threshold=(*stated, *filter(is_other, protocol.threshold)))
        for protocol in builder.metadata.protocols
    )
    builder.metadata = dataclasses.replace(builder.metadata, protocols=protocols)
