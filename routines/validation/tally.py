"""Counting faults in bounded memory, however often they repeat."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np

KEPT_SPOTS = 20
KEPT_CASES = 40
OTHER_CASES = "Further cases"
_LONGEST_DETAIL = 160


class Spot(NamedTuple):
    """Where a fault is: a byte of the file's UTF-8 text, or None if it has no one place."""

    position: int | None
    detail: str = ""


class CaseKey(NamedTuple):
    what: str
    lenient: bool


@dataclass
class Count:
    total: int = 0
    spots: list[Spot] = field(default_factory=list)


@dataclass
class Tally:
    """For each rule, the ways in which it is broken; for each way, a count and the first spots."""

    rules: dict[str, dict[CaseKey, Count]] = field(default_factory=dict)

    def note(
        self,
        rule: str,
        what: str,
        position: int | None = None,
        detail: str = "",
        *,
        lenient: bool = False,
    ) -> None:
        """Count one fault. A `lenient` one is at most a warning."""
        self.add(rule, what, 1, [Spot(position, detail)], lenient=lenient)

    def note_all(
        self,
        rule: str,
        what: str,
        positions: "np.ndarray",
        details: Iterable[str | None] = (),
        *,
        lenient: bool = False,
    ) -> None:
        """Count one fault at many positions. Only the first `KEPT_SPOTS` details are read."""
        if len(positions):
            texts = iter(details)
            spots = [Spot(int(at), next(texts, "") or "") for at in positions[:KEPT_SPOTS]]
            self.add(rule, what, len(positions), spots, lenient=lenient)

    def add(
        self, rule: str, what: str, total: int, spots: Sequence[Spot], *, lenient: bool = False
    ) -> None:
        cases = self.rules.setdefault(rule, {})
        key = CaseKey(shortened(what, 2 * _LONGEST_DETAIL), lenient)
        if key not in cases and len(cases) >= KEPT_CASES:
            key = CaseKey(OTHER_CASES, lenient)
            spots = [Spot(spot.position, spot.detail or what) for spot in spots]
        count = cases.setdefault(key, Count())
        count.total += total
        if len(count.spots) < KEPT_SPOTS or (spots and _order(spots[0]) < _order(count.spots[-1])):
            count.spots += [Spot(at, shortened(detail, _LONGEST_DETAIL)) for at, detail in spots]
            count.spots = sorted(count.spots, key=_order)[:KEPT_SPOTS]

    def merge(self, other: "Tally") -> None:
        for rule, cases in other.rules.items():
            for (what, lenient), count in cases.items():
                self.add(rule, what, count.total, count.spots, lenient=lenient)

    def positions(self) -> set[int]:
        counts = (count for cases in self.rules.values() for count in cases.values())
        return {at for count in counts for at, _ in count.spots if at is not None}


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _order(spot: Spot) -> int:
    return -1 if spot.position is None else spot.position
