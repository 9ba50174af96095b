"""The metrics that come from the errors and times of one run's PSMs."""

from dataclasses import dataclass

import numpy as np

# Scales a median absolute deviation to the standard deviation of a normal distribution.
_MAD_TO_DEVIATION = 1.4826
_SHARES, _TIME_BINS = 5, 50
FEWEST_FOR_DRIFT, FEWEST_FOR_GAP = 100, 500


def spread(values: np.ndarray) -> float:
    return float(_MAD_TO_DEVIATION * np.median(np.abs(values - np.median(values))))


@dataclass(frozen=True)
class Drift:
    """The median time and error of each of five equal shares of the PSMs, in order of time."""

    seconds: list[float]
    errors: list[float]
    spread: float  # of the errors about the median of their own share

    @property
    def ppm(self) -> float:
        return max(self.errors) - min(self.errors)


def drift(seconds: np.ndarray, errors: np.ndarray) -> Drift:
    shares = np.array_split(np.argsort(seconds, kind="stable"), _SHARES)
    medians = [float(np.median(errors[share])) for share in shares]
    within = [errors[share] - median for share, median in zip(shares, medians, strict=True)]
    times = [float(np.median(seconds[share])) for share in shares]
    return Drift(times, medians, spread(np.concatenate(within)))


@dataclass(frozen=True)
class Gap:
    """The longest stretch of nearly empty bins, from `first` to before `stop`."""

    edges: list[float]
    counts: list[int]
    first: int
    stop: int

    @property
    def percent(self) -> float:
        return 100 * (self.stop - self.first) / _TIME_BINS

    @property
    def span(self) -> str:
        return f"{self.edges[self.first] / 60:,.1f} to {self.edges[self.stop] / 60:,.1f} min"


def gap(seconds: np.ndarray) -> Gap | None:
    low, high = np.percentile(seconds, (1, 99))
    if not np.all(np.diff(edges := np.linspace(low, high, _TIME_BINS + 1)) > 0):
        return None
    counts = np.histogram(seconds, edges)[0]
    filled = np.flatnonzero(np.r_[True, counts >= counts.mean() / 10, True])
    widest = int(np.diff(filled).argmax())
    return Gap(edges.tolist(), counts.tolist(), int(filled[widest]), int(filled[widest + 1]) - 1)
