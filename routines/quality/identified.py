"""What a search identified: its PSMs, peptides and groups at the usual FDR."""

from contextlib import suppress
from dataclasses import dataclass, replace

from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.routines.acceptance.accepted import Accepted, accepted
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.crosslinks.accepted import Links, current_links, keys_query, pair_basis
from mzidtui.routines.crosslinks.estimate import current_estimate
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.fdr.options import percent
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import warnings_among

# The kinds of PSM or spectrum, with the role that colours each. The names differ early, as a narrow
# legend cuts them short. A kind's number is 1 for a decoy, plus UNIDENTIFIED if it is not accepted.
KINDS = {
    "id. target": "identified",
    "id. decoy": "error",
    "unidentified": "unidentified",
    "unid. decoy": "decoy",
}
IDENTIFIED, UNIDENTIFIED = 0, 2


@dataclass(frozen=True)
class Identifications:
    kinds: str  # a table of every PSM's key and kind
    counts: dict[str, int]  # of targets, by level
    accepted: Accepted


@once_per_dataset
def identifications(dataset: Dataset) -> Identifications:
    found, counts = accepted(dataset), None
    if has_pairs(dataset):
        with suppress(UsageError):
            found, tallies = _of_links(dataset, found)
            counts = {level: tally["targets"] for level, tally in tallies.items()}
    kinds = dataset.derived(f"""
        SELECT key,
            (is_decoy::INT + if(key IN ({found.keys}), 0, {UNIDENTIFIED}))::TINYINT AS kind
        FROM psms""")
    return Identifications(kinds, counts or found.counts(dataset), found)


def _of_links(dataset: Dataset, found: Accepted) -> tuple[Accepted, dict[str, dict[str, int]]]:
    decisions = decisions_of(dataset)
    if decisions.of_psms and not decisions.conflict:
        found = replace(found, basis=f"{found.basis}, a pair counting once{pair_basis(dataset)}")
        return found, current_links(dataset).counts(dataset, Decoys())
    estimate = current_estimate(dataset)
    links = Links.of(estimate)
    found = Accepted(
        keys_query(dataset, links.passing),
        f"at {percent(estimate.options.fdr)} FDR by {estimate.score.name}, a pair counting once, "
        "as crosslink-fdr would accept them",
        estimate.options.fdr,
        warnings=tuple(text[0].upper() + text[1:] for text in warnings_among(estimate.notes)),
    )
    return found, links.counts(dataset, estimate.decoys)


def chosen_psms(context: Context, where: str) -> str:
    """SQL for the rows of the index's `psms` that are under a filter, each with its `kind`."""
    narrowed = f"WHERE key IN ({context.view('psms', where).keys_query()})" if where else ""
    return f"(FROM psms JOIN {identifications(context.dataset).kinds} USING (key) {narrowed})"
