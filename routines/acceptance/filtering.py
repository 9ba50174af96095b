"""What passes at each level at one FDR: the work of `filter`, without writing it."""

import functools
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.model.decisions import Decision, Decisions
from mzidtui.model.scores import Score, q_value_score
from mzidtui.routines.common.decoys import Decoys, decoys_for_fdr
from mzidtui.routines.fdr.competition import PEPTIDE_NAMES, Competition, competing_psms
from mzidtui.routines.fdr.estimates import (
    CompetingPsms,
    inherited,
    recorded,
    refuse_pairs,
    stated_ranking,
)
from mzidtui.routines.fdr.limits import lowest_reachable, too_few_targets
from mzidtui.routines.fdr.options import EstimateOptions, percent
from mzidtui.routines.fdr.pooling import is_pool
from mzidtui.routines.fdr.scoring import scores_among
from mzidtui.routines.fdr.target_decoy import ErrorRates, Flags
from mzidtui.routines.grouping.error_rates import GroupVerdicts, by_decoys, without_decoys
from mzidtui.routines.grouping.groups import Groups, infer_groups
from mzidtui.routines.grouping.step import scorer_for
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.text import counted


def _within(rated: list[tuple[Competition, ErrorRates]], limit: float, size: int) -> Flags:
    """By PSM key, whether its q-value is within the limit."""
    passes = np.zeros(size, bool)
    for part, rates in rated:
        passes[part.keys] = (rates.q_values <= limit)[part.entries]
    return passes


