"""Which PSMs count as identifications, for summaries that must not wait for the user to filter."""

import dataclasses
from dataclasses import dataclass

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.facts import PassFlagsSet
from mzidtui.model.scores import main_score, q_value_score
from mzidtui.routines.common.decoys import contradicted_tags, find_decoys
from mzidtui.routines.fdr.competition import Competition, competing_psms
from mzidtui.routines.fdr.options import USUAL_FDR, FdrSettings, percent
from mzidtui.routines.fdr.scoring import scores_among

TOP_RANKED = "coalesce(rank, 1) <= 1"


@dataclass(frozen=True)
class Accepted:
    keys: str  # a query for the PSMs' keys, decoys included
    basis: str  # completes "PSMs ...", such as "at 1% FDR by Mascot:score"
    is_thresholded: bool = True


@once_per_dataset
def accepted_psms(dataset: Dataset, where: str = "true", fdr: float = USUAL_FDR) -> Accepted:
    """By the PSMs' own score and decoys, else their stated q-values, else their pass flags."""
    scores = scores_among(dataset, where)
    score = main_score(scores)
    options = (dataset.fact(FdrSettings) or FdrSettings()).options
    if not options.decoy and contradicted_tags(dataset):
        passing = passing_psms(dataset, where)
        basis = f"{passing.basis} (no FDR: decoy tags and flags disagree)"
        return dataclasses.replace(passing, basis=basis)
    if score and score.higher_is_better is not None:
        rows = competing_psms(
            dataset, score, find_decoys(dataset, options.decoy), options, where=where
        )
        competition = Competition.of(score, rows)
        if competition.is_decoy.any() and not competition.is_decoy.all():
            within = competition.rates(options).q_values[competition.entries] <= fdr
            keys = dataset.stored(pa.table({"key": competition.keys[within]}))
            return Accepted(f"FROM {keys}", f"at {percent(fdr)} FDR by {score.name}")
    if q_value := q_value_score(scores, "psm"):
        within_limit = f"{q_value.column} <= '{fdr!r}'::DOUBLE"
        return Accepted(
            f"SELECT key FROM psms WHERE {where} AND {TOP_RANKED} AND {within_limit}",
            f"with {q_value.name} up to {fdr:g}, as stated",
        )
    return passing_psms(dataset, where)


def passing_psms(dataset: Dataset, where: str = "true") -> Accepted:
    """Where the file passes nothing, its flags say nothing; where a routine did, they do.

    Rescoring can pass a match that the engine ranked second, so only passing ones are ranked.
    """
    passing = f"SELECT key FROM psms WHERE {where} AND pass_threshold"
    if dataset.fact(PassFlagsSet) or dataset.value(f"{passing} LIMIT 1") is not None:
        return Accepted(
            f"{passing} QUALIFY {TOP_RANKED} OR rank = min(rank) OVER (PARTITION BY result_key)",
            "that are top-ranked among those marked as passing",
        )
    top = f"SELECT key FROM psms WHERE {where} AND {TOP_RANKED}"
    return Accepted(top, "that are top-ranked, as none is marked as passing", is_thresholded=False)
