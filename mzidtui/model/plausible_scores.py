"""Passing over a would-be main score that cannot rank a file's PSMs."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.model.schema import INTEGER, NUMBER
from mzidtui.model.scores import Score, main_score
from mzidtui.model.spool import Spool

_MOST_SAMPLED = 50_000
# A handful of PSMs may share a score by chance.
_FEWEST_TO_DOUBT = 5


def judged_scores(
    scores: Iterable[Score], spool: Spool, psm_columns: dict[str, Any], can_rerank: bool
) -> tuple[tuple[Score, ...], list[str]]:
    """The scores, those that cannot rank marked so, and a sentence about each of these.

    With `can_rerank`, ranks that followed the score that was passed over follow the new main one.
    """
    scores, notes = list(scores), list[str]()
    first = main_score([score for score in scores if score.table == "psms"])
    while main := main_score([score for score in scores if score.table == "psms"]):
        values = _values(spool, main)
        marked = [dataclasses.replace(s, can_rank=False) if s is main else s for s in scores]
        has_rival = main_score([score for score in marked if score.table == "psms"]) is not None
        if not (fault := _fault(main, values, psm_columns["is_decoy"], has_rival)):
            break
        scores = marked
        notes.append(f"{main.name} {fault}, so it is not the main score.")
    if can_rerank and first and main and main is not first and main.higher_is_better is not None:
        results = spool.column("psms", "result_key").to_numpy()
        stated = spool.column("psms", "rank").fill_null(0).to_numpy()
        if np.array_equal(stated > 1, _ranks(results, _merits(first, _values(spool, first))) > 1):
            psm_columns["rank"] = pa.array(_ranks(results, _merits(main, values)), INTEGER)
    return tuple(scores), notes


def _values(spool: Spool, score: Score) -> np.ndarray:
    parts = [chunk for part in spool.parts("psms", [score.column]) for chunk in part[0].chunks]
    return pa.chunked_array(parts, NUMBER).to_numpy()


def _merits(score: Score, values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(-values if score.higher_is_better is False else values, nan=-np.inf)


def _fault(score: Score, values: np.ndarray, is_decoy: pa.Array, has_rival: bool) -> str | None:
    scored = np.flatnonzero(~np.isnan(values))
    if len(scored) and values[scored].min() == values[scored].max():
        is_telling = len(scored) >= (2 if has_rival else _FEWEST_TO_DOUBT)
        return f"is {values[scored[0]]:g} for every PSM" if is_telling else None
    if score.higher_is_better is None:
        return None
    if len(scored) > _MOST_SAMPLED:
        scored = np.random.default_rng(0).choice(scored, _MOST_SAMPLED, replace=False)
    decoys = is_decoy.to_numpy(zero_copy_only=False)[scored]
    merits = _merits(score, values[scored])
    return "favours decoys" if _favours_decoys(merits[~decoys], merits[decoys]) else None


def _favours_decoys(targets: np.ndarray, decoys: np.ndarray) -> bool:
    """By Mann and Whitney's test. A few PSMs show it only if the decoys nearly always win."""
    if not (pairs := len(targets) * len(decoys)):
        return False
    decoys = np.sort(decoys)
    beaten = sum(int(np.searchsorted(decoys, targets, side).sum()) for side in ("left", "right"))
    share = beaten / 2 / pairs
    deviations = (0.5 - share) / math.sqrt((len(targets) + len(decoys) + 1) / (12 * pairs))
    return (share < 0.47 and deviations > 3.5) or (share <= 0.1 and deviations > 1.9)


def _ranks(results: np.ndarray, merits: np.ndarray) -> np.ndarray:
    """Within each result, from 1. Ties share a rank."""
    order = np.lexsort((-merits, results))
    starts = np.r_[True, results[order][1:] != results[order][:-1]]
    steps = np.cumsum(starts | np.r_[True, merits[order][1:] != merits[order][:-1]])
    ranks = np.empty(len(order), np.int32)
    ranks[order] = steps - np.maximum.accumulate(np.where(starts, steps, 0)) + 1
    return ranks
