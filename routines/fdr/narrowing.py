"""The PSMs that `filter --where` leaves out of the FDR.

Each is marked by a parameter, so later steps and saved files need not work the condition out again.
A PSM is left out after it has won its spectrum: a worse match never takes its place.
"""

import re

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import AsMzidLibrary
from mzidtui.dataset.view import View
from mzidtui.model.metadata import Param
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.fdr.competition import flags
from mzidtui.support.errors import UsageError

LEFT_OUT = Param("mzidtui:left out of the FDR")
_MARKED = f"SELECT owner_key FROM params WHERE owner = 'psms' AND name = '{LEFT_OUT.name}'"
_FROM_AN_FDR = re.compile(
    r"(?i)pass_threshold|group|verdict|note|rescoring"
    r"|.*(q[ _-]?val|fdr|_q$|posterior).*|(.*[ :_])?pep"
)
# How many standard errors the shares of kept decoys and kept wrong targets may differ by.
_BEYOND_CHANCE = 4


def marked_left_out(dataset: Dataset) -> str | None:
    """A query for their keys, if there are any."""
    has_any = not dataset.fact(AsMzidLibrary) and dataset.rows(f"{_MARKED} LIMIT 1")
    return _MARKED if has_any else None


def mark_left_out(builder: LayerBuilder, keys: str | None) -> None:
    """The marks replace those of an earlier filter."""
    if keys or marked_left_out(builder.dataset):
        rows = f"SELECT key, true AS value FROM psms WHERE key IN ({keys or 'SELECT -1'})"
        builder.set_param("psms", LEFT_OUT, rows)


def left_out_by(psms: View) -> str:
    """A query for the keys of the PSMs that this view's filter does not keep."""
    for name in sorted(psms.filter.columns if psms.filter else ()):
        if name == "is_decoy":
            raise UsageError(
                "--where cannot use is_decoy: an FDR needs targets and decoys to be treated "
                "alike. To list only targets, use export --passing."
            )
        if _FROM_AN_FDR.fullmatch(name):
            raise UsageError(
                f"--where cannot use {name}, which rests on an FDR or a review, and so does not "
                "treat targets and decoys alike. Use it with export --where or threshold."
            )
    if not psms.count():
        raise UsageError(f"No PSM of {psms.dataset.name} meets --where {psms.where!r}.")
    others = f"SELECT key FROM psms WHERE key NOT IN ({psms.keys_query()})"
    return f"FROM {psms.dataset.derived(others)}"


def narrowed(dataset: Dataset, winners: pa.Table, left_out: str | None) -> pa.Table:
    """The rows of `competing_psms` without these PSMs. A tie follows the PSM that counts."""
    if not left_out:
        return winners
    return dataset.arrow(
        f"""FROM winners WHERE key NOT IN ({left_out})
            AND entry IN (SELECT entry FROM winners WHERE counts AND key NOT IN ({left_out}))
        ORDER BY key""",
        winners=winners,
    )


def require_even_narrowing(before: pa.Table, after: pa.Table) -> None:
    """Targets that score worse than most decoys are wrong, so they must be kept as often."""
    scores, is_decoy = before["sort_score"].to_numpy(), flags(before["is_decoy"])
    is_kept = np.isin(before["key"].to_numpy(), after["key"].to_numpy())
    if not is_kept[is_decoy].any():
        raise UsageError("--where keeps no decoy that wins a spectrum, so no FDR can be estimated.")
    is_poor = scores >= np.median(scores[is_decoy])
    targets, decoys = is_kept[is_poor & ~is_decoy], is_kept[is_poor & is_decoy]
    if not len(targets):
        return
    share = is_kept[is_poor].mean()
    error = np.sqrt(share * (1 - share) * (1 / len(targets) + 1 / len(decoys)))
    if targets.mean() > max(2 * decoys.mean(), decoys.mean() + _BEYOND_CHANCE * error):
        raise UsageError(
            f"--where does not treat targets and decoys alike: of the worst matches, it keeps "
            f"{targets.mean():.0%} of the targets but {decoys.mean():.0%} of the decoys, so the "
            "FDR would come out too low. Filter first, and then use export --where."
        )
