"""Report-all and Occam's razor (Perez-Riverol 2016)."""

import heapq

import numpy as np

from mzidtui.routines.fdr.target_decoy import Floats, Integers
from mzidtui.routines.grouping.graph import Graph, Holders, Inference, Role, hosts_of


def report_all(graph: Graph, scores: Floats) -> Inference:
    """A group for each distinct set of peptides."""
    leaders = _same_sets(graph, graph.order(scores))
    leads = leaders == np.arange(len(leaders))
    roles = np.where(leads, Role.REPRESENTATIVE, Role.SAME_SET)
    return Inference(leaders, roles, leaders, leads[graph.proteins])


def occam(graph: Graph, scores: Floats) -> Inference:
    """Few groups that explain every peptide, each with the subsets that it is first to explain."""
    order = graph.order(scores)
    proteins = np.arange(len(order))
    hosts = hosts_of(graph, order)
    reported = np.array(_cover(graph, scores, np.flatnonzero(hosts == proteins)))
    leaders = np.full(len(order), -1)
    leaders[reported] = reported
    leads = leaders >= 0
    holders = Holders(graph, reported)
    for protein in np.flatnonzero(hosts != proteins).tolist():
        if (leader := holders.first_with_all_of(protein)) is not None:
            leaders[protein] = leader
    roles = np.where(graph.sizes == graph.sizes[leaders], Role.SAME_SET, Role.SUBSET)
    roles[leads] = Role.REPRESENTATIVE
    return Inference(leaders, roles, leaders, leads[graph.proteins])


def _same_sets(graph: Graph, order: Integers) -> Integers:
    first: dict[tuple[int, ...], int] = {}
    leaders = np.empty_like(order)
    for protein in order.tolist():
        leaders[protein] = first.setdefault(tuple(graph.peptides_of(protein)), protein)
    return leaders


def _cover(graph: Graph, scores: Floats, candidates: Integers) -> list[int]:
    """Greedily, the candidate with most unexplained peptides, and any with exactly the same."""
    holders = Holders(graph, candidates)
    unexplained = graph.sizes.tolist()
    explained = bytearray(graph.peptides.max() + 1)
    queue = [(-unexplained[p], -float(scores[p]), p) for p in candidates.tolist()]
    heapq.heapify(queue)
    reported = []
    while queue:
        claimed, score, protein = heapq.heappop(queue)
        if not (size := unexplained[protein]):
            continue
        if size != -claimed:
            heapq.heappush(queue, (-size, score, protein))
            continue
        fresh = [peptide for peptide in graph.peptides_of(protein) if not explained[peptide]]
        equals = [p for p in holders.of(fresh[0]) if p != protein and unexplained[p] == size]
        for peptide in fresh:
            explained[peptide] = True
            for holder in holders.of(peptide):
                unexplained[holder] -= 1
        reported += [protein, *(p for p in equals if not unexplained[p])]
    return reported
