"""What a target-decoy estimate assumes. Each is settled from the data, or the estimate refused."""

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.decoys import Decoys, no_decoys, numbered_decoy_tags
from mzidtui.routines.fdr.competition import flags
from mzidtui.support.errors import MissingOptionError, UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.text import counted

# With fewer of the worst matches than this, their share of decoys is mostly chance.
_FEWEST_WORST = 100
_FEWEST_UNMAPPED = 10
_LAST_DECOYS, _FEWEST_AFTER, _UNLIKELY = 10, 30, 1e-7


def require_both_sides(dataset: Dataset, rows: pa.Table, name: str, decoys: Decoys) -> None:
    is_decoy = flags(rows["is_decoy"])
    if not is_decoy.any():
        if others := dataset.value(f"SELECT count(*) FROM {decoys.psms} WHERE is_decoy"):
            raise UsageError(
                f"{dataset.name} has {counted(others, 'decoy PSM')}, but no decoys among its "
                f"scored {name}, so no FDR can be estimated. Start from the unfiltered search."
            )
        raise no_decoys(dataset, name, decoys)
    if is_decoy.all():
        remedy = "Check --decoy." if decoys.pattern else "Give the file with the targets too."
        raise UsageError(f"The {name} of {dataset.name} are all decoys. {remedy}")


def without_unmapped(dataset: Dataset, rows: pa.Table, notes: list[str]) -> pa.Table:
    """A PSM without a protein could be a target or a decoy. A few can be left out."""
    keys = dataset.arrow(
        "SELECT key FROM competing ANTI JOIN psm_evidence ON psm_key = key WHERE NOT is_decoy",
        competing=rows,
    )["key"].to_numpy()
    decoys = int(flags(rows["is_decoy"]).sum())
    # If no target has a protein, the file tells the sides by a flag.
    if len(keys) in (0, len(rows) - decoys):
        return rows
    if len(keys) >= max(_FEWEST_UNMAPPED, decoys / 5):
        raise UsageError(
            f"{len(keys):,} of the best PSMs of {dataset.name} have no protein, so it is not known "
            f"whether they are decoys; only {decoys:,} are known to be. No FDR can be estimated. "
            "Export the search again with the proteins of every PSM."
        )
    notes.append(f"Left out {counted(len(keys), 'PSM')} without a protein.")
    return rows.filter(~np.isin(rows["key"].to_numpy(), keys))


def until_decoys_stop(rows: pa.Table, notes: list[str]) -> pa.Table:
    """Decoys get denser as scores get worse. If they stop, the worse ones were removed."""
    scores, is_decoy = rows["sort_score"].to_numpy(), flags(rows["is_decoy"])
    last = np.sort(scores[is_decoy])[-_LAST_DECOYS:]
    if len(last) < 2:
        return rows
    after = int((scores > last[-1]).sum())
    span = int(((scores >= last[0]) & (scores <= last[-1])).sum())
    # A low estimate of their density, as a few decoys can lie close together by chance.
    density = (len(last) - 1) / (span + 2 * _LAST_DECOYS)
    if after < _FEWEST_AFTER or (1 - density) ** after > _UNLIKELY:
        return rows
    notes.append(
        WarningNote(
            f"the {after:,} worst PSMs have no decoy among them, so decoys were probably removed. "
            "These PSMs get no q-value. Use the unfiltered search to include them."
        )
    )
    return rows.filter(scores <= last[-1])


def decoy_ratio(dataset: Dataset, decoys: Decoys, rows: pa.Table, notes: list[str]) -> float:
    """By numbered tags such as Rnd1 to Rnd3, else 1. The worst matches, which are nearly all
    false, must not contradict it.
    """
    tags = numbered_decoy_tags(dataset, decoys)
    ratio = float(len(tags) or 1)
    worst = np.argsort(rows["sort_score"].to_numpy())[len(rows) - len(rows) // 4 :]
    if len(worst) >= _FEWEST_WORST:
        share, expected = flags(rows["is_decoy"])[worst].mean(), ratio / (1 + ratio)
        doubt = (
            f"{share:.0%} of the worst matches of {dataset.name} are decoys, but a decoy ratio of "
            f"{ratio:g} would give {expected:.0%}. Give --decoy-ratio: the number of decoy "
            "sequences for each target in the database."
        )
        if ratio > 1 and abs(share - 0.5) < min(0.1, abs(share - expected)):
            raise MissingOptionError(doubt, "decoy_ratio")
        # Too low a ratio only overstates the FDR, so the limit still holds.
        if share > max((1 + expected) / 2 - 0.04, expected + 0.1):
            notes.append(WarningNote(f"the FDR may be overstated. {doubt}"))
    if ratio > 1:
        notes.append(f"Decoy ratio: {ratio:g}, from the tags {', '.join(tags)}.")
    return ratio
