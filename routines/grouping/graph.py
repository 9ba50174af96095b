"""Which protein has which peptide, as arrays, and what an inference method makes of it."""

import enum
import functools
import operator
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from mzidtui.routines.fdr.target_decoy import Flags, Floats, Integers


@dataclass(frozen=True)
class Graph:
    """Distinct edges, sorted by protein and then peptide. Both are numbered from 0 without gaps,
    and a lower protein number wins any tie.
    """

    proteins: Integers
    peptides: Integers

    @functools.cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.proteins)

    @functools.cached_property
    def _starts(self) -> list[int]:
        return [0, *np.cumsum(self.sizes).tolist()]

    @functools.cached_property
    def _peptide_list(self) -> list[int]:
        return list(self.peptides.tolist())

    def peptides_of(self, protein: int) -> list[int]:
        return self._peptide_list[self._starts[protein] : self._starts[protein + 1]]

    def order(self, scores: Floats) -> Integers:
        """The proteins with more peptides first, then those with higher scores."""
        return np.lexsort((-scores, -self.sizes))

    def least_per_peptide(self, values: Integers) -> Integers:
        """For each peptide, the least of its proteins' `values`."""
        least = np.full(self.peptides.max() + 1, np.iinfo(np.int64).max)
        np.minimum.at(least, self.peptides, values[self.proteins])
        return least

    def clusters(self) -> Integers:
        """For each protein, the lowest protein that shared peptides connect it to."""
        roots = np.arange(len(self.sizes))
        one, other = self.proteins, self.least_per_peptide(roots)[self.peptides]
        while (apart := roots[one] != roots[other]).any():
            one, other = roots[one[apart]], roots[other[apart]]
            np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
            while (roots != (shorter := roots[roots])).any():
                roots = shorter
        return roots


class Holders:
    """For each peptide, those of `proteins` that have it, in that order."""

    def __init__(self, graph: Graph, proteins: Integers) -> None:
        places = np.full(len(graph.sizes), -1)
        places[proteins] = np.arange(len(proteins))
        edges = np.flatnonzero(places[graph.proteins] >= 0)
        edges = edges[np.lexsort((places[graph.proteins[edges]], graph.peptides[edges]))]
        counts = np.bincount(graph.peptides[edges], minlength=graph.peptides.max() + 1)
        self._graph, self._order = graph, proteins
        self._places = places[graph.proteins[edges]]
        self._proteins: list[int] = graph.proteins[edges].tolist()
        self.counts: list[int] = counts.tolist()
        self._starts: list[int] = [0, *np.cumsum(counts).tolist()]
        self.peptide_set = functools.lru_cache(2**14)(lambda p: frozenset(graph.peptides_of(p)))
        self._bits = functools.cache(self._as_bits)
        # Above this, a bit for every protein takes at most 32 bytes for each holder.
        self._many = max(64, len(proteins) // 256)

    def of(self, peptide: int) -> list[int]:
        return self._proteins[self._starts[peptide] : self._starts[peptide + 1]]

    def first_with_all_of(self, protein: int) -> int | None:
        """The first that has every peptide of `protein`, which may be `protein` itself."""
        peptides = self._graph.peptides_of(protein)
        rarest = min(peptides, key=self.counts.__getitem__)
        if self.counts[rarest] > self._many:
            common = functools.reduce(operator.and_, map(self._bits, peptides))
            return int(self._order[(common & -common).bit_length() - 1]) if common else None
        return next((c for c in self.of(rarest) if self.peptide_set(c).issuperset(peptides)), None)

    def first_with_most_of(self, peptides: Iterable[int]) -> int:
        """The first that has as many of `peptides` as any. Each must have a holder."""
        places = np.concatenate([self._places_of(peptide) for peptide in peptides])
        if len(places) > self._many:
            return int(self._order[np.bincount(places).argmax()])
        found, counts = np.unique(places, return_counts=True)
        return int(self._order[found[counts.argmax()]])

    def _places_of(self, peptide: int) -> Integers:
        return self._places[self._starts[peptide] : self._starts[peptide + 1]]

    def _as_bits(self, peptide: int) -> int:
        holds = np.zeros(len(self._order), bool)
        holds[self._places_of(peptide)] = True
        return int.from_bytes(np.packbits(holds, bitorder="little").tobytes(), "little")


class Role(enum.IntEnum):
    REPRESENTATIVE = 0
    SAME_SET = 1
    SUBSET = 2
    SUBSUMED = 3


@dataclass(frozen=True)
class Inference:
    """The first three have a value for each protein."""

    leaders: Integers  # the representative of its group, or -1 if it is not reported
    roles: Integers
    hosts: Integers  # the protein whose peptides include its own; else itself
    # For each edge, whether it counts towards its group's score, and whether it is unique.
    counted: Flags
    unique: Flags | None = None
    subsumers: dict[int, list[int]] = field(default_factory=dict)


def hosts_of(graph: Graph, order: Integers) -> Integers:
    """For each protein, the first in `order` that has all its peptides. Larger sets come first."""
    firsts = graph.least_per_peptide(np.argsort(order))[graph.peptides]
    starts = np.cumsum(graph.sizes) - graph.sizes
    earliest, latest = np.minimum.reduceat(firsts, starts), np.maximum.reduceat(firsts, starts)
    # None before the latest of its peptides' first holders has them all.
    hosts = order[latest]
    doubtful = np.flatnonzero((earliest < latest) & (hosts != np.arange(len(order))))
    holders = Holders(graph, order)
    for protein in doubtful.tolist():
        host = holders.first_with_all_of(protein)
        hosts[protein] = protein if host is None else host
    return hosts


def roles_by_host(graph: Graph, hosts: Integers) -> Integers:
    roles = np.where(graph.sizes == graph.sizes[hosts], Role.SAME_SET, Role.SUBSET)
    roles[hosts == np.arange(len(hosts))] = Role.REPRESENTATIVE
    return roles
