"""The `fdr` step: FDR, q-value and FDRScore at one level."""

from dataclasses import dataclass
from typing import Any, Literal

import pyarrow as pa

from mzidtui.chemistry import terms
from mzidtui.chemistry.vocabulary import is_a
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.model.metadata import Param
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import PRE_FRACTIONATION, RATES, term
from mzidtui.routines.fdr.competition import PEPTIDE_NAMES, Competition, flags
from mzidtui.routines.fdr.estimates import CompetingPsms, protein_competition
from mzidtui.routines.fdr.options import USUAL_FDR, EstimateOptions, FdrSettings, PeptideKey
from mzidtui.routines.fdr.pooling import is_pool
from mzidtui.routines.fdr.target_decoy import ErrorRates
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

AMBIGUOUS = Param("mzidtui:ambiguous best match")
GROUPING_TERMS: dict[PeptideKey, str] = {
    "sequence": terms.GROUP_BY_SEQUENCE,
    "modifications": terms.GROUP_BY_MODIFICATIONS,
    "charge": terms.GROUP_BY_CHARGE,
    "id": terms.GROUP_BY_MODIFICATIONS,
}
NOUNS = {"psm": "PSM", "peptide": "peptide", "group": "group", "protein": "protein"}


@dataclass(frozen=True)
class _Level:
    level: Literal["psm", "peptide", "group", "protein"] = option(
        "psm", "What is counted. `protein` is every member of every group."
    )


@dataclass(frozen=True)
class FdrOptions(EstimateOptions, _Level):
    picked: bool = option(False, "Of a protein and its own decoy, count only the better.")


def fdr(context: Context, options: FdrOptions, progress: Progress) -> Layer:
    """Estimate FDR, q-value and FDRScore from decoys. Several files are pooled as fractions.

    Nothing passes or fails until a threshold is set.
    """
    dataset = context.dataset
    progress.start("Estimating the FDR")
    builder, level = LayerBuilder(dataset), options.level
    counts: dict[str, Any] = {"level": level}
    if level in ("psm", "peptide"):
        field = CompetingPsms.of(dataset, options)
        competitions = field.psms() if level == "psm" else [field.peptides()]
        decoys, notes = field.decoys, field.notes
        counts["psms_without_score"] = field.unscored
        if level == "psm":
            counts["psms_ambiguous"] = mark_ambiguous(builder, field)
    else:
        competition, decoys, notes = protein_competition(
            dataset, options, level, picked=options.picked
        )
        competitions = [competition]
    builder.notes[:0] = notes
    builder.facts.append(FdrSettings(options))
    builder.update_all(decoys.updates)
    rated = [(competition, competition.rates(options)) for competition in competitions]
    written = write_rates(builder, level, rated)
    if level == "peptide":
        mark_peptides(builder, options.peptide_key, f"SELECT key FROM {written}")
    declare_pooling(builder, options)

    everything = [competition.tally(rates.q_values <= 1) for competition, rates in rated]
    within = [competition.tally(rates.q_values <= USUAL_FDR) for competition, rates in rated]
    counts |= {"score": competitions[0].score.name, **_total(everything)}
    counts["at_1_percent"] = _total(within)
    return builder.layer(
        f"{counts['at_1_percent']['targets']:,} of "
        f"{counted(counts['targets'], 'target ' + NOUNS[level])} have q ≤ {USUAL_FDR}; "
        f"{counted(counts['decoys'], 'decoy')} competed",
        counts,
    )


def _total(tallies: list[dict[str, int]]) -> dict[str, int]:
    return {side: sum(tally[side] for tally in tallies) for side in ("targets", "decoys")}


def write_rates(
    builder: LayerBuilder, level: str, rated: list[tuple[Competition, ErrorRates]]
) -> str:
    """Add the level's score columns, and return the relation that holds them."""
    rows = builder.relation(pa.concat_tables(one.columns(rates, level) for one, rates in rated))
    builder.update(RATES[level].table, f"FROM {rows}", RATES[level].scores())
    return rows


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
            "spectrum. They are marked ambiguous, and each such spectrum counts once."
        )
    return len(tied)


def mark_peptides(builder: LayerBuilder, key: PeptideKey, passing: str) -> None:
    """Give every PSM its peptide's id, and say whether that passes: `passing` selects PSM keys."""
    names = f"SELECT key, {PEPTIDE_NAMES[key]} AS value FROM psms WHERE proforma IS NOT NULL"
    builder.set_param("psms", term(terms.PEPTIDE_GROUP_ID), names)
    passes = f"SELECT key, key IN ({passing}) AS value FROM psms"
    builder.set_param("psms", term(terms.PEPTIDE_PASSES), passes)
    if _all_have_a_standard_score(builder.dataset):
        builder.protocol_params.append(term(terms.PEPTIDE_LEVEL_SCORING))
    builder.protocol_params.append(term(GROUPING_TERMS[key]))


def _all_have_a_standard_score(dataset: Dataset) -> bool:
    """A file that declares peptide-level scoring is invalid if any PSM lacks a PSI-MS score."""
    scores = dataset.scores_of("psms")
    columns = [s.column for s in scores if is_a(s.accession or "", terms.PSM_STATISTIC)]
    unscored = f"SELECT count(*) FROM psms WHERE coalesce({', '.join([*columns, 'NULL'])}) IS NULL"
    return not dataset.value(unscored)


def declare_pooling(builder: LayerBuilder, options: EstimateOptions) -> None:
    if is_pool(builder.dataset) and not options.same_spectra:
        builder.protocol_params.append(term(PRE_FRACTIONATION))
