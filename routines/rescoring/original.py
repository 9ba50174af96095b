"""The score that a rescoring has to beat."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from mzidtui.dataset.dataset import Dataset
from mzidtui.model import rescoring
from mzidtui.model.scores import Score, main_score
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.fdr.competition import flags
from mzidtui.routines.fdr.options import EstimateOptions
from mzidtui.routines.fdr.scoring import directed
from mzidtui.routines.fdr.target_decoy import Floats
from mzidtui.routines.rescoring.contest import Contest
from mzidtui.routines.rescoring.entrants import psm_columns
from mzidtui.routines.rescoring.features import usable_scores
from mzidtui.routines.rescoring.leaks import LeakTest
from mzidtui.support.errors import UsageError


def original_score(dataset: Dataset, options: EstimateOptions, decoys: Decoys) -> Score | None:
    """The one that is named, else the main one apart from an earlier rescoring. If its direction
    is not known, as in many pin files, the single score that passes most targets.
    """
    ours = {score.column for score in rescoring.COLUMNS}
    if options.score and options.score.lower() != "score":
        score: Score | None = dataset.find_score(options.score)
        if score and score.column in ours:
            raise UsageError(f"{score.name} comes from a rescoring. Leave --score out.")
        candidates = [score] if score else []
    else:
        score = main_score([one for one in dataset.scores_of("psms") if one.column not in ours])
        candidates = usable_scores(dataset)
    if score and (options.better or score.higher_is_better is not None):
        return directed(score, options.better)
    return _best_of(dataset, candidates, decoys, options.decoy_ratio or 1)


def _best_of(dataset: Dataset, scores: list[Score], decoys: Decoys, ratio: float) -> Score | None:
    is_decoy = flags(dataset.arrow(f"SELECT is_decoy FROM {decoys.psms} ORDER BY key")[0])
    rows = np.random.RandomState(0).permutation(len(is_decoy))
    order, is_decoy = np.arange(len(rows)), is_decoy[rows]
    test = LeakTest(is_decoy, ratio, order)

    def columns() -> Iterator[Floats]:
        for values in psm_columns(dataset, [score.column for score in scores], rows):
            is_known = ~np.isnan(values)
            if not is_known.any() or test.fault(values):
                yield np.zeros(len(values))
            else:
                yield values if is_known.all() else np.where(is_known, values, np.nanmedian(values))

    if start := Contest(order, is_decoy, ratio).best_start(columns):
        return dataclasses.replace(scores[start.column], higher_is_better=start.sign > 0)
    return None
