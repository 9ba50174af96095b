"""The FDR of cross-links, (TD - DD) / TT (Fischer and Rappsilber 2017), and its step."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.model.decisions import Decision
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import decoys_for_fdr
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import RATES, term
from mzidtui.routines.crosslinks.matches import (
    CROSS_LINK,
    Match,
    Side,
    decoy_class,
    linked_matches,
    scope,
)
from mzidtui.routines.fdr.competition import competing_psms, has_pairs
from mzidtui.routines.fdr.flags import set_psm_flags
from mzidtui.routines.fdr.options import (
    DECOY_HELP,
    USUAL_FDR,
    CountingOptions,
    ScoreOptions,
    check_fdr,
    percent,
)
from mzidtui.routines.fdr.premises import require_both_sides
from mzidtui.routines.fdr.scoring import directed_score, score_notes
from mzidtui.routines.fdr.target_decoy import Floats, Integers, error_rates
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import build, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

Pair = tuple[Side, ...]
Key = TypeVar("Key", bound=Hashable)

_ESTIMATED_APART = "MS:1003343"


@dataclass(frozen=True)
class _Choices:
    fdr: float = option(USUAL_FDR, "The FDR allowed, as a fraction: 0.01 is 1%.")
    level: Literal["match", "residue-pair", "protein-pair"] = option(
        "match", "A cross-link must also be within the FDR at this level."
    )
    decoy: str | None = option(None, DECOY_HELP)
    together: bool = option(
        False,
        "Pool self and between links, which understates the FDR of the latter.",
        advanced=True,
    )


@dataclass(frozen=True)
class CrosslinkFdrOptions(ScoreOptions, _Choices):
    def __post_init__(self) -> None:
        check_fdr(self.fdr)


class LinkCandidate(NamedTuple):
    sort_score: float
    decoys: int  # how many of its two ends are
    group: str  # entries compete only within their group


def pair_q_values(sort_score: Floats, decoys: Integers) -> Floats:
    """The least (TD - DD) / TT at each pair's score or a worse one. Equal scores share theirs."""
    order = np.argsort(sort_score, kind="stable")
    last_of_tie = np.searchsorted(sort_score[order], sort_score[order], side="right") - 1
    tt, td, dd = (np.cumsum(decoys[order] == count)[last_of_tie] for count in range(3))
    fdr = np.clip(np.divide(td - dd, tt, out=np.ones(len(order)), where=tt > 0), 0, 1)
    q_values = np.empty(len(order))
    q_values[order] = np.minimum.accumulate(fdr[::-1])[::-1]
    return q_values


def _q_values(entries: Mapping[Key, LinkCandidate]) -> dict[Key, float]:
    groups: defaultdict[str, list[Key]] = defaultdict(list)
    for key, entry in entries.items():
        groups[entry.group].append(key)
    found: dict[Key, float] = {}
    for keys in groups.values():
        sort_score = np.array([entries[key].sort_score for key in keys])
        decoys = np.array([entries[key].decoys for key in keys])
        found.update(zip(keys, pair_q_values(sort_score, decoys).tolist(), strict=True))
    return found


def protein_pair(match: Match) -> Pair:
    return tuple(sorted((side.proteins() for side in match.sides), key=lambda side: side.order))


