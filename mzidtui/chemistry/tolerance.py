"""A mass tolerance, with its unit."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from mzidtui.support.errors import UsageError

_WRITTEN = re.compile(r"±?\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(ppm|da|th|mda|mmu)", re.I)


@dataclass(frozen=True)
class Tolerance:
    value: float
    unit: Literal["ppm", "Da"]

    @classmethod
    def parse(cls, text: str) -> "Tolerance":
        """Read `20ppm`, `0.5 Da` or `20mmu`."""
        found = _WRITTEN.fullmatch(text.strip())
        if not found or not 0 < float(found[1]) < math.inf:
            raise UsageError(
                f"'{text}' is not a tolerance. Give a number above 0 and its unit: 20ppm or 0.5Da."
            )
        value, unit = float(found[1]), found[2].lower()
        if unit == "ppm":
            return cls(value, "ppm")
        return cls(value / 1000 if unit in ("mda", "mmu") else value, "Da")

    def width(self, mz: float) -> float:
        """How far from `mz` a match may lie, on either side."""
        return abs(mz) * self.value / 1e6 if self.unit == "ppm" else self.value

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit}"
