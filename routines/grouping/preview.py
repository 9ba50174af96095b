"""A cluster's proteins, peptides and PSMs, and how it would be grouped at another threshold."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Literal

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.tables import Table
from mzidtui.model.scores import Score
from mzidtui.routines.common.added_tables import stored_rows, table_of
from mzidtui.routines.common.decoys import find_decoys
from mzidtui.routines.fdr.scoring import directed_score, scores_among, sort_score
from mzidtui.routines.grouping.graph import Role
from mzidtui.routines.grouping.groups import Method, infer_groups
from mzidtui.routines.grouping.step import GroupOptions, scorer_for
from mzidtui.routines.grouping.support import links
from mzidtui.support.errors import UsageError
from mzidtui.support.options import build, describe

RoleName = Literal["leading", "same-set", "subset", "subsumed", "not reported"]
_ROLES: dict[int, RoleName] = {
    Role.REPRESENTATIVE: "leading",
    Role.SAME_SET: "same-set",
    Role.SUBSET: "subset",
    Role.SUBSUMED: "subsumed",
}


@dataclass(frozen=True)
class Psm:
    key: int
    proforma: str
    charge: int | None
    spectrum: str | None
    value: float | None
    # The score on a scale where lower is better. Any threshold drops a PSM that has none.
    cost: float


@dataclass
class Peptide:
    name: str
    proteins: set[int] = field(default_factory=set)  # places in the cluster's list
    psms: list[Psm] = field(default_factory=list)  # best first

    def kept(self, limit: float) -> int:
        return bisect_right(self.psms, limit, key=lambda psm: psm.cost)


@dataclass
class Protein:
    key: int
    accession: str
    is_decoy: bool
    group: str | None  # in the results
    peptides: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Standing:
    """A protein's role, and the place of the protein that leads its group."""

    role: RoleName
    leader: int | None
    peptides: int


@dataclass(frozen=True)
class Preview:
    limit: float  # the greatest cost that is kept
    standings: dict[int, Standing]  # of the proteins that have a PSM left
    peptides: int
    psms: int

    @property
    def groups(self) -> int:
        return sum(one.role == "leading" for one in self.standings.values())


class _NoScore(Score):
    @property
    def column(self) -> str:
        return "0::DOUBLE"


@once_per_dataset
def _edges(dataset: Dataset) -> str:
    """A table of the PSMs that groups rest on: psm_key, protein_key, folded."""
    return dataset.derived(f"""
        SELECT DISTINCT psm_key, protein_key, replace(sequence, 'I', 'L') AS folded
        FROM {links("SELECT psm_key FROM hypothesis_psms")} JOIN psms ON psms.key = psm_key
        WHERE sequence IS NOT NULL""")


def _connected(dataset: Dataset, group_key: int) -> str:
    """A table of the edges that shared peptides connect to the group."""
    return dataset.derived(f"""
        WITH RECURSIVE pairs AS MATERIALIZED (
            SELECT DISTINCT protein_key, folded FROM {_edges(dataset)}),
        reached(protein_key, folded) AS (
            SELECT protein_key, NULL::VARCHAR FROM hypotheses WHERE group_key = {group_key:d}
            UNION (
                SELECT NULL, pairs.folded FROM reached JOIN pairs USING (protein_key)
                UNION ALL SELECT pairs.protein_key, NULL FROM reached JOIN pairs USING (folded)))
        FROM {_edges(dataset)} SEMI JOIN reached USING (protein_key)""")


