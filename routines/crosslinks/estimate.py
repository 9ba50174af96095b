"""The q-values of linked matches, residue pairs and protein pairs: who competes with whom."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.routines.crosslinks.matches import Match, Pair, linked_matches, pairs_of, scope
from mzidtui.routines.crosslinks.options import CrosslinkFdrOptions, current_options
from mzidtui.routines.crosslinks.q_values import pair_q_values
from mzidtui.routines.fdr.competition import estimator, has_pairs
from mzidtui.routines.fdr.estimates import CompetingPsms
from mzidtui.routines.fdr.options import EstimateOptions, percent
from mzidtui.routines.fdr.premises import until_decoys_stop
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.text import counted

Key = TypeVar("Key", bound=Hashable)

PAIR_LEVELS = ("residue-pair", "protein-pair")
_UNPAIRED = "unpaired"
_FEWEST_POOR = 30


class Candidate(NamedTuple):
    sort_score: float
    decoys: int  # how many of its peptides are
    group: str  # candidates compete only within their group


class Estimate:
    """Of each precursor's best match. Pairs are made of the PSMs that meet the SQL test `among`."""

    def __init__(self, dataset: Dataset, options: CrosslinkFdrOptions, among: str = "true") -> None:
        if not has_pairs(dataset):
            raise UsageError(f"{dataset.name} has no cross-linked pairs. Use filter or fdr.")
        shared = ("score", "better", "decoy", "decoy_ratio", "plus_one")
        field = CompetingPsms.of(dataset, EstimateOptions(**{n: vars(options)[n] for n in shared}))
        self.options, self.settled, self._name = options, field.options, dataset.name
        self.score, self.decoys, self.notes = field.score, field.decoys, field.notes
        self.matches = linked_matches(dataset, self.settled.decoy)
        rows = {row["key"]: row for row in field.rows.to_pylist()}
        linked = {key: match for match in self.matches for key in match.psm_keys}
        # A pair cannot compete if either of its halves cannot.
        rows = {
            key: row
            for key, row in rows.items()
            if key not in linked or all(half in rows for half in linked[key].psm_keys)
        }
        entries = self._with_sound_decoys(
            {
                row["entry"]: self._candidate(linked.get(key), row["sort_score"], row["is_decoy"])
                for key, row in rows.items()
                if row["counts"]
            }
        )
        q_values = self._q_values(entries)
        self._note_limits(entries, q_values)
        self.psm_q = {key: q_values[r["entry"]] for key, r in rows.items() if r["entry"] in entries}
        self._winners = {key for key in self.psm_q if rows[key]["counts"]}
        chosen = set(dataset.arrow(f"SELECT key FROM psms WHERE {among}")["key"].to_pylist())
        winners = [
            (match, entries[rows[match.psm_keys[0]]["entry"]])
            for match in self.matches
            if match.psm_keys[0] in self._winners and chosen.issuperset(match.psm_keys)
        ]
        # For each PSM of a winning link, the q-value of the pair that it belongs to.
        self.pair_q = {level: self._pair_q_values(level, winners) for level in PAIR_LEVELS}

    def _candidate(self, match: Match | None, sort_score: float, is_decoy: bool) -> Candidate:
        if not (match and match.is_pair):
            return Candidate(sort_score, int(is_decoy), _UNPAIRED)
        group = match.kind if self.options.together else f"{scope(match.sides)} {match.kind}"
        return Candidate(sort_score, sum(side.is_decoy for side in match.sides), group)

    def _with_sound_decoys(self, entries: dict[int, Candidate]) -> dict[int, Candidate]:
        """Refuses decoys that a search cannot have given, and leaves out what lies below them."""
        pairs = [one for one in entries.values() if one.group != _UNPAIRED]
        ratio = self.settled.decoy_ratio or 1
        td, dd = (sum(one.decoys == count for one in pairs) for count in (1, 2))
        if dd / ratio - td > 3 * math.sqrt(td + dd / ratio**2):
            raise UsageError(
                f"{self._name} has {dd:,} pairs of two decoys but {td:,} of a target and a decoy, "
                "though a search gives more of the latter. No FDR can be estimated. Start from the "
                "unfiltered search, and check that each peptide has its own proteins."
            )
        if not td + dd and (wrong := [one.sort_score for one in entries.values() if one.decoys]):
            usual = np.median(wrong)
            if (poor := sum(one.sort_score >= usual for one in pairs)) >= _FEWEST_POOR:
                raise UsageError(
                    f"{self._name} has no decoys among its pairs, though {poor:,} of them score "
                    "like the decoys of its other matches. No FDR can be estimated. Start from "
                    "the unfiltered search."
                )
        kept: list[int] = []
        for keys in _by_group(entries).values():
            columns = {
                "entry": keys,
                "sort_score": [entries[key].sort_score for key in keys],
                "is_decoy": [entries[key].decoys > 0 for key in keys],
            }
            kept += until_decoys_stop(pa.table(columns), self.notes)["entry"].to_pylist()
        return {key: entries[key] for key in kept}

    def _q_values(self, entries: Mapping[Key, Candidate]) -> dict[Key, float]:
        """A single peptide is never DD, so its FDR comes out as D / T."""
        found: dict[Key, float] = {}
        for keys in _by_group(entries).values():
            sort_score = np.array([entries[key].sort_score for key in keys])
            decoys = np.array([entries[key].decoys for key in keys])
            q_values = pair_q_values(sort_score, decoys, estimator(self.settled))
            found.update(zip(keys, q_values.tolist(), strict=True))
        return found

    def _pair_q_values(
        self, level: str, winners: list[tuple[Match, Candidate]]
    ) -> dict[int, float]:
        candidates = {match.psm_keys: candidate for match, candidate in winners}
        pairs = pairs_of(level, [match for match, _ in winners])
        entries: dict[Pair, Candidate] = {}
        for pair, members in pairs.items():
            # Residues that are found both ways compete as a cross-link, not as a loop link.
            crossed = [match for match in members if match.is_pair]
            entries[pair] = min(candidates[match.psm_keys] for match in crossed or members)
        found = {key: 1.0 for match, _ in winners if match.is_cross_link for key in match.psm_keys}
        for pair, q_value in self._q_values(entries).items():
            found |= {key: q_value for match in pairs[pair] for key in match.psm_keys}
        return found

    def _note_limits(self, entries: dict[int, Candidate], q_values: dict[int, float]) -> None:
        limit = self.options.fdr
        for group, keys in _by_group(entries).items():
            matches = counted(len(keys), f"{group} match", f"{group} matches")
            if (lowest := min(q_values[key] for key in keys)) > limit:
                self.notes.append(
                    f"Of the {matches}, none is within an FDR of {percent(limit)}. The lowest FDR "
                    f"that can be reached is {100 * lowest:.3g}%."
                )
            elif not self.settled.plus_one and not any(entries[key].decoys for key in keys):
                self.notes.append(
                    WarningNote(f"no decoy is among the {matches}, so their q-values are 0.")
                )

    def passing_keys(self) -> set[int]:
        limit, of_pairs = self.options.fdr, self.pair_q.get(self.options.level, {})
        return {key for key in self._winners if max(self.psm_q[key], of_pairs.get(key, 0)) <= limit}


def _by_group(entries: Mapping[Key, Candidate]) -> dict[str, list[Key]]:
    groups: defaultdict[str, list[Key]] = defaultdict(list)
    for key, entry in entries.items():
        groups[entry.group].append(key)
    return groups


@once_per_dataset
def current_estimate(dataset: Dataset) -> Estimate:
    """With the choices of earlier steps, or else the defaults."""
    return Estimate(dataset, current_options(dataset))
