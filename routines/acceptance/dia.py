"""What `filter` accepts of a DIA report: by its own q-values, in its own protein groups."""

from collections.abc import Iterable
from typing import Any

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import GroupFlagsSet, decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.model import dia
from mzidtui.model.decisions import Decision, Decisions
from mzidtui.model.metadata import Protocol
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.fdr.flags import groups_of, set_group_flags, set_psm_flags
from mzidtui.routines.fdr.options import EstimateOptions, percent
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.text import counted

# A group that is sure in the experiment needs less evidence in each run, as the engines advise.
_RUN_GROUP_LIMIT = 0.05


def dia_protocols(dataset: Dataset, where: str = "true") -> list[Protocol]:
    """Those behind these rows, if all are of DIA."""
    metadata = dataset.metadata
    if not any(map(dia.is_dia_search, metadata.protocols)):
        return []
    if len(metadata.protocols) == 1:
        return list(metadata.protocols)
    keys = dataset.rows(f"SELECT DISTINCT list_key FROM psms WHERE {where}")
    found = [metadata.protocol_of(key) for (key,) in keys]
    of_dia = [one for one in found if one and dia.is_dia_search(one)]
    if of_dia and len(found) > 1:
        raise UsageError(
            f"{dataset.name} are separate searches, and their q-values do not hold for their pool. "
            "Filter each file alone, or let the engine analyse all the runs together."
        )
    return of_dia


class DiaFiltering:
    """`where` picks the rows, which are of one report."""

    def __init__(self, dataset: Dataset, protocol: Protocol, limit: float, where: str = "true"):
        self._dataset, self._limit = dataset, limit
        self._names = dia.stated_q_values(protocol)
        self.decisions = self._decisions()
        tests = " AND ".join(one.test() for one in self.decisions.of_rows)
        self.psm_keys = f"SELECT key FROM psms WHERE {where} AND {tests}"

    def _decisions(self) -> Decisions:
        dataset, limit, earlier = self._dataset, self._limit, decisions_of(self._dataset)
        if not dataset.count("psms"):
            raise UsageError(f"{dataset.name} has no precursors.")
        if not (q_value := dataset.q_value()) or "q_value" not in self._names:
            raise UsageError(
                f"{dataset.name} has no q-values of precursors, so no FDR can be applied. Export "
                "the report again with the column EG.Qvalue."
            )
        scores = {score.name: score for score in dataset.scores_of("psms")}
        further_names = {field: name for field, name in self._names.items() if field != "q_value"}
        if lost := [name for name in further_names.values() if name not in scores]:
            raise UsageError(f"{dataset.name} has lost {lost[0]}. Filter the engine's own report.")
        further = tuple(
            Decision(
                scores[name],
                max(limit, _RUN_GROUP_LIMIT) if field == "run_group_q_value" else limit,
                "stated",
            )
            for field, name in further_names.items()
        )
        # What the user has asked for, with `fdr` or `group`, stays.
        group_q = dataset.q_value("group")
        is_own = "group" not in earlier.estimates and not earlier.grouping
        return earlier.changed(
            psm=Decision(q_value, limit, "decoys" if "psm" in earlier.estimates else "stated"),
            peptide=None,
            further=further,
            group=group_q and Decision(group_q, limit, "stated" if is_own else "decoys"),
        )

    @property
    def group_keys(self) -> str:
        """A query for the groups that hold an accepted row, and are within their own limit."""
        decision = self.decisions.group
        within = decision.test() if decision and decision.score.table == "groups" else "true"
        return f"SELECT key FROM groups WHERE {within} AND key IN ({groups_of(self.psm_keys)})"

    @property
    def leaders(self) -> str | None:
        return leaders_of(self._dataset, self.group_keys) if self._dataset.count("groups") else None

    def layer(self) -> Layer:
        dataset, decisions = self._dataset, self.decisions
        builder = LayerBuilder(dataset)
        set_psm_flags(builder, decisions, self.psm_keys)
        if not decisions.grouping:
            members = f"SELECT key FROM hypotheses WHERE group_key IN ({self.group_keys})"
            set_group_flags(builder, decisions, self.group_keys, members)
            builder.facts.append(GroupFlagsSet())
        counts = self._counts()
        builder.notes += [f"Applied {limits_text(decisions.of_rows)}.", *self._notes(counts)]
        return builder.layer(self._summary(counts), counts)

    def _notes(self, counts: dict[str, Any]) -> list[str]:
        notes = []
        if (self._names.get("group_q_value") or "").lower().startswith("lib"):
            notes.append(
                "The library's q-values replace the global ones, as DIA-NN 1.x needs after match "
                "between runs. If that was off, give --no-match-between-runs."
            )
        if self._dataset.count("groups") and not self.decisions.group:
            notes.append(WarningNote("the report has no q-values of groups for the experiment."))
        if not counts["psms"]["targets"]:
            notes.append(WarningNote("no precursor is within all these limits."))
        return notes

    def _counts(self) -> dict[str, Any]:
        dataset, passing = self._dataset, f"(FROM psms WHERE key IN ({self.psm_keys}))"
        levels = {"psms": "key", "distinct_precursors": dia.PRECURSOR, "peptides": "proforma"}
        counts: dict[str, Any] = {"fdr": self._limit, "score": self.decisions.of_psms[0].score.name}
        for level, name in levels.items():
            counted_once = "*" if name == "key" else f"DISTINCT {name}"
            [counts[level]] = dataset.dicts(f"""
                SELECT count({counted_once}) FILTER (NOT is_decoy) AS targets,
                    count({counted_once}) FILTER (is_decoy) AS decoys FROM {passing}""")
        groups = dataset.count(f"({self.leaders})") if self.leaders else 0
        limits = {one.score.name: one.limit for one in self.decisions.of_rows}
        return counts | {"groups": {"targets": groups, "decoys": 0}, "limits": limits}

    def _summary(self, counts: dict[str, Any]) -> str:
        rows, distinct, peptides, groups = (
            counts[level]["targets"]
            for level in ("psms", "distinct_precursors", "peptides", "groups")
        )
        found = f"{dia.counted_precursors(rows, distinct)}, {counted(peptides, 'peptide')}"
        at = f"at {percent(self._limit)} FDR, as stated in the file"
        if not self._dataset.count("groups") or self.decisions.grouping:
            return f"{found} {at}"
        if self.decisions.group:
            return f"{found} and {counted(groups, 'group')} {at}"
        return f"{found} {at}; {counted(groups, 'group')} with no FDR"


def filter_report(
    dataset: Dataset, protocol: Protocol, limit: float, told: EstimateOptions
) -> Layer:
    usual = EstimateOptions()
    if given := [name for name, value in vars(usual).items() if getattr(told, name) != value]:
        raise UsageError(
            f"filter uses the q-values that {dataset.name} states and estimates none, so "
            f"--{given[0].replace('_', '-')} does not apply. For a limit on a score, use threshold."
        )
    return DiaFiltering(dataset, protocol, limit).layer()


def leaders_of(dataset: Dataset, group_keys: str) -> str:
    """A protein appears once for each of these target groups that it leads."""
    return f"""
        SELECT protein_key FROM {derived.members(dataset)}
        JOIN proteins ON proteins.key = protein_key
        WHERE is_representative AND is_decoy IS NOT true AND group_key IN ({group_keys})"""


def limits_text(rules: Iterable[Decision]) -> str:
    return ", ".join(f"{one.score.name} ≤ {one.limit:g}" for one in rules)
