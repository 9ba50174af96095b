"""ProteoGrouper (Ghali 2013): a protein with a unique or razor peptide founds a group."""

from collections import Counter

import numpy as np

from mzidtui.routines.estimation.target_decoy import Floats, Integers
from mzidtui.routines.grouping.graph import Graph, Holders, Inference, Role, hosts_of, roles_by_host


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

    leaders, subsumers = np.arange(len(order)), {}
    founders = Holders(alike, order[founds_group[order]])
    place_of = places.tolist()
    for protein in np.flatnonzero(stands_alone & ~founds_group).tolist():
        shared = Counter(
            founder for peptide in alike.peptides_of(protein) for founder in founders.of(peptide)
        )
        ranked = sorted((-count, place_of[founder], founder) for founder, count in shared.items())
        subsumers[protein] = [founder for *_, founder in ranked]
        leaders[protein], roles[protein] = subsumers[protein][0], Role.SUBSUMED
    return Inference(leaders[hosts], roles, hosts, counted, unique, subsumers)


def fold(graph: Graph, folded: Integers) -> Graph:
    """The graph with the peptides that `folded` numbers alike made one."""
    width = folded.max() + 1
    edges = np.sort(graph.proteins * width + folded[graph.peptides])
    return Graph(*np.divmod(edges[np.diff(edges, prepend=-1) > 0], width))
