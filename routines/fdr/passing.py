"""The PSMs that a file or a step marks as passing, whatever the grounds."""

from dataclasses import dataclass, replace

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import PassFlagsSet, decisions_of
from mzidtui.dataset.verdicts import with_hand_psms

TOP_RANKED = "coalesce(rank, 1) <= 1"


@dataclass(frozen=True)
class Passing:
    keys: str  # a query for the PSMs' keys, decoys included
    basis: str  # completes "PSMs ...", such as "at 1% FDR by Mascot:score"
    is_thresholded: bool = True


def passing_psms(dataset: Dataset, where: str = "true") -> Passing:
    """Where the file passes nothing, its flags say nothing; where a routine did, they do.

    Rescoring can pass a match that the engine ranked second, so only passing ones are ranked.
    """
    found = _by_flags(dataset.unreviewed, where)
    return replace(found, keys=with_hand_psms(dataset, found.keys, where))


def _by_flags(dataset: Dataset, where: str) -> Passing:
    passing = f"SELECT key FROM psms WHERE {where} AND pass_threshold"
    if any(one.is_fdr for one in decisions_of(dataset).of_psms):
        return Passing(passing, "that pass")
    if dataset.fact(PassFlagsSet) or dataset.value(f"{passing} LIMIT 1") is not None:
        return Passing(
            f"{passing} QUALIFY {TOP_RANKED} OR rank = min(rank) OVER (PARTITION BY result_key)",
            "that are top-ranked among those marked as passing",
        )
    top = f"SELECT key FROM psms WHERE {where} AND {TOP_RANKED}"
    return Passing(top, "that are top-ranked, as none is marked as passing", is_thresholded=False)
