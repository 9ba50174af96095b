"""The options of `crosslink-fdr`, and those that stand after it."""

import dataclasses
from dataclasses import dataclass
from typing import Literal

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.routines.fdr.options import (
    DECOY_HELP,
    USUAL_FDR,
    CountingOptions,
    ScoreOptions,
    check_fdr,
)
from mzidtui.support.options import build, option


@dataclass(frozen=True)
class _Choices:
    fdr: float = option(USUAL_FDR, "The FDR allowed at each level, as a fraction: 0.01 is 1%.")
    level: Literal["match", "residue-pair", "protein-pair"] = option(
        "match", "A cross-link must also be within the FDR at this level."
    )
    decoy: str | None = option(None, DECOY_HELP)
    decoy_ratio: float | None = option(
        None, "Decoy sequences for each target. Default: as before, or by numbered tags, or 1."
    )
    plus_one: bool = option(True, "Count one more decoy: (TD - DD + 1) / TT.")
    together: bool = option(
        False,
        "Pool self and between links, which understates the FDR of the latter.",
        advanced=True,
    )


@dataclass(frozen=True)
class CrosslinkFdrOptions(ScoreOptions, _Choices):
    def __post_init__(self) -> None:
        check_fdr(self.fdr)
        CountingOptions(decoy_ratio=self.decoy_ratio)


def current_options(dataset: Dataset) -> CrosslinkFdrOptions:
    """Those of the last `crosslink-fdr`, with the score and counting of any later `fdr`."""
    decisions = decisions_of(dataset)
    known = {"fdr": USUAL_FDR if decisions.fdr is None else decisions.fdr}
    known |= decisions.estimates.get("crosslinks", {}) | decisions.estimates.get("psm", {})
    names = {field.name for field in dataclasses.fields(CrosslinkFdrOptions)}
    search = {"decoy": decisions.decoy, "decoy_ratio": decisions.decoy_ratio}
    return build(CrosslinkFdrOptions, {name: known[name] for name in names & known.keys()} | search)
