"""Finding the coding exons of proteins by name, and the bases of their residues."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from mzidtui.formats.genome.gff import CodingRow

# The attributes that may name a protein, most exact first.
_NAMING = ("protein_id", "id", "transcript_id", "parent", "genscan_id", "locus_tag")
_KIND_PREFIX = re.compile(r"^(?:[a-z]+\||(?:cds|transcript|mrna|rna)[:_-])")
_VERSION = re.compile(r"\.\d+$")
_GENERIC = re.compile(r"^generic\|[a-z]_([^|]+)")
# A ribosome that slips reads a base or two again.
_MOST_OVERLAP = 2


class _Exon(NamedTuple):
    start: int
    stop: int
    strand: str
    phase: int


@dataclass(frozen=True)
class GeneModel:
    chromosome: str
    strand: str
    exons: tuple[tuple[int, int], ...]  # in the order of translation; from 0, and past the end
    phase: int  # the bases before the first whole codon

    @property
    def codons(self) -> int:
        return (sum(stop - start for start, stop in self.exons) - self.phase) // 3

    def blocks(self, first: int, last: int) -> list[tuple[int, int]]:
        """The start and size of each piece of these codons, which count from 1, in the order of
        the chromosome. Empty if the exons do not hold them all.
        """
        if not 1 <= first <= last <= self.codons:
            return []
        low, high, found = self.phase + 3 * (first - 1), self.phase + 3 * last, []
        for start, stop in self.exons:
            begin, end = max(low, 0), min(high, stop - start)
            if begin < end:
                found.append((start + begin if self.strand == "+" else stop - end, end - begin))
            low, high = low - (stop - start), high - (stop - start)
        return sorted(found)


# The exons of each transcript, by its id and chromosome.
_Loci = dict[tuple[str, str], dict[_Exon, None]]


class GeneModels:
    """Keeps only the rows that one of the accessions may refer to."""

    def __init__(self, rows: Iterable[CodingRow], accessions: Iterable[str]) -> None:
        wanted = {_bare(name) for accession in accessions for name in _names_in(accession)}
        self._loci: dict[tuple[str, str], _Loci] = defaultdict(lambda: defaultdict(dict))
        self._versions: dict[str, set[str]] = defaultdict(set)
        self.example = ""
        for row in rows:
            attributes = {name.lower(): values for name, values in row.attributes().items()}
            parents = attributes.get("parent") or attributes.get("transcript_id") or [""]
            exon = _Exon(row.start, row.stop, row.strand, row.phase)
            for kind in _NAMING:
                for value in attributes.get(kind, ()):
                    self.example = self.example or value
                    for name in {value.casefold(), _KIND_PREFIX.sub("", value.casefold())}:
                        if (bare := _bare(name)) in wanted:
                            self._versions[bare].add(name)
                            for parent in [value] if kind == "parent" else parents:
                                self._loci[kind, name][parent, row.chromosome][exon] = None

    def of(self, accession: str) -> list[GeneModel | None]:
        """A model for each locus of the protein; None for rows that form no single transcript."""
        names = list(_names_in(accession))
        for name in (*names, *map(self._in_any_version, names)):
            for kind in _NAMING:
                if loci := self._loci.get((kind, name)):
                    return [_model(place[1], list(exons)) for place, exons in loci.items()]
        return []

    def _in_any_version(self, name: str) -> str:
        """One side may leave out the version. Two that differ may be different proteins."""
        if (bare := _bare(name)) != name:
            return bare
        versions = self._versions.get(name, set())
        return min(versions) if len(versions) == 1 else name


def _bare(name: str) -> str:
    return _VERSION.sub("", name)


def _names_in(accession: str) -> Iterator[str]:
    word = next(iter(accession.casefold().split()), "")
    yield word
    if generic := _GENERIC.match(word):
        yield generic[1]
    elif "|" in word:
        first, *others = word.split("|")
        # After a database's tag, as in sp|P1|NAME or gi|7|ref|NP_1.1|.
        yield from (one for one in others if one and not one.isdigit() and first.isalpha())
        yield first


def _model(chromosome: str, exons: list[_Exon]) -> GeneModel | None:
    exons.sort()
    strand = exons[0].strand
    if any(b.strand != strand or a.stop - b.start > _MOST_OVERLAP for a, b in pairwise(exons)):
        return None
    if strand == "-":
        exons.reverse()
    spans = tuple((exon.start, exon.stop) for exon in exons)
    return GeneModel(chromosome, strand, spans, exons[0].phase)
