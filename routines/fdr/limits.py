"""What one more decoy means for a limit: the fewest targets that reach it, and groups' bound."""

import math
from collections.abc import Mapping

from mzidtui.routines.fdr.options import CountingOptions, percent


def too_few_targets(targets: int, noun: str, options: CountingOptions, limit: float) -> str | None:
    """A sentence, if the limit is out of reach even without a decoy."""
    share = (options.decoy_ratio or 1) * limit
    if not options.plus_one or not share or targets * share >= 1:
        return None
    needed = f"{math.ceil(1 / share):,} target {noun}s"
    return f"An FDR of {percent(limit)} needs {needed}, and there are {targets:,}."


def lowest_reachable(q_value: float) -> str:
    """Rounded up, so that it works when given as the limit."""
    rounded = math.ceil(round(q_value * 1e4, 6)) / 1e4
    return f"The lowest FDR that can be reached is {percent(rounded)}."


def fdr_bound(tally: Mapping[str, int], ratio: float | None) -> float:
    return min((tally["decoys"] + 1) / ((ratio or 1) * tally["targets"]), 1)


def bound_notes(tally: Mapping[str, int], ratio: float | None, noun: str) -> list[str]:
    if not tally["targets"]:
        return []
    return [f"With one more decoy, the FDR of the {noun}s is {fdr_bound(tally, ratio):.2%}."]