class Cluster:
    """The proteins are listed as they are grouped without a threshold, and keep those places."""

    def __init__(self, dataset: Dataset, group_key: int, score_name: str | None = None) -> None:
        self._dataset, self._edges = dataset, _connected(dataset, group_key)
        self._own_psms = f"key IN (SELECT psm_key FROM {self._edges})"
        if not dataset.count(self._edges):
            raise UsageError("The file links no PSM to this group, so there is no graph to draw.")
        decisions = decisions_of(dataset)
        names = {spec.name for spec in describe(GroupOptions)}
        recorded = {k: v for k, v in (decisions.grouping or {}).items() if k in names}
        self._options = build(GroupOptions, recorded)
        self._decoys = find_decoys(dataset, decisions.decoy)
        self._by_form = self._options.peptide_key == "modifications"
        self.scores = self._directed_scores()
        self._ranking = self.scores[0] if self.scores else _NoScore("psms", "", None, None, True)
        self._scorer = scorer_for(dataset, self._ranking, self._options.scoring, self._options.log)
        self.score = next((one for one in self.scores if one.name == score_name), self._ranking)
        self._read_nodes(group_key)
        self.start = self.preview(math.inf)
        # The thresholds at which a PSM drops out, and those at which a peptide does.
        costs = {psm.cost for peptide in self.peptides for psm in peptide.psms}
        self.psm_steps = sorted(costs - {math.inf}) if self.scores else []
        self.peptide_steps = sorted({one.psms[0].cost for one in self.peptides} - {math.inf})

    @property
    def method(self) -> Method:
        return self._options.method

    def _directed_scores(self) -> list[Score]:
        """The one that proteins are ranked by comes first."""
        dataset, options = self._dataset, self._options
        first = dataset.main_score()
        if options.score and any(one.is_named(options.score) for one in dataset.scores_of()):
            first = directed_score(dataset, options.score, options.better)
        scores = {one.name: one for one in scores_among(dataset, self._own_psms)}
        if first and first.name in scores:
            del scores[first.name]
            scores = {first.name: first, **scores}
        return [one for one in scores.values() if one.higher_is_better is not None]

    def _read_nodes(self, group_key: int) -> None:
        dataset, standings = self._dataset, self._standings(math.inf)
        rows = dataset.rows(f"""
            SELECT p.key, coalesce(p.accession, p.id), coalesce(any_value(d.is_decoy), false),
                arg_min(g.id, (g.key != {group_key:d}, g.key)), bool_or(g.key = {group_key:d})
            FROM proteins AS p LEFT JOIN {self._decoys.proteins} AS d USING (key)
            LEFT JOIN {derived.members(dataset)} AS m ON m.protein_key = p.key
            LEFT JOIN groups AS g ON g.key = m.group_key
            WHERE p.key IN (SELECT protein_key FROM {self._edges}) GROUP BY 1, 2""")
        asked = {standings[key][1] for key, *_, is_asked in rows if is_asked} - {None}

        def order(protein: Protein) -> tuple[object, ...]:
            role, leader, size = standings[protein.key]
            lead = (0, 0) if leader is None else (-standings[leader][2], leader)
            return leader not in asked, *lead, role != "leading", -size, protein.accession

        self.proteins = sorted((Protein(*row[:4]) for row in rows), key=order)
        self._places = {protein.key: place for place, protein in enumerate(self.proteins)}
        peptides: dict[str, Peptide] = {}
        for name, holders, *psm in dataset.rows(f"""
            SELECT {"proforma" if self._by_form else "sequence"}, holders, key,
                coalesce(proforma, sequence), charge, spectrum_id, {self.score.column},
                {self._cost} AS cost
            FROM psms JOIN (SELECT psm_key AS key, list(protein_key) AS holders
                FROM {self._edges} GROUP BY 1) USING (key) ORDER BY cost, key"""):
            peptide = peptides.setdefault(name, Peptide(name))
            peptide.proteins.update(self._places[key] for key in holders)
            peptide.psms.append(Psm(*psm))
        self.peptides = sorted(
            peptides.values(), key=lambda one: (sorted(one.proteins), one.psms[0].cost, one.name)
        )
        for place, peptide in enumerate(self.peptides):
            for protein in peptide.proteins:
                self.proteins[protein].peptides.append(place)

    @property
    def _cost(self) -> str:
        return f"coalesce(nullif({sort_score(self.score)}::DOUBLE, 'nan'), 'inf')"

    def _standings(self, limit: float) -> dict[int, tuple[RoleName, int | None, int]]:
        """What the `group` step makes of the PSMs within the limit, by protein key."""
        kept = (
            f"SELECT key FROM psms WHERE {self._own_psms} AND {self._cost} <= '{limit!r}'::DOUBLE"
        )
        groups = infer_groups(
            *(self._dataset, kept, self._ranking, self._scorer, self.method, self._decoys),
            with_modifications=self._by_form,
        )
        if groups is None:
            return {}
        keys, inference = groups.support.protein_keys.tolist(), groups.inference
        columns = (inference.roles, inference.leaders, groups.support.graph.sizes)
        return {
            key: (_ROLES[role], keys[leader], size) if leader >= 0 else ("not reported", None, size)
            for key, role, leader, size in zip(keys, *(c.tolist() for c in columns), strict=True)
        }

    def preview(self, limit: float) -> Preview:
        """Changes no results. Blocks."""
        places = self._places
        standings = {
            places[key]: Standing(role, None if leader is None else places[leader], size)
            for key, (role, leader, size) in self._standings(limit).items()
        }
        kept = [peptide.kept(limit) for peptide in self.peptides]
        return Preview(limit, standings, sum(map(bool, kept)), sum(kept))

    def cost_of(self, value: float) -> float:
        """Also the way back, from a cost to a score."""
        return 0.0 - value if self.score.higher_is_better else value

    def table_of(self, psms: list[Psm]) -> Table:
        """A table whose one row has these PSMs behind it."""
        row = {"_psms": [psm.key for psm in psms]}
        return table_of("inference", stored_rows(self._dataset, [row], _psms=list))
