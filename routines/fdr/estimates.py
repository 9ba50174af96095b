"""The FDR at each level, with the checks and warnings that go with it."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.model.scores import Score
from mzidtui.routines.common.decoys import Decoys, decoy_set_notes, decoys_for_fdr, no_decoys
from mzidtui.routines.fdr.competition import (
    Competition,
    competing_peptides,
    competing_proteins,
    competing_psms,
    flags,
    has_pairs,
    scored_groups,
)
from mzidtui.routines.fdr.options import EstimateOptions
from mzidtui.routines.fdr.pooling import is_split_search, pooling_notes
from mzidtui.routines.fdr.scoring import directed_score, group_score, score_notes
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.text import counted

CROSS_LINK_COMMAND = "mzidtui crosslink-fdr"
# With fewer of the worst matches than this, their share of decoys is mostly chance.
_LEAST_TAIL = 100
_SAME_TIME_SECONDS = 1


@dataclass(frozen=True)
class CompetingPsms:
    """The PSMs that compete, from which both PSM and peptide error rates follow."""

    dataset: Dataset
    options: EstimateOptions
    score: Score
    decoys: Decoys
    rows: pa.Table
    unscored: int
    notes: list[str]

    @classmethod
    def of(cls, dataset: Dataset, options: EstimateOptions) -> "CompetingPsms":
        if not dataset.count("psms"):
            raise UsageError(f"{dataset.name} has no PSMs.")
        score = directed_score(dataset, options.score, options.better)
        decoys = decoys_for_fdr(dataset, options.decoy)
        notes = [*score_notes(dataset, score), *decoys.notes]
        same_spectra = options.same_spectra or is_split_search(dataset, decoys)
        notes += pooling_notes(dataset, score, decoys, same_spectra)
        rows = competing_psms(dataset, score, decoys, options, same_spectra=same_spectra)
        require_both_sides(dataset, rows, "PSMs" if options.all_ranks else "best PSMs", decoys)
        unscored = dataset.value(f"SELECT count(*) - count({score.column}) FROM psms")
        if unscored:
            notes.append(f"Skipped {counted(unscored, 'PSM')} without {score.name}.")
        notes += _unmapped_notes(dataset, rows)
        notes += [] if options.all_ranks else _reused_id_notes(dataset)
        notes += decoy_set_notes(dataset, decoys, options.decoy_ratio) or _tail_notes(
            Competition.of(score, rows.filter(~flags(rows["is_pair"]))), options.decoy_ratio
        )
        return cls(dataset, options, score, decoys, rows, unscored, notes)

    def psms(self) -> list[Competition]:
        """Linear matches and pairs are estimated apart, as their false matches score unalike."""
        is_pair = flags(self.rows["is_pair"])
        if not is_pair.any():
            return [Competition.of(self.score, self.rows)]
        self.notes.append(
            "Each cross-linked pair counts as one match, and as a decoy if either half is. That "
            f"overstates their FDR; {CROSS_LINK_COMMAND} estimates it properly."
        )
        competitions = []
        for name, chosen in (("pairs", is_pair), ("linear matches", ~is_pair)):
            competition = Competition.of(self.score, self.rows.filter(chosen))
            if competition.is_decoy.any():
                competitions.append(competition)
            elif chosen.any():
                self.notes.append(
                    WarningNote(f"the {name} have no decoys, and so get no q-values.")
                )
        return competitions

    def peptides(self) -> Competition:
        refuse_pairs(self.dataset, "A peptide-level FDR")
        rows = competing_peptides(self.dataset, self.rows, self.options.peptide_key)
        require_both_sides(self.dataset, rows, "peptides", self.decoys)
        return Competition.of(self.score, rows)


def protein_competition(
    dataset: Dataset, options: EstimateOptions, level: str, *, picked: bool
) -> tuple[Competition, Decoys, list[str]]:
    """The groups that compete or, at the level "protein", their members."""
    require_groups(dataset)
    if level == "group":
        score = group_score(dataset, options.score, options.better)
        rows, noun = scored_groups(dataset, score), "group"
    else:
        score = directed_score(dataset, options.score, options.better, "hypotheses")
        rows, noun = f"(SELECT *, {score.column} AS value FROM hypotheses)", "protein"
    decoys = decoys_for_fdr(dataset, options.decoy)
    notes = [*score_notes(dataset, score), *decoys.notes]
    notes += decoy_set_notes(dataset, decoys, options.decoy_ratio)
    scored = competing_proteins(dataset, score, decoys, rows, picked=False)
    require_both_sides(dataset, scored, f"{noun}s", decoys)
    if unscored := dataset.value(f"SELECT count(*) FROM {rows}") - len(scored):
        notes.append(f"Skipped {counted(unscored, noun)} without {score.name}.")
    kept = competing_proteins(dataset, score, decoys, rows, picked=True) if picked else scored
    if picked:
        notes.append(picking_note(len(scored) - len(kept), noun))
    return Competition.of(score, kept), decoys, notes


def picking_note(lost: int, noun: str) -> str:
    return f"Picked competition: {counted(lost, noun)} lost to their own target or decoy."


def require_groups(dataset: Dataset) -> None:
    if not dataset.count("groups"):
        raise UsageError(f"{dataset.name} has no protein groups. Make them with group first.")


def refuse_pairs(dataset: Dataset, what: str) -> None:
    if has_pairs(dataset):
        raise UsageError(
            f"{dataset.name} has cross-linked or noncovalent pairs. {what} for linear peptides "
            f"would be wrong for them; use {CROSS_LINK_COMMAND}."
        )


def require_both_sides(dataset: Dataset, rows: pa.Table, name: str, decoys: Decoys) -> None:
    is_decoy = flags(rows["is_decoy"])
    if not is_decoy.any():
        if others := dataset.value(f"SELECT count(*) FROM {decoys.psms} WHERE is_decoy"):
            raise UsageError(
                f"{dataset.name} has {counted(others, 'decoy PSM')}, but no decoys among its "
                f"scored {name}, so no FDR can be estimated. Start from the unfiltered search."
            )
        raise no_decoys(dataset, name, decoys)
    if is_decoy.all():
        remedy = "Check --decoy." if decoys.pattern else "Give the file with the targets too."
        raise UsageError(f"The {name} of {dataset.name} are all decoys. {remedy}")


def _unmapped_notes(dataset: Dataset, competing: pa.Table) -> list[str]:
    unmapped = dataset.arrow(
        "SELECT key FROM competing ANTI JOIN psm_evidence ON psm_key = key WHERE NOT is_decoy",
        competing=competing,
    )
    if not len(unmapped):
        return []
    return [
        WarningNote(
            f"{len(unmapped):,} of the competing PSMs have no protein, and count as targets. "
            "If some are decoys, the FDR is too low."
        )
    ]


def _reused_id_notes(dataset: Dataset) -> list[str]:
    """Converters can give the results of several peak files to the first, so that ids collide."""
    reused = dataset.value(f"""
        SELECT count(*) FROM (
            SELECT 1 FROM results WHERE spectrum_id != '' GROUP BY list_key, run_key, spectrum_id
            HAVING max(rt_seconds) - min(rt_seconds) > {_SAME_TIME_SECONDS})""")
    if not reused:
        return []
    return [
        WarningNote(
            f"results with different retention times share {counted(reused, 'spectrum id')} "
            "within a run, and only the best of each counts. If they are different spectra "
            "with one "
            "PSM each, give --all-ranks to fdr or filter."
        )
    ]


def _tail_notes(competition: Competition, ratio: float) -> list[str]:
    """The worst matches are nearly all false, so they should hold decoys in the given ratio."""
    order = np.argsort(
        competition.scores if competition.score.higher_is_better else -competition.scores
    )
    quarter = len(order) // 4
    if quarter < _LEAST_TAIL:
        return []
    worst, best = (
        competition.is_decoy[order[:quarter]].mean(),
        competition.is_decoy[order[-quarter:]].mean(),
    )
    expected = ratio / (1 + ratio)
    if best > 2 * worst and best > expected / 2:
        advice = (
            f"Decoys score better than targets: check the direction of {competition.score.name}."
        )
    elif worst < expected / 4:
        advice = "If decoys were removed or are not all recognised, the FDR is too low."
    elif worst > (1 + expected) / 2 - 0.05:
        advice = "Check --decoy and --decoy-ratio."
    else:
        return []
    return [
        WarningNote(
            f"{worst:.0%} of the worst quarter of the matches are decoys, where random "
            f"matches would give {expected:.0%}. {advice}"
        )
    ]