class Filtering:
    """By decoys if there are any, else by the file's q-values. `where` picks the PSMs.

    `left_out` is as for `CompetingPsms.of`. Without `keeps_rates`, `psms` is left empty, as the
    rates of millions of PSMs take much memory.
    """

    score: Score
    decoys: Decoys

    def __init__(
        self,
        dataset: Dataset,
        options: EstimateOptions,
        limit: float,
        *,
        picked: bool = True,
        where: str = "true",
        left_out: str | None = None,
        keeps_rates: bool = True,
    ) -> None:
        refuse_pairs(dataset, "An FDR")
        self._dataset, self._limit, self._picked, self._where = dataset, limit, picked, where
        self.options, self.notes = inherited(dataset, options), list[str]()
        self.decoys = decoys_for_fdr(dataset, self.options.decoy)
        has_decoys = dataset.value(f"""
            SELECT true FROM {self.decoys.psms}
            WHERE is_decoy AND key IN (SELECT key FROM psms WHERE {where}) LIMIT 1""")
        stated = q_value_score(scores_among(dataset, where), "psm")
        self.field: CompetingPsms | None = None
        if stated and not has_decoys and not options.decoy:
            if left_out:
                raise UsageError(
                    f"{dataset.name} has no decoys, and its own q-values do not hold for a part "
                    "of its PSMs. Leave out --where, or filter the search with its decoys."
                )
            self.psm_keys, self.decisions = self._by_stated(stated)
        else:
            self.psm_keys, self.decisions = self._by_decoys(left_out, keeps_rates)

    def _by_decoys(self, left_out: str | None, keeps_rates: bool) -> tuple[str, Decisions]:
        limit = self._limit
        field = self.field = CompetingPsms.of(self._dataset, self.options, self._where, left_out)
        self.options, self.score, self.notes = field.options, field.score, field.notes
        self.psms, size = field.psms(limit), self._dataset.value("SELECT max(key) + 1 FROM psms")
        passes = _within(self.psms, limit, size)
        lowest = min(float(rates.q_values.min()) for _, rates in self.psms)
        if not keeps_rates:
            self.psms = []
        self.peptides = field.peptides()
        passes &= _within([self.peptides], limit, size)
        keys = field.rows["key"].filter(field.rows["counts"]).to_numpy()
        if not len(keys := keys[passes[keys]]):
            self.notes.append(WarningNote(self._why_none_passes(lowest)))
        record = recorded(self.options, self.score)
        decisions = Decisions(
            Decision.at_fdr("psm", limit),
            Decision.at_fdr("peptide", limit),
            estimates={"psm": record, "peptide": record},
            decoy=self.options.decoy,
            decoy_ratio=self.options.decoy_ratio,
        )
        return f"FROM {self._dataset.stored(pa.table({'key': keys}))}", decisions

    def _why_none_passes(self, lowest_of_psms: float) -> str:
        lowest = max(lowest_of_psms, float(self.peptides[1].q_values.min()))
        peptides = int((~self.peptides[0].is_decoy).sum())
        sentences = (
            f"no PSM is within an FDR of {percent(self._limit)}.",
            too_few_targets(peptides, "peptide", self.options, self._limit),
            lowest_reachable(lowest),
        )
        return " ".join(filter(None, sentences))

    def _by_stated(self, q_value: Score) -> tuple[str, Decisions]:
        dataset, where = self._dataset, self._where
        if is_pool(dataset) and where == "true":
            raise UsageError(
                f"{dataset.name} have no decoys, and the q-values of separate files do not hold "
                "for their pool. Filter each file alone, or filter the searches with their decoys."
            )
        self.score = stated_ranking(dataset, where) or q_value
        peptide_q = q_value_score(scores_among(dataset, where), "peptide")
        decisions = Decisions(
            Decision(q_value, self._limit, "stated"),
            Decision(peptide_q, self._limit, "stated") if peptide_q else None,
        )
        rows = competing_psms(dataset, self.score, self.decoys, self.options, where=where)
        winners = dataset.stored(rows.filter(rows["counts"]).select(["key"]))
        tests = [decisions.psm.test()] if decisions.psm else []
        if decisions.peptide:
            name = PEPTIDE_NAMES[self.options.peptide_key]
            tests.append(f"{name} IN (SELECT {name} FROM psms WHERE {decisions.peptide.test()})")
        names = " and ".join(one.score.name for one in decisions.of_psms)
        self.notes.append(
            f"There are no decoys, so the q-values that the file states are used: {names}."
        )
        keys = f"SELECT key FROM psms WHERE key IN (FROM {winners}) AND {' AND '.join(tests)}"
        earlier = decisions_of(dataset)
        known = decisions.changed(decoy=earlier.decoy, decoy_ratio=earlier.decoy_ratio)
        return f"FROM {dataset.derived(keys)}", known

    @property
    def basis(self) -> str:
        """Completes "PSMs ..."."""
        by = f" by {self.score.name}" if self.field else ""
        return f"{self.decisions.psm}{by}"

    @functools.cached_property
    def groups(self) -> Groups | None:
        scorer = scorer_for(self._dataset, self.score, "additive")
        return infer_groups(
            self._dataset, self.psm_keys, self.score, scorer, "proteogrouper", self.decoys
        )

    @functools.cached_property
    def group_verdicts(self) -> GroupVerdicts | None:
        dataset, groups, limit = self._dataset, self.groups, self._limit
        if groups is None:
            return None
        if not self.field:
            return without_decoys(dataset, groups, self.decoys, limit)
        best = groups.scored_by(scorer_for(dataset, self.score, "best"))
        ratio = self.options.decoy_ratio
        return by_decoys(dataset, groups, best, self.decoys, limit, ratio, picked=self._picked)

    def counts(self) -> dict[str, Any]:
        """Targets and decoys that pass at each level."""
        sides, name = self.decoys.psms, PEPTIDE_NAMES[self.options.peptide_key]
        passing = f"""(SELECT {name} AS peptide, d.is_decoy FROM psms JOIN {sides} AS d USING (key)
            WHERE key IN ({self.psm_keys}))"""
        peptides = f"(SELECT bool_and(is_decoy) AS is_decoy FROM {passing} GROUP BY peptide)"
        tally = "count(*) FILTER (NOT is_decoy) AS targets, count(*) FILTER (is_decoy) AS decoys"
        verdicts = self.group_verdicts
        return {
            "fdr": self._limit,
            "score": self.score.name,
            "psms": self._dataset.dicts(f"SELECT {tally} FROM {passing}")[0],
            "peptides": self._dataset.dicts(f"SELECT {tally} FROM {peptides}")[0],
            "groups": verdicts.counts if verdicts else {"targets": 0, "decoys": 0},
        }

    def summary(self, counts: dict[str, Any]) -> str:
        levels = [(counts[f"{noun.lower()}s"], noun) for noun in ("PSM", "peptide", "group")]
        psms, peptides, groups = (counted(tally["targets"], noun) for tally, noun in levels)
        limit = percent(self._limit)
        if self.field:
            decoys = ", ".join(f"{tally['decoys']:,}" for tally, _ in levels)
            return f"{psms}, {peptides} and {groups} at {limit} FDR (decoys: {decoys})"
        if self.group_verdicts and self.group_verdicts.decision:
            return f"{psms}, {peptides} and {groups} at {limit} FDR, as stated in the file"
        return f"{psms} ({peptides}) at {limit} FDR, as stated in the file; {groups} with no FDR"
