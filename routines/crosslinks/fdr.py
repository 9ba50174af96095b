"""The `crosslink-fdr` step, and what follows for its pairs after a later step."""

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.model.decisions import Decision, Decisions
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import term
from mzidtui.routines.crosslinks.accepted import (
    MATCH_Q_VALUE,
    PAIR_Q_VALUES,
    Links,
    current_links,
    keys_query,
    pair_basis,
)
from mzidtui.routines.crosslinks.estimate import Estimate
from mzidtui.routines.crosslinks.options import CrosslinkFdrOptions, current_options
from mzidtui.routines.fdr.flags import set_psm_flags
from mzidtui.routines.fdr.options import percent
from mzidtui.routines.fdr.step import declare_pooling
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_ESTIMATED_APART = "MS:1003343"


def crosslink_fdr(context: Context, options: CrosslinkFdrOptions, progress: Progress) -> Layer:
    """Estimate the FDR of cross-links as (TD - DD + 1) / TT, and mark the matches, residue pairs
    and protein pairs within it.

    Self and between links are estimated apart. Linear, mono- and loop-linked matches get
    (D + 1) / T.
    """
    dataset = context.dataset
    progress.start("Estimating the FDR of cross-links")
    estimate, builder = Estimate(dataset, options), LayerBuilder(dataset)
    links, settled = Links.of(estimate), estimate.settled
    builder.notes += estimate.notes
    builder.update_all(estimate.decoys.updates)
    _write(builder, MATCH_Q_VALUE, estimate.psm_q)
    _write_pairs(builder, estimate)
    record = {name: value for name, value in vars(options).items() if not name.startswith("decoy")}
    record |= {
        "score": estimate.score.name,
        "better": "higher" if estimate.score.higher_is_better else "lower",
        "same_spectra": settled.same_spectra,
    }
    decisions = decisions_of(dataset).estimated(psm=None, peptide=None, crosslinks=record)
    decisions = decisions.changed(
        psm=Decision.at_fdr("psm", options.fdr),
        peptide=None,
        conflict=None,
        decoy=settled.decoy,
        decoy_ratio=settled.decoy_ratio,
    )
    set_psm_flags(builder, decisions, keys_query(dataset, links.passing))
    declare_pooling(builder, settled)
    builder.protocol_params.append(term(_ESTIMATED_APART, str(not options.together).lower()))
    if dataset.count("groups"):
        builder.notes.append(
            "No FDR is estimated for protein groups. The FDRs that the file states for pairs are "
            "left as they are."
        )
    counts = links.counts(dataset, estimate.decoys)
    summary = f"{_listed(counts)} at {percent(options.fdr)} FDR"
    return builder.layer(summary, {"fdr": options.fdr, "score": estimate.score.name, **counts})


def links_now_accepted(dataset: Dataset) -> str:
    """The counts after a later step, and their grounds."""
    counts = current_links(dataset).counts(dataset, Decoys())
    return f"{_listed(counts)}, {decisions_of(dataset).psm}{pair_basis(dataset)}"


def _listed(counts: dict[str, dict[str, int]]) -> str:
    matches, residues, proteins, others = (tally["targets"] for tally in counts.values())
    return (
        f"{counted(matches, 'cross-link match', 'cross-link matches')}, "
        f"{counted(residues, 'residue pair')}, {counted(proteins, 'protein pair')} and "
        f"{counted(others, 'other match', 'other matches')}"
    )


def pairs_decided(old: Decisions, dataset: Dataset) -> Layer:
    """The decision on pairs, applied again after a step. `old` held before it."""
    builder, new, options = LayerBuilder(dataset), decisions_of(dataset), current_options(dataset)
    before, after = (
        (one.estimates.get("psm"), one.decoy, one.decoy_ratio, _selection(one))
        for one in (old, new)
    )
    # Without decoys the q-values could not be made again, so they stay.
    if before != after and dataset.value("SELECT true FROM psms WHERE is_decoy LIMIT 1"):
        estimate = Estimate(dataset, options, _selection(new))
        _write_pairs(builder, estimate)
        pair_q = estimate.pair_q
    else:
        pair_q = current_links(dataset).pair_q
    if beyond := {key for key, q in pair_q.get(options.level, {}).items() if q > options.fdr}:
        passes = f"pass_threshold AND key NOT IN ({keys_query(dataset, beyond)})"
        builder.update("psms", f"SELECT key, {passes} AS pass_threshold FROM psms")
    return builder.layer("", {})


def _selection(decisions: Decisions) -> str:
    """A threshold on another score selects other matches, whose pairs have another FDR."""
    return decisions.psm.test() if decisions.psm and decisions.psm.grounds != "decoys" else "true"


def _write_pairs(builder: LayerBuilder, estimate: Estimate) -> None:
    for level, score in PAIR_Q_VALUES.items():
        _write(builder, score, estimate.pair_q[level])


def _write(builder: LayerBuilder, score: Score, values: dict[int, float]) -> None:
    columns = {
        "key": pa.array(values, pa.int64()),
        score.column: pa.array(values.values(), pa.float64()),
    }
    builder.update("psms", pa.table(columns), [score])
