"""The `filter` step: from a raw search to PSMs, peptides and groups within one FDR."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import PassFlagsSet
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.losses import DropOptions
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import RATES, term
from mzidtui.routines.fdr.competition import Competition, competing_proteins
from mzidtui.routines.fdr.estimates import CompetingPsms, picking_note, refuse_pairs
from mzidtui.routines.fdr.options import USUAL_FDR, EstimateOptions, FdrSettings, check_fdr, percent
from mzidtui.routines.fdr.step import declare_pooling, mark_ambiguous, mark_peptides, write_rates
from mzidtui.routines.fdr.target_decoy import Flags, Floats
from mzidtui.routines.fdr.threshold import state_psm_threshold
from mzidtui.routines.grouping.groups import Groups, infer_groups
from mzidtui.routines.grouping.step import score_terms, scorer_for
from mzidtui.routines.grouping.tables import OWN_GROUP_SCORE, clear_groups, write_groups
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted


@dataclass(frozen=True)
class _Limit:
    fdr: float = option(USUAL_FDR, "The FDR allowed at each level, as a fraction: 0.01 is 1%.")


@dataclass(frozen=True)
class FilterOptions(DropOptions, EstimateOptions, _Limit):
    picked: bool = option(
        True, "Of a protein and its own decoy, count only the better.", advanced=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_fdr(self.fdr)


def filter_results(context: Context, options: FilterOptions, progress: Progress) -> Layer:
    """PSM, peptide and protein FDR with grouping, in one step. Several files are pooled.

    Decoys stay in the results, flagged, and are not counted as identifications.
    """
    dataset = context.dataset
    settings = FdrSettings(options, options.fdr, options.picked)
    found = Identified(dataset, settings, progress)
    progress.start("Marking what passes")
    builder, field, limit = LayerBuilder(dataset), found.field, options.fdr
    builder.notes += field.notes
    builder.facts += [PassFlagsSet(), settings]
    builder.update_all(field.decoys.updates)
    write_rates(builder, "psm", [(found.psms, found.psm_rates)])
    peptides = write_rates(builder, "peptide", [(found.peptides, found.peptide_rates)])
    mark_ambiguous(builder, field)
    q_column = Score.of("psms", RATES["peptide"].q_value).column
    passing_peptides = f"SELECT key FROM {peptides} WHERE {q_column} <= '{limit!r}'::DOUBLE"
    mark_peptides(builder, options.peptide_key, passing_peptides)
    builder.update("psms", f"SELECT key, key IN ({found.psm_keys}) AS pass_threshold FROM psms")
    psm_limit, peptide_limit, group_limit = (
        term(RATES[level].q_value, limit) for level in ("psm", "peptide", "group")
    )
    state_psm_threshold(builder, [psm_limit, peptide_limit])
    declare_pooling(builder, options)

    clear_groups(builder, group_limit)
    if found.groups:
        protein_score, summed_score = score_terms("proteogrouper", "additive")
        scores = {summed_score: found.groups.scores} | found.group_scores
        write_groups(
            builder, found.groups, found.psm_keys, protein_score, scores, found.group_passes
        )
    levels = [(found.counts[f"{noun.lower()}s"], noun) for noun in ("PSM", "peptide", "group")]
    psms, peptides, groups = (counted(tally["targets"], noun) for tally, noun in levels)
    decoys = ", ".join(f"{tally['decoys']:,}" for tally, _ in levels)
    summary = f"{psms}, {peptides} and {groups} at {percent(limit)} FDR (decoys: {decoys})"
    return builder.layer(summary, found.counts)


class Identified:
    """What passes at each level."""

    def __init__(self, dataset: Dataset, settings: FdrSettings, progress: Progress) -> None:
        self._dataset, self._settings, options = dataset, settings, settings.options
        progress.start("Estimating the FDR of PSMs and peptides")
        refuse_pairs(dataset, "An FDR")
        self.field = CompetingPsms.of(dataset, options)
        (self.psms,), self.peptides = self.field.psms(), self.field.peptides()
        self.psm_rates, self.peptide_rates = self.psms.rates(options), self.peptides.rates(options)
        self.counts: dict[str, Any] = {"fdr": settings.limit, "score": self.field.score.name}
        self.psm_keys = self._passing_psms()

        progress.start("Grouping proteins")
        score = self.field.score
        scorer = scorer_for(dataset, score, "additive")
        self.groups = infer_groups(
            dataset, self.psm_keys, score, scorer, "proteogrouper", self.field.decoys
        )
        self.counts["groups"] = {"targets": 0, "decoys": 0}
        if self.groups:
            self.group_scores, self.group_passes = self._judge(self.groups)

    def _passing_psms(self) -> str:
        psms, peptides, limit = self.psms, self.peptides, self._settings.limit
        # A PSM whose peptide is missing from the file has none that could pass.
        named = np.isin(psms.keys, peptides.keys)
        keys, matches = psms.keys[named], psms.entries[named]
        peptide_of = peptides.entries[np.searchsorted(peptides.keys, keys)]
        passes = (self.psm_rates.q_values[matches] <= limit) & (
            self.peptide_rates.q_values[peptide_of] <= limit
        )
        for level, competition, entries in (
            ("psms", psms, matches),
            ("peptides", peptides, peptide_of),
        ):
            seen = np.bincount(entries[passes], minlength=len(competition.scores)) > 0
            self.counts[level] = competition.tally(seen)
        if not passes.any():
            self.field.notes.append(WarningNote(f"no PSM is within an FDR of {limit:g}."))
        return f"FROM {self._dataset.stored(pa.table({'key': keys[passes]}))}"

    def _judge(self, groups: Groups) -> tuple[dict[Score, Floats], Flags]:
        dataset, field, settings = self._dataset, self.field, self._settings
        best = groups.scored_by(scorer_for(dataset, field.score, "best"))
        leaders = groups.support.protein_keys[groups.representatives]
        rows = dataset.stored(
            pa.table({"key": np.arange(len(best)), "protein_key": leaders, "value": best})
        )
        kept = competing_proteins(
            dataset, OWN_GROUP_SCORE, field.decoys, rows, picked=settings.picked
        )
        if len(kept) < len(best):
            field.notes.append(picking_note(len(best) - len(kept), "group"))
        competition = Competition.of(OWN_GROUP_SCORE, kept)
        if not competition.is_decoy.any():
            field.notes.append(
                WarningNote(
                    "no decoy group is left to compete, so the q-values of groups say only "
                    f"that fewer than about 1 in {len(kept):,} is false."
                )
            )
        rates = competition.rates(settings.options)
        within = rates.q_values <= settings.limit
        self.counts["groups"] = competition.tally(within)
        scores = {OWN_GROUP_SCORE: best}
        for score, values in zip(RATES["group"].scores(), (rates.fdr, rates.q_values), strict=True):
            scores[score] = np.full(len(best), np.nan)
            scores[score][competition.keys] = values
        # A file's count of identified proteins is that of its passing groups, so decoys fail.
        passes = np.zeros(len(best), bool)
        passes[competition.keys] = within & ~competition.is_decoy
        return scores, passes
