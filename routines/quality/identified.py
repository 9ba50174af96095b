"""What a search identified: its PSMs, peptides and groups at the usual FDR."""

from dataclasses import dataclass

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.routines.common import presence
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import find_decoys
from mzidtui.routines.crosslinks.fdr import current_estimate
from mzidtui.routines.fdr.accepted import accepted_psms, passing_psms
from mzidtui.routines.fdr.competition import SAME_PAIR, has_pairs
from mzidtui.routines.fdr.options import FdrSettings, percent
from mzidtui.routines.filter import Identified
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import warnings_among
from mzidtui.support.progress import Progress

# The kinds of PSM or spectrum, with the role that colours each. The names differ early, as a narrow
# legend cuts them short. A kind's number is 1 for a decoy, plus UNIDENTIFIED if it is not accepted.
KINDS = {
    "id. target": "identified",
    "id. decoy": "error",
    "unidentified": "unidentified",
    "unid. decoy": "decoy",
}
IDENTIFIED, UNIDENTIFIED = 0, 2
_NO_ENTRIES = "(SELECT key, key AS entry FROM psms WHERE false)"


@dataclass(frozen=True)
class Identifications:
    kinds: str  # a table of every PSM's key, kind and entry, which tied matches share
    basis: str
    counts: dict[str, int]  # of targets, by level
    fdr: float | None = None  # None if the counts do not come from our own FDR estimate
    notes: tuple[str, ...] = ()
    is_thresholded: bool = True  # False if there is no threshold, so every top-ranked match counts


@once_per_dataset
def identifications(dataset: Dataset) -> Identifications:
    """At the FDR, and with the choices, of the last routine that estimated one."""
    try:
        return _of_links(dataset) if has_pairs(dataset) else _of_linear(dataset)
    except UsageError:
        return _without_one_estimate(dataset)


def _kinds(dataset: Dataset, keys: str, decoys: str, entries: str = _NO_ENTRIES) -> str:
    return dataset.derived(f"""
        SELECT key, (is_decoy::INT + if(key IN ({keys}), 0, {UNIDENTIFIED}))::TINYINT AS kind,
            coalesce(entry, key) AS entry
        FROM {decoys} LEFT JOIN {entries} USING (key)""")


def _warnings(notes: list[str]) -> tuple[str, ...]:
    return tuple(text[0].upper() + text[1:] for text in warnings_among(notes))


def _of_linear(dataset: Dataset) -> Identifications:
    settings = dataset.fact(FdrSettings) or FdrSettings()
    found = Identified(dataset, settings, Progress())
    decoys = found.field.decoys.psms_by_rule(settings.options.decoy_rule)
    entries = dataset.stored(found.field.rows.select(["key", "entry"]))
    return Identifications(
        _kinds(dataset, found.psm_keys, decoys, entries),
        f"at {percent(settings.limit)} FDR by {found.field.score.name}",
        {level: found.counts[level]["targets"] for level in ("psms", "peptides", "groups")},
        settings.limit,
        _warnings(found.field.notes),
    )


def _of_links(dataset: Dataset) -> Identifications:
    estimate = current_estimate(dataset)
    keys = f"FROM {dataset.stored(estimate.passing_keys())}"
    tallies = estimate.counts()
    return Identifications(
        _kinds(dataset, keys, estimate.decoys.psms),
        f"at {percent(estimate.options.fdr)} FDR by {estimate.score.name}, a pair counting once",
        {level: tally["targets"] for level, tally in tallies.items()},
        estimate.options.fdr,
        _warnings(estimate.notes),
    )


def _without_one_estimate(dataset: Dataset) -> Identifications:
    """Each file separately, because files of different engines share no score."""
    select = (
        passing_psms if has_pairs(dataset) or presence.is_fingerprint(dataset) else accepted_psms
    )
    parts = [select(dataset, f"source = {source}") for source in range(len(dataset.sources))]
    decoys = find_decoys(dataset)
    kinds = _kinds(dataset, " UNION ALL ".join(f"({part.keys})" for part in parts), decoys.psms)
    chosen = f"SELECT key FROM {kinds} WHERE kind = {IDENTIFIED}"
    psms, peptides = dataset.rows(f"""
        SELECT count(DISTINCT ({SAME_PAIR})), count(DISTINCT proforma) FROM psms
        WHERE key IN ({chosen})""")[0]
    counts = {"matches" if has_pairs(dataset) else "psms": psms, "peptides": peptides}
    if dataset.count("groups"):
        counts["groups"] = dataset.value(f"""
            SELECT count(*) FROM {derived.members(dataset)} AS m
            JOIN groups ON groups.key = group_key
            LEFT JOIN {decoys.proteins} AS d ON d.key = protein_key
            WHERE is_representative AND d.is_decoy IS NOT true AND pass_threshold IS NOT false
                AND m.key IN (
                    SELECT hypothesis_key FROM hypothesis_psms WHERE psm_key IN ({chosen}))""")
    basis = "; ".join(dict.fromkeys(part.basis for part in parts))
    return Identifications(
        kinds, basis, counts, is_thresholded=all(part.is_thresholded for part in parts)
    )


def chosen_psms(context: Context, where: str) -> str:
    """SQL for the rows of the index's `psms` that are under a filter, each with its `kind`."""
    narrowed = f"WHERE key IN ({context.view('psms', where).keys_query()})" if where else ""
    return f"(FROM psms JOIN {identifications(context.dataset).kinds} USING (key) {narrowed})"
