"""Running an inference method on chosen PSMs, and scoring and numbering its groups."""

import dataclasses
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.dataset.dataset import Dataset
from mzidtui.model.scores import Score
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.fdr.target_decoy import Flags, Floats, Integers
from mzidtui.routines.grouping.graph import Inference, Role
from mzidtui.routines.grouping.parsimony import occam, report_all
from mzidtui.routines.grouping.protein_scores import Scorer
from mzidtui.routines.grouping.proteogrouper import fold, proteogrouper
from mzidtui.routines.grouping.support import Support, quantified_leaders, read_support

Method = Literal["proteogrouper", "occam", "report-all"]


@dataclass(frozen=True)
class Groups:
    support: Support
    inference: Inference
    protein_scores: Floats
    # The rest have a value for each group, best first.
    representatives: Integers
    scores: Floats
    clusters: Integers

    def with_repeats_as_razor(self) -> "Groups":
        """As in mzidLibrary, where two forms or places of a peptide in one protein share it."""
        if self.inference.unique is None:
            return self
        unique = self.inference.unique & (self.support.edge_places == 1)
        return dataclasses.replace(
            self, inference=dataclasses.replace(self.inference, unique=unique)
        )

    def resting_on(self, peptides: pa.ChunkedArray) -> Flags:
        """For each group, whether one of these is among its unique and razor peptides."""
        graph = self.support.graph
        is_named = pc.is_in(self.support.names, peptides).to_numpy(zero_copy_only=False)
        owners = graph.proteins[self.inference.counted & is_named[graph.peptides]]
        return np.isin(self.representatives, owners)

    def own_peptides(self, leaders: Integers) -> pa.Table:
        """The key of each of these proteins, with each of its unique and razor peptides."""
        support, graph = self.support, self.support.graph
        edges = self.inference.counted & np.isin(graph.proteins, leaders)
        keys = support.protein_keys[graph.proteins[edges]]
        return pa.table({"key": keys, "peptide": support.names.take(graph.peptides[edges])})

    def scored_by(self, scorer: Scorer) -> Floats:
        return _group_scores(self.support, self.inference, scorer)[self.representatives]


def infer_groups(
    dataset: Dataset,
    psm_keys: str,
    score: Score,
    scorer: Scorer,
    method: Method,
    decoys: Decoys,
    *,
    with_modifications: bool = False,
) -> Groups | None:
    """The groups of the PSMs that the query `psm_keys` selects; None if they have no proteins."""
    # Peptides shared with a decoy are targets, so a decoy must not lead for its name's sake.
    is_decoy = f"key IN (SELECT key FROM {decoys.proteins} WHERE is_decoy)"
    order = "id" if method == "proteogrouper" else "accession"
    if dataset.value("SELECT count(group_key) FROM quantities"):
        # Among equals, the one that has abundances must lead, or they would be lost.
        order = f"key NOT IN (SELECT protein_key FROM {quantified_leaders(dataset)}), {order}"
    peptide = "proforma" if with_modifications else "sequence"
    support = read_support(dataset, psm_keys, score, peptide, f"{is_decoy}, {order}")
    if support is None:
        return None
    graph, size = support.graph, len(support.protein_keys)
    if method == "proteogrouper":
        protein_scores = scorer.combine(support.place_proteins, support.place_scores, size)
        inference = proteogrouper(graph, _worst_if_missing(protein_scores), support.folded)
    else:
        protein_scores = scorer.combine(graph.proteins, support.edge_scores, size)
        infer = occam if method == "occam" else report_all
        inference = infer(graph, _worst_if_missing(protein_scores))
    dataset.progress.check()

    scores = _group_scores(support, inference, scorer)
    leaders = np.flatnonzero(inference.roles == Role.REPRESENTATIVE)
    leaders = leaders[np.argsort(-_worst_if_missing(scores[leaders]), kind="stable")]
    roots = fold(graph, support.folded).clusters()[leaders]
    _, first, clusters = np.unique(roots, return_index=True, return_inverse=True)
    clusters = np.argsort(np.argsort(first))[clusters]
    return Groups(support, inference, protein_scores, leaders, scores[leaders], clusters)


def _group_scores(support: Support, inference: Inference, scorer: Scorer) -> Floats:
    owners, scores = support.graph.proteins[inference.counted], support.edge_scores
    return scorer.combine(owners, scores[inference.counted], len(support.protein_keys))


def _worst_if_missing(scores: Floats) -> Floats:
    return np.where(np.isnan(scores), -np.inf, scores)
