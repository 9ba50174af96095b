"""Rejecting a main score that cannot rank a file's PSMs."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.model.batches import sorted_ranks
from mzidtui.model.schema import INTEGER, NUMBER
from mzidtui.model.scores import Score, main_score

_MOST_SAMPLED = 50_000
# With fewer spectra, a score is rejected only for a better one.
_FEWEST_SPECTRA = 5


def checked_scores(
    scores: Iterable[Score], buffer: BatchBuffer, psm_columns: dict[str, Any], can_rerank: bool
) -> tuple[tuple[Score, ...], list[str]]:
    """The scores, those that cannot rank marked so, and a sentence about each of these.

    With `can_rerank`, ranks that followed the score that was rejected follow the new main one.
    """
    given = tuple(scores)
    scores, notes = given, list[str]()
    results = buffer.column("psms", "result_key").to_numpy()
    spectra = np.count_nonzero(np.diff(results)) + 1
    while spectra > 1 and (main := _main(scores)):
        if not (problem := _problem(main, _values(buffer, main), psm_columns["is_decoy"])):
            break
        scores = tuple(dataclasses.replace(s, can_rank=False) if s is main else s for s in scores)
        notes.append(f"{main.name} {problem}, so it is not the main score.")
    first, main = _main(given), _main(scores)
    if not main and spectra < _FEWEST_SPECTRA:
        return given, []
    if can_rerank and notes and first and main and main.higher_is_better is not None:
        stated = buffer.column("psms", "rank").fill_null(0).to_numpy()
        before, after = (_ranks(results, _oriented(s, _values(buffer, s))) for s in (first, main))
        if np.array_equal(stated > 1, before > 1):
            psm_columns["rank"] = pa.array(after, INTEGER)
    return scores, notes


def _main(scores: Iterable[Score]) -> Score | None:
    return main_score([score for score in scores if score.table == "psms"])


def _values(buffer: BatchBuffer, score: Score) -> np.ndarray:
    return np.asarray(pa.chunked_array(buffer.chunks("psms", score.column), NUMBER).to_numpy())


def _oriented(score: Score, values: np.ndarray) -> np.ndarray:
    return np.asarray(
        np.nan_to_num(-values if score.higher_is_better is False else values, nan=-np.inf)
    )


def _problem(score: Score, values: np.ndarray, is_decoy: pa.Array) -> str | None:
    scored = np.flatnonzero(~np.isnan(values))
    if len(scored) > 1 and values[scored].min() == values[scored].max():
        return f"is {values[scored[0]]:g} for every PSM"
    if score.higher_is_better is None:
        return None
    if len(scored) > _MOST_SAMPLED:
        scored = np.random.default_rng(0).choice(scored, _MOST_SAMPLED, replace=False)
    decoys = is_decoy.to_numpy(zero_copy_only=False)[scored]
    oriented = _oriented(score, values[scored])
    return "favours decoys" if _favours_decoys(oriented[~decoys], oriented[decoys]) else None


def _favours_decoys(targets: np.ndarray, decoys: np.ndarray) -> bool:
    """By Mann and Whitney's test. A few PSMs show it only if the decoys nearly always win."""
    if not (pairs := len(targets) * len(decoys)):
        return False
    decoys = np.sort(decoys)
    beaten = sum(int(np.searchsorted(decoys, targets, side).sum()) for side in ("left", "right"))
    share = beaten / 2 / pairs
    deviations = (0.5 - share) / math.sqrt((len(targets) + len(decoys) + 1) / (12 * pairs))
    return (share < 0.47 and deviations > 3.5) or (share <= 0.1 and deviations > 1.9)


def _ranks(results: np.ndarray, oriented: np.ndarray) -> np.ndarray:
    """Within each result, from 1. Ties share a rank."""
    order = np.lexsort((-oriented, results))
    ranks = np.empty(len(order), np.int32)
    ranks[order] = sorted_ranks(results[order], oriented[order])
    return ranks
