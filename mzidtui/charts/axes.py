"""Axis ranges, round tick values and short number labels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


def number_text(value: float) -> str:
    """A short label: `0.05`, `1,200`, `2.5M`, `1e-12`."""
    size = abs(value)
    if not math.isfinite(value):
        return str(value)
    if size == 0:
        return "0"
    if size < 1e-3 or size >= 1e9:
        mantissa, exponent = f"{value:.2e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    if size >= 1e6:
        return f"{value / 1e6:.4g}M"
    return f"{value:,.6g}" if size >= 100 else f"{value:.4g}"


def round_step(span: float, most_steps: int) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that covers `span` in `most_steps`."""
    rough = span / max(most_steps, 1)
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    log: bool = False
    whole: bool = False

    @classmethod
    def around(cls, values: Iterable[float], *, log: bool = False) -> "Axis":
        """The axis that holds `values`, which is never of zero length."""
        kept = [value for value in values if math.isfinite(value) and (value > 0 or not log)]
        low, high = min(kept, default=1 if log else 0), max(kept, default=1)
        if math.isclose(low, high, rel_tol=1e-9):
            margin = abs(low) / 2 or 1
            low, high = (low - margin if low else 0), high + margin
        return cls(low, high, log, all(value == int(value) for value in kept))

    def fraction(self, value: float) -> float:
        """Where `value` lies, from 0 to 1; values outside are moved to the nearer end."""
        value = min(max(value, self.low), self.high)
        scale = math.log10 if self.log else (lambda number: number / 2)
        return (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))

    def ticks(self, most: int) -> list[float]:
        if self.log and self.high / self.low >= 10:
            low, high = math.log10(self.low), math.log10(self.high)
            powers = Axis(low - 1e-9, high + 1e-9, whole=True).ticks(most)
            return [10.0**power for power in powers]
        step = round_step(min(self.high - self.low, 1e307), max(most, 2))
        if self.whole:
            step = max(step, 1)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [float(f"{index * step:.12g}") for index in range(first, last + 1)]