class Estimate:
    """q-values of each spectrum's best match, and of the residue and protein pairs among those."""

    def __init__(self, dataset: Dataset, options: CrosslinkFdrOptions) -> None:
        if not has_pairs(dataset):
            raise UsageError(f"{dataset.name} has no cross-linked pairs. Use filter or fdr.")
        self.options = options
        self.score = directed_score(dataset, options.score, options.better)
        self.decoys = decoys_for_fdr(dataset, options.decoy)
        self.notes = [*score_notes(dataset, self.score), *self.decoys.notes]
        rows = competing_psms(dataset, self.score, self.decoys, CountingOptions())
        require_both_sides(dataset, rows, "best matches", self.decoys)
        best = {row["key"]: row for row in rows.to_pylist()}
        self._pairs = [
            match
            for match in linked_matches(dataset, options.decoy)
            if match.is_pair and match.psm_keys[0] in best
        ]
        self._matches: dict[int, LinkCandidate] = {}
        self._residue_pairs: dict[Pair, LinkCandidate] = {}
        self._protein_pairs: dict[Pair, LinkCandidate] = {}
        for match in self._pairs:
            self._enter(match, best[match.psm_keys[0]])
        self._match_q = _q_values(self._matches)
        self.residue_q = _q_values(self._residue_pairs)
        self.protein_q = _q_values(self._protein_pairs)

        paired = {key for match in self._pairs for key in match.psm_keys}
        self._others = {row["entry"]: row for key, row in best.items() if key not in paired}
        self._other_q = self._linear_q_values()
        self.psm_q = {
            key: (self._match_q if key in paired else self._other_q).get(row["entry"])
            for key, row in best.items()
        }
        self.notes += self._warnings()

    def _enter(self, match: Match, row: Mapping[str, float]) -> None:
        sides = match.sides
        group = "" if self.options.together else scope(sides)
        entry = LinkCandidate(
            row["sort_score"], decoy_class(sides).count("D"), f"{group} {match.kind}".strip()
        )
        # Matches that tie on one spectrum count once.
        self._matches.setdefault(int(row["entry"]), entry)
        if match.kind == CROSS_LINK and all(side.places for side in sides):
            pairs = [(self._protein_pairs, protein_pair(match))]
            if has_sites(match):
                pairs.append((self._residue_pairs, sides))
            for entries, pair in pairs:
                entries[pair] = min(entry, entries.get(pair, entry))

    def _linear_q_values(self) -> dict[int, float]:
        is_decoy = np.array([row["is_decoy"] for row in self._others.values()], bool)
        if not len(is_decoy):
            return {}
        sort_score = np.array([row["sort_score"] for row in self._others.values()])
        rates = error_rates(sort_score, is_decoy, False)
        return dict(zip(self._others, rates.q_values.tolist(), strict=True))

    def _warnings(self) -> list[str]:
        groups: defaultdict[str, list[int]] = defaultdict(list)
        for entry in self._matches.values():
            groups[entry.group].append(entry.decoys)
        if self._others:
            groups["unpaired"] = [int(row["is_decoy"]) for row in self._others.values()]
        said: list[str] = []
        for group, decoys in groups.items():
            matches = counted(len(decoys), f"{group} match", f"{group} matches")
            if not any(decoys):
                said.append(
                    WarningNote(f"no decoy is among the {matches}, so their q-values are 0.")
                )
            elif decoys.count(2) > decoys.count(1):
                said.append(
                    WarningNote(f"DD outnumbers TD among the {matches}; the FDR is unreliable.")
                )
        return said

    def passing_keys(self) -> pa.Table:
        limit, level = self.options.fdr, self.options.level
        keys = {
            key for key, q_value in self.psm_q.items() if q_value is not None and q_value <= limit
        }
        for match in self._pairs if level != "match" else ():
            if level == "residue-pair":
                q_value = self.residue_q.get(match.sides, 1)
            else:
                q_value = self.protein_q.get(protein_pair(match), 1)
            if match.kind == CROSS_LINK and q_value > limit:
                keys.difference_update(match.psm_keys)
        return pa.table({"key": pa.array(sorted(keys), pa.int64())})

    def counts(self) -> dict[str, dict[str, int]]:
        """What is within the FDR at each level, taken on its own."""
        limit = self.options.fdr

        def tally(
            entries: Mapping[Key, LinkCandidate], q_values: Mapping[Key, float]
        ) -> dict[str, int]:
            within = [entry for key, entry in entries.items() if q_values[key] <= limit]
            targets = [entry.group for entry in within if not entry.decoys]
            apart = () if self.options.together else ("self", "between")
            return {
                "targets": len(targets),
                **{name: sum(group.startswith(name) for group in targets) for name in apart},
                "td": sum(entry.decoys == 1 for entry in within),
                "dd": sum(entry.decoys == 2 for entry in within),
            }

        others = [r["is_decoy"] for key, r in self._others.items() if self._other_q[key] <= limit]
        return {
            "crosslinks": tally(self._matches, self._match_q),
            "residue_pairs": tally(self._residue_pairs, self.residue_q),
            "protein_pairs": tally(self._protein_pairs, self.protein_q),
            "other_matches": {"targets": others.count(False), "decoys": others.count(True)},
        }


def has_sites(match: Match) -> bool:
    return all(any(place.position for place in side.places) for side in match.sides)


def current_options(dataset: Dataset) -> CrosslinkFdrOptions:
    return build(CrosslinkFdrOptions, decisions_of(dataset).estimates.get("crosslinks", {}))


@once_per_dataset
def current_estimate(dataset: Dataset) -> Estimate:
    """With the choices of the last `crosslink-fdr`, or else the defaults."""
    return Estimate(dataset, current_options(dataset))


def crosslink_fdr(context: Context, options: CrosslinkFdrOptions, progress: Progress) -> Layer:
    """Estimate the FDR of cross-links as (TD - DD) / TT, and mark the matches within it.

    Self and between links are estimated apart. Linear, mono- and loop-linked matches get D / T.
    """
    dataset = context.dataset
    progress.start("Estimating the FDR of cross-links")
    estimate, builder = Estimate(dataset, options), LayerBuilder(dataset)
    builder.notes += estimate.notes
    builder.update_all(estimate.decoys.updates)
    q_value = Score.of("psms", RATES["psm"].q_value)
    columns = {
        "key": pa.array(estimate.psm_q, pa.int64()),
        q_value.column: pa.array(estimate.psm_q.values(), pa.float64()),
    }
    builder.update("psms", pa.table(columns), [q_value])
    passing = dataset.stored(estimate.passing_keys())
    record = vars(options) | {"score": estimate.score.name}
    decisions = decisions_of(dataset).estimated(psm=None, peptide=None, crosslinks=record)
    decisions = decisions.changed(
        psm=Decision.at_fdr("psm", options.fdr), peptide=None, conflict=None
    )
    set_psm_flags(builder, decisions, f"FROM {passing}")
    builder.protocol_params.append(term(_ESTIMATED_APART, str(not options.together).lower()))
    if dataset.count("groups"):
        builder.notes.append(
            "Protein groups, and the FDRs that the file states, are left as they are."
        )
    counts = estimate.counts()
    matches, residues, proteins, others = (tally["targets"] for tally in counts.values())
    summary = (
        f"{counted(matches, 'cross-link match', 'cross-link matches')}, "
        f"{counted(residues, 'residue pair')}, {counted(proteins, 'protein pair')} and "
        f"{counted(others, 'other match', 'other matches')} at {percent(options.fdr)} FDR"
    )
    return builder.layer(summary, {"fdr": options.fdr, "score": estimate.score.name, **counts})
