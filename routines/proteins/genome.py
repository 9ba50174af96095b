"""Peptides on the genome, and on the bases of a translated database."""

from itertools import product
from typing import NamedTuple

from mzidtui.dataset import derived
from mzidtui.dataset.tables import Table
from mzidtui.formats.genome.coordinates import genome_places
from mzidtui.routines.common.added_tables import joined, numbered, stored_rows, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.presence import NUCLEIC
from mzidtui.support.errors import UsageError

_RESIDUES = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_STANDARD_CODE = dict(zip(map("".join, product("TCAG", repeat=3)), _RESIDUES, strict=True))
_COMPLEMENTS = str.maketrans("ACGT", "TGCA")


def genome(context: Context) -> Table:
    """A row for each peptide and place. `start` counts from 0 and `end` is past it, as in BED."""
    dataset = context.dataset
    sql = f"""
        SELECT list_sort(list_distinct(list(p.key))) AS _psms, p.proforma, chromosome, start,
            stop AS "end", strand, len(sizes) AS exons, array_to_string(sizes, ',') AS exon_sizes,
            array_to_string([start + n FOR n IN offsets], ',') AS exon_starts, max(loci) AS loci,
            count(DISTINCT p.key) AS psms, {derived.best_of(dataset.main_score())} AS score,
            {joined("accession")} AS proteins, min(version) AS genome_version,
            bool_or(pass_threshold) AS pass_threshold
        FROM {genome_places(dataset)} AS g JOIN psm_evidence ON evidence_key = g.key
        JOIN psms AS p ON p.key = psm_key LEFT JOIN proteins AS d ON d.key = protein_key
        WHERE is_usable GROUP BY p.proforma, chromosome, start, stop, strand, sizes, offsets"""
    order = (
        "try_cast(replace(chromosome, 'chr', '') AS INT), chromosome, start, proforma, exon_starts"
    )
    relation = numbered(dataset, sql, order)
    if not dataset.count(relation):
        raise UsageError(f"{dataset.name} has no genome coordinates for its peptides.")
    return table_of("genome", relation)


class Translation(NamedTuple):
    frame: int
    first_base: int  # counted from 1 on the given strand, as is the last
    last_base: int
    codons: str


def find_reading(bases: str, peptide: str, start: int | None = None) -> Translation | None:
    """Where six-frame translation gives the peptide, preferably at residue `start`.

    Other genetic codes mostly give stop codons a meaning, so a stop matches any residue.
    """
    bases, peptide = bases.upper().replace("U", "T"), peptide.replace("I", "L")
    found = []
    for sign, strand in ((1, bases), (-1, bases.translate(_COMPLEMENTS)[::-1])):
        for shift in range(3):
            codons = [strand[at : at + 3] for at in range(shift, len(strand) - 2, 3)]
            protein = "".join(_STANDARD_CODE.get(codon, "*") for codon in codons).replace("I", "L")
            places = {protein.find(peptide), (start or 0) - 1}
            for at in (at for at in places if 0 <= at <= len(protein) - len(peptide)):
                stretch = protein[at : at + len(peptide)]
                if all(own in ("*", wanted) for own, wanted in zip(stretch, peptide, strict=True)):
                    ends = [shift + 3 * at + 1, shift + 3 * (at + len(peptide))]
                    first, last = ends if sign > 0 else (len(bases) + 1 - end for end in ends[::-1])
                    text = " ".join(codons[at : at + len(peptide)])
                    reading = Translation(sign * (shift + 1), first, last, text)
                    found.append((at + 1 != start, stretch.count("*"), reading))
    return min(found)[2] if found and peptide else None


def frames(context: Context) -> Table:
    dataset = context.dataset
    rows = dataset.dicts(f"""
        SELECT list(psm_key ORDER BY psm_key) AS _psms, accession, p.proforma, p.sequence, start,
            any_value(d.sequence) AS bases, any_value(description) AS description,
            bool_or(pass_threshold) AS pass_threshold, bool_and(e.is_decoy) AS is_decoy
        FROM evidence AS e JOIN (FROM proteins WHERE {NUCLEIC}) AS d ON d.key = protein_key
        JOIN psm_evidence ON evidence_key = e.key JOIN psms AS p ON p.key = psm_key
        GROUP BY protein_key, 2, 3, 4, 5 ORDER BY min(e.key)""")
    if not rows:
        raise UsageError(f"{dataset.name} has no peptides from nucleic acid sequences.")
    for row in rows:
        if reading := find_reading(row["bases"], row["sequence"] or "", row["start"]):
            row.update(reading._asdict())
        row["length"] = len(row["bases"])
    stored = stored_rows(
        dataset,
        rows,
        _psms=list,
        accession=str,
        proforma=str,
        **dict.fromkeys(("frame", "first_base", "last_base", "length"), int),
        codons=str,
        description=str,
        pass_threshold=bool,
        is_decoy=bool,
    )
    return table_of("frames", stored)
