"""Which linked matches, residue pairs and protein pairs are accepted, for tables and counts."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, Self

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.model.scores import Score
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.common.terms import RATES
from mzidtui.routines.crosslinks.estimate import PAIR_LEVELS, Estimate, current_estimate
from mzidtui.routines.crosslinks.matches import (
    Match,
    Pair,
    decoy_class,
    linked_matches,
    pairs_of,
    scope,
)
from mzidtui.routines.crosslinks.options import current_options
from mzidtui.routines.fdr.competition import SAME_PAIR
from mzidtui.routines.fdr.options import percent
from mzidtui.routines.fdr.scoring import directed_score
from mzidtui.support.errors import UsageError

MATCH_Q_VALUE = Score.of("psms", RATES["psm"].q_value)
# They are kept on the PSMs, so that they outlast the decoys and a saved file has them.
PAIR_Q_VALUES = {level: Score.of("psms", None, f"mzidtui:{level} q-value") for level in PAIR_LEVELS}


class PairVerdict(NamedTuple):
    members: list[Match]
    q_value: float | None
    within: bool  # it has a passing match, and is within the limit
    passes: bool  # and has no decoy end


@dataclass(frozen=True)
class Links:
    """The q-values and `passing` are by PSM key."""

    matches: list[Match]
    score: Score | None
    psm_q: dict[int, float]
    pair_q: dict[str, dict[int, float]]
    passing: set[int]
    limit: float | None  # of the pairs' q-values, if they are held to one

    @classmethod
    def of(cls, estimate: Estimate) -> Self:
        found = estimate.matches, estimate.score, estimate.psm_q, estimate.pair_q
        return cls(*found, estimate.passing_keys(), estimate.options.fdr)

    def pairs(self, dataset: Dataset, level: str) -> dict[Pair, PairVerdict]:
        """Of the matches that are top-ranked, competed or pass."""
        lesser = {key for (key,) in dataset.rows("SELECT key FROM psms WHERE rank > 1")}
        lesser -= self.psm_q.keys() | (self.passing if self.limit is not None else set())
        listed = [match for match in self.matches if not lesser.issuperset(match.psm_keys)]
        q_values, verdicts = self.pair_q.get(level, {}), {}
        for pair, members in pairs_of(level, listed).items():
            known = (q_values[m.psm_keys[0]] for m in members if m.psm_keys[0] in q_values)
            q_value = min(known, default=None)
            within = any(self.passing.issuperset(match.psm_keys) for match in members) and (
                self.limit is None or (q_value is not None and q_value <= self.limit)
            )
            passes = within and not any(side.is_decoy for side in pair)
            verdicts[pair] = PairVerdict(members, q_value, within, passes)
        return verdicts

    def counts(self, dataset: Dataset, decoys: Decoys) -> dict[str, dict[str, int]]:
        """The targets that are accepted at each level, and the decoys that are within the limit."""
        paired = [m for m in self.matches if m.is_pair and self.passing.issuperset(m.psm_keys)]
        counts = {"crosslinks": _tally([match.sides for match in paired])}
        for level, name in zip(PAIR_LEVELS, ("residue_pairs", "protein_pairs"), strict=True):
            verdicts = self.pairs(dataset, level)
            counts[name] = _tally([pair for pair, verdict in verdicts.items() if verdict.within])
        others = self.passing.difference(*(m.psm_keys for m in self.matches if m.is_pair))
        counts["other_matches"] = dataset.dicts(f"""
            SELECT count(*) FILTER (NOT is_decoy) AS targets, count(*) FILTER (is_decoy) AS decoys
            FROM (
                SELECT bool_or(d.is_decoy) AS is_decoy FROM psms JOIN {decoys.psms} AS d USING (key)
                WHERE key IN ({keys_query(dataset, others)}) GROUP BY {SAME_PAIR})""")[0]
        return counts


def _tally(pairs: list[Pair]) -> dict[str, int]:
    classes = [decoy_class(pair) for pair in pairs]
    scopes = [scope(pair) for pair, name in zip(pairs, classes, strict=True) if name == "TT"]
    return {
        "targets": len(scopes),
        **{name: scopes.count(name) for name in ("self", "between")},
        "td": classes.count("TD"),
        "dd": classes.count("DD"),
    }


def keys_query(dataset: Dataset, keys: set[int]) -> str:
    return f"FROM {dataset.stored(pa.table({'key': pa.array(sorted(keys), pa.int64())}))}"


@once_per_dataset
def current_links(dataset: Dataset) -> Links:
    """By the pass flags. Pairs are held to the limit of `crosslink-fdr`, else to the PSMs' FDR."""
    decisions, options = decisions_of(dataset), current_options(dataset)
    passing = {key for (key,) in dataset.rows("SELECT key FROM psms WHERE pass_threshold")}
    matches = linked_matches(dataset, options.decoy)
    if "crosslinks" in decisions.estimates:
        score = None
        with suppress(UsageError):
            score = directed_score(dataset, options.score, options.better)
        pair_q = {level: _stored(dataset, one) for level, one in PAIR_Q_VALUES.items()}
        return Links(matches, score, _stored(dataset, MATCH_Q_VALUE), pair_q, passing, options.fdr)
    try:
        estimate = current_estimate(dataset)
    except UsageError:
        return Links(matches, None, {}, {}, passing, None)
    psm_q = _stored(dataset, MATCH_Q_VALUE) if "psm" in decisions.estimates else estimate.psm_q
    return Links(matches, estimate.score, psm_q, estimate.pair_q, passing, decisions.fdr)


def pair_basis(dataset: Dataset) -> str:
    """Follows the grounds of the matches, if those of the pairs differ."""
    limit = current_links(dataset).limit
    if limit == decisions_of(dataset).fdr:
        return ""
    return "; pairs with no FDR" if limit is None else f"; pairs at {percent(limit)} FDR"


def _stored(dataset: Dataset, score: Score) -> dict[int, float]:
    if all(one.column != score.column for one in dataset.scores_of("psms")):
        return {}
    return dict(dataset.rows(f"SELECT key, {score.column} FROM psms WHERE {score.column} NOT NULL"))
