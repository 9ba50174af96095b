"""Which inferred groups are accepted: by their decoys, else by the file's own protein q-values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.model.decisions import Decision
from mzidtui.model.scores import Score
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.common.terms import RATES
from mzidtui.routines.fdr.competition import Competition, competing_proteins
from mzidtui.routines.fdr.estimates import picking_note, protein_rates
from mzidtui.routines.fdr.limits import bound_notes, fdr_bound
from mzidtui.routines.fdr.options import CountingOptions
from mzidtui.routines.fdr.pooling import is_pool
from mzidtui.routines.fdr.target_decoy import Flags, Floats
from mzidtui.routines.grouping.groups import Groups
from mzidtui.routines.grouping.tables import OWN_GROUP_SCORE

# The names of PSM columns in which engines repeat the q-value of the protein.
_STATED_ON_PSMS = ("protein_q", "protein_group_q")


@dataclass(frozen=True)
class GroupVerdicts:
    scores: dict[Score, Floats]
    passes: Flags
    decision: Decision | None  # None if no FDR is known
    counts: dict[str, Any]
    notes: list[str]


def by_decoys(
    dataset: Dataset,
    groups: Groups,
    values: Floats,
    decoys: Decoys,
    limit: float,
    ratio: float | None,
    *,
    picked: bool,
    supported: Flags | None = None,
) -> GroupVerdicts:
    """The groups compete by `values`. Decoy groups never pass, since mzIdentML counts every
    passing group as an identified protein.
    """
    entered = np.arange(len(values)) if supported is None else np.flatnonzero(supported)
    leaders = groups.support.protein_keys[groups.representatives][entered]
    scored = pa.array(values[entered], from_pandas=True)
    rows = dataset.stored(pa.table({"key": entered, "protein_key": leaders, "value": scored}))
    kept = competing_proteins(dataset, OWN_GROUP_SCORE, decoys, rows, picked=picked)
    lost = len(scored) - scored.null_count - len(kept)
    notes = [picking_note(lost, "group")] if lost else []
    competition = Competition.of(OWN_GROUP_SCORE, kept)
    rates = protein_rates(competition, CountingOptions(decoy_ratio=ratio))
    within = rates.q_values <= limit
    counts: dict[str, Any] = competition.tally(within)
    if counts["targets"]:
        counts["fdr_bound"] = fdr_bound(counts, ratio)
    notes += bound_notes(counts, ratio, "group")
    scores = {OWN_GROUP_SCORE: values}
    for score, rate in zip(RATES["group"].scores(), (rates.fdr, rates.q_values), strict=True):
        scores[score] = np.full(len(values), np.nan)
        scores[score][competition.keys] = rate
    passes = np.zeros(len(values), bool)
    passes[competition.keys] = within & ~competition.is_decoy
    return GroupVerdicts(scores, passes, Decision.at_fdr("group", limit), counts, notes)


def without_decoys(
    dataset: Dataset, groups: Groups, decoys: Decoys, limit: float, supported: Flags | None = None
) -> GroupVerdicts:
    passes = ~led_by_decoys(dataset, groups, decoys) & (True if supported is None else supported)
    stated = _stated_q_values(dataset)
    if not stated:
        note = (
            "The groups have no FDR: there are no decoys to estimate it, and the file gives none."
        )
        return GroupVerdicts({}, passes, None, {"targets": int(passes.sum()), "decoys": 0}, [note])
    leaders = groups.support.protein_keys[groups.representatives].tolist()
    q_values = np.array([stated.get(key, np.nan) for key in leaders])
    passes &= q_values <= limit
    score = Score.of("groups", RATES["group"].q_value)
    return GroupVerdicts(
        {score: q_values},
        passes,
        Decision(score, limit, "stated"),
        {"targets": int(passes.sum()), "decoys": 0},
        ["The groups have the q-values that the file states for their proteins."],
    )


def _stated_q_values(dataset: Dataset) -> dict[int, float]:
    """By protein key. Those of separate files do not hold for their pool."""
    if is_pool(dataset):
        return {}
    if score := dataset.q_value("group"):
        holder = "g" if score.table == "groups" else "h"
        rows = f"""
            SELECT h.protein_key, {holder}.{score.column} AS q
            FROM hypotheses AS h JOIN groups AS g ON g.key = group_key
            JOIN {derived.members(dataset)} AS m ON m.key = h.key
            WHERE {holder == "h"} OR is_representative OR role IN ('same-set', 'leading')"""
    elif score := next((s for s in dataset.scores_of() if s.name in _STATED_ON_PSMS), None):
        rows = f"""
            SELECT protein_key, {score.column} AS q
            FROM psms JOIN psm_evidence ON psm_key = psms.key
            JOIN evidence ON evidence.key = evidence_key WHERE NOT contains(proteins, ';')"""
    else:
        return {}
    return dict(
        dataset.rows(f"SELECT protein_key, min(q) FROM ({rows}) WHERE q NOT NULL GROUP BY 1")
    )


def led_by_decoys(dataset: Dataset, groups: Groups, decoys: Decoys) -> Flags:
    keys = dataset.arrow(f"SELECT key FROM {decoys.proteins} WHERE is_decoy")["key"].to_numpy()
    return np.isin(groups.support.protein_keys[groups.representatives], keys)
