"""ProteoGrouper (Ghali 2013): a protein with a unique or razor peptide founds a group."""

import functools

import numpy as np

from mzidtui.routines.fdr.target_decoy import Floats, Integers
from mzidtui.routines.grouping.graph import Graph, Holders, Inference, Role, hosts_of, roles_by_host

# A peptide in more founders than this is conserved in a family, and does not list them all.
_FEW_FOUNDERS = 16


def proteogrouper(graph: Graph, scores: Floats, folded: Integers) -> Inference:
    """`folded` numbers each peptide as it is when isoleucine and leucine are taken as one."""
    order = graph.order(scores)
    places = np.argsort(order)
    hosts = hosts_of(graph, order)
    roles = roles_by_host(graph, hosts)
    stands_alone = roles == Role.REPRESENTATIVE

    alike = fold(graph, folded)
    owners = alike.least_per_peptide(np.where(stands_alone, places, len(order)))
    holder_counts = np.bincount(alike.peptides)
    counted = owners[folded[graph.peptides]] == places[graph.proteins]
    unique = counted & (holder_counts[folded[graph.peptides]] == 1)
    founds_group = np.bincount(graph.proteins, counted) > 0

    leaders = np.arange(len(order))
    subsumed = np.flatnonzero(stands_alone & ~founds_group)
    subsumers = _subsumers(alike, subsumed, Holders(alike, order[founds_group[order]]), places)
    leaders[subsumed] = [founders[0] for founders in subsumers.values()]
    roles[subsumed] = Role.SUBSUMED
    return Inference(leaders[hosts], roles, hosts, counted, unique, subsumers)


def _subsumers(
    graph: Graph, subsumed: Integers, founders: Holders, places: Integers
) -> dict[int, list[int]]:
    """For each protein, founders that cover it. The first shares as many peptides as any."""
    best_of = functools.cache(founders.first_with_most_of)
    place_of, subsumers = places.tolist(), {}
    for protein in subsumed.tolist():
        peptides = graph.peptides_of(protein)
        conserved = tuple(one for one in peptides if founders.counts[one] > _FEW_FOUNDERS)
        rare = (one for one in peptides if founders.counts[one] <= _FEW_FOUNDERS)
        found = {founder for peptide in rare for founder in founders.of(peptide)}
        shared = {one: founders.peptide_set(one).intersection(peptides) for one in found}
        # A founder that is not yet found shares only conserved peptides, so one of them will do.
        if conserved and all(len(own) <= len(conserved) for own in shared.values()):
            best = best_of(conserved)
            shared[best] = founders.peptide_set(best).intersection(peptides)
        for peptide in conserved:
            if not any(peptide in own for own in shared.values()):
                owner = best_of((peptide,))
                shared[owner] = founders.peptide_set(owner).intersection(peptides)
        ranked = sorted((-len(own), place_of[one], one) for one, own in shared.items())
        subsumers[protein] = [founder for *_, founder in ranked]
    return subsumers


def fold(graph: Graph, folded: Integers) -> Graph:
    """The graph with the peptides that `folded` numbers alike made one."""
    width = folded.max() + 1
    edges = np.sort(graph.proteins * width + folded[graph.peptides])
    return Graph(*np.divmod(edges[np.diff(edges, prepend=-1) > 0], width))
