"""The options that every routine which estimates an FDR shares."""

import math
from dataclasses import dataclass
from typing import Literal

from mzidtui.routines.fdr.scoring import BETTER_HELP, SCORE_HELP, Better
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option

PeptideKey = Literal["sequence", "modifications", "charge", "id"]

USUAL_FDR = 0.01
DECOY_HELP = (
    "Regular expression for decoys' accessions, in place of the usual tags; or 'tags' or 'flags' "
    "to say which is right if they disagree."
)
DECOY_RATIO_HELP = "Decoy sequences for each target. Default: as before, or by numbered tags, or 1."
SAME_SPECTRA_HELP = (
    "The files are separate searches of the same spectra, such as targets and decoys, and "
    "their PSMs compete."
)
PEPTIDE_KEY_HELP = (
    "What makes two peptides different: the sequence; also the modifications; also the charge; "
    "or the id in the file."
)


def check_fdr(fdr: float) -> None:
    if not 0 <= fdr < 1:
        raise UsageError(f"--fdr takes a fraction below 1, such as 0.01 for 1%; not {fdr:g}.")


def percent(fraction: float) -> str:
    return f"{100 * fraction:g}%"


@dataclass(frozen=True)
class CountingOptions:
    decoy: str | None = option(None, DECOY_HELP)
    decoy_ratio: float | None = option(None, DECOY_RATIO_HELP)
    plus_one: bool = option(True, "Count one more decoy for PSMs and peptides: (D + 1) / T.")
    all_ranks: bool = option(False, "Count every PSM, not only the best of each spectrum.")
    decoy_rule: Literal["all", "any"] = option(
        "all", "A PSM is a decoy if all of its proteins are, or if any is.", advanced=True
    )
    ties: Literal["shared", "row-by-row"] = option(
        "shared", "Equal scores share one FDR, or are counted in file order.", advanced=True
    )

    def __post_init__(self) -> None:
        if self.decoy_ratio is not None and not 0 < self.decoy_ratio < math.inf:
            raise UsageError(f"--decoy-ratio takes a number above 0, not {self.decoy_ratio:g}.")


@dataclass(frozen=True)
class ScoreOptions:
    score: str | None = option(None, SCORE_HELP, kind="score")
    better: Better | None = option(None, BETTER_HELP)


@dataclass(frozen=True)
class EstimateOptions(CountingOptions, ScoreOptions):
    peptide_key: PeptideKey = option("modifications", PEPTIDE_KEY_HELP)
    strata: Literal["none", "charge"] = option(
        "none", "Estimate the FDR of PSMs separately for each charge.", advanced=True
    )
    same_spectra: bool = option(False, SAME_SPECTRA_HELP, advanced=True)
