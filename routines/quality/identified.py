"""What a search identified: its PSMs, peptides and groups at the usual FDR."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from mzidtui.charts.data import Chart
from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.verdicts import by_hand, with_hand_psms
from mzidtui.model import dia
from mzidtui.routines.acceptance.accepted import Accepted, accepted, accepted_among
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.crosslinks.accepted import Links, current_links, keys_query, pair_basis
from mzidtui.routines.crosslinks.estimate import current_estimate
from mzidtui.routines.fdr.competition import SAME_PAIR, has_pairs
from mzidtui.routines.fdr.options import percent
from mzidtui.routines.quality.metrics import (
    IDENTIFIED_WORD,
    MATCHED_WORD,
    PASSING_WORD,
    common_word,
)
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
    counts: dict[str, int]  # of targets, by level
    accepted: Accepted


@once_per_dataset
def identifications(dataset: Dataset) -> Identifications:
    found, counts = accepted(dataset), None
    if has_pairs(dataset):
        with suppress(UsageError):
            found, tallies = _of_links(dataset, found)
            counts = {level: tally["targets"] for level, tally in tallies.items()}
    return Identifications(counts or found.counts(dataset), found)


def _kinds(dataset: Dataset) -> str:
    """A table of every PSM's key and kind."""
    keys = identifications(dataset).accepted.keys
    return dataset.derived(f"""
        SELECT key, (is_decoy::INT + if(key IN ({keys}), 0, {UNIDENTIFIED}))::TINYINT AS kind
        FROM psms""")


def _of_links(dataset: Dataset, found: Accepted) -> tuple[Accepted, dict[str, dict[str, int]]]:
    decisions = decisions_of(dataset)
    if decisions.of_psms and not decisions.conflict:
        found = replace(found, basis=f"{found.basis}, a pair counting once{pair_basis(dataset)}")
        return found, current_links(dataset).counts(dataset, Decoys())
    estimate = current_estimate(dataset.unreviewed)
    links, decided = Links.of(estimate), by_hand(dataset)
    if not links.passing and _is_small_and_filtered(dataset, estimate.options.fdr):
        raise UsageError("The flags of the program that filtered it say more than an estimate.")
    if decided:
        keys = with_hand_psms(dataset, keys_query(dataset, links.passing))
        links = replace(links, passing={key for (key,) in dataset.rows(keys)})
    found = Accepted(
        keys_query(dataset, links.passing),
        f"at {percent(estimate.options.fdr)} FDR by {estimate.score.name}, a pair counting once, "
        "as crosslink-fdr would accept them" + f"; {decided}" * bool(decided),
        estimate.options.fdr,
        warnings=tuple(text[0].upper() + text[1:] for text in warnings_among(estimate.notes)),
    )
    return found, links.counts(dataset, estimate.decoys)


def _is_small_and_filtered(dataset: Dataset, fdr: float) -> bool:
    """Cross-link searches often have too few matches to show their FDR. Of wrong pairs, three in
    four hold a decoy, so a file where few do has been filtered.
    """
    passing, decoys = dataset.rows(f"""
        SELECT count(*), count(*) FILTER (has_decoy) FROM (
            SELECT bool_or(is_decoy) AS has_decoy FROM psms GROUP BY {SAME_PAIR}
            HAVING bool_and(pass_threshold))""")[0]
    return bool(4 * decoys < passing < 1 / fdr)


def counted_as(dataset: Dataset, source: int | None) -> str:
    """The word for the accepted PSMs of one file. It may have an FDR where the pool has none."""
    found, decisions = identifications(dataset).accepted, decisions_of(dataset)
    is_decided = decisions.of_psms and not decisions.conflict
    if found.fdr is None and not is_decided and source is not None:
        found = accepted_among(dataset, f"source = {source}")
    if found.fdr is not None:
        return IDENTIFIED_WORD
    return PASSING_WORD if found.is_thresholded else MATCHED_WORD


@once_per_dataset
def all_counted_as(dataset: Dataset) -> str:
    sources = [source for (source,) in dataset.rows("SELECT DISTINCT source FROM psms")]
    return common_word({counted_as(dataset, source) for source in sources or [None]})


def with_true_words(dataset: Dataset, chart: Chart) -> Chart:
    """Without an FDR, no series is called identified. DIA results have no PSMs."""
    texts = ("title", "x_label", "y_label", "note")
    words: dict[str, Any] = {n: dia.worded(getattr(chart, n), dataset.metadata) for n in texts}
    series = [
        replace(one, name=dia.worded(one.name, dataset.metadata)) if one.name == "PSMs" else one
        for one in chart.series
    ]
    chart = replace(chart, series=series, **words)
    if not any(series.name in KINDS for series in chart.series):
        return chart
    if (word := all_counted_as(dataset)) == IDENTIFIED_WORD:
        return chart
    short = "pass." if word == PASSING_WORD else "top"
    names = (f"{short} target", f"{short} decoy", "other", "other decoy")
    renamed = dict(zip(KINDS, names, strict=True))
    series = [replace(one, name=renamed.get(one.name, one.name)) for one in chart.series]
    return replace(chart, series=series, note=chart.note.replace(IDENTIFIED_WORD, word))


def chosen_psms(context: Context, where: str) -> str:
    """SQL for the rows of the index's `psms` that are under a filter, each with its `kind`."""
    narrowed = f"WHERE key IN ({context.view('psms', where).keys_query()})" if where else ""
    return f"(FROM psms JOIN {_kinds(context.dataset)} USING (key) {narrowed})"
