"""Histograms whose bars hold exactly the rows that their filters select."""

import math
from collections.abc import Mapping

import numpy as np

from mzidtui.charts.axes import round_step
from mzidtui.charts.data import Series

MOST_BINS = 120
_LOG_FROM_RATIO = 1e3
_HUGE_SCORE = 1e9


def suits_log_axis(scores: np.ndarray, higher_is_better: bool | None) -> bool:
    """True for scores like expectation values, which span many powers of ten."""
    positive = scores[scores > 0]
    if not len(positive) or scores.min() < 0:
        return False
    if higher_is_better:
        return bool(positive.max() > _HUGE_SCORE)
    return bool(positive.max() / _LOG_FROM_RATIO > positive.min())


def round_edges(low: float, high: float, *, log: bool = False) -> list[float]:
    """Evenly spaced edges at round values (round exponents if `log`) that enclose the range."""
    start, end = (math.log10(low), math.log10(high)) if log else (low, high)
    step = round_step(min(end - start, 1e307) or abs(end) or 1, MOST_BINS)
    first = math.floor(start / step)
    places = [index * step for index in range(first, max(math.ceil(end / step), first + 1) + 1)]
    edges = [float(f"{10.0 ** min(p, 308):.3g}" if log else f"{p:.15g}") for p in places]
    edges[0], edges[-1] = min(edges[0] or low if log else edges[0], low), max(edges[-1], high)
    return edges


def binned(values: Mapping[str, np.ndarray], edges: list[float]) -> list[Series]:
    """A series of counts for each named set of values that is not empty."""
    return [
        Series(name, np.histogram(found, edges)[0].tolist())
        for name, found in values.items()
        if len(found)
    ]
