"""The `genome` step: coordinates for proteins and peptides, from a gene annotation."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import placed_evidence
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.formats.genome.gff import coding_rows
from mzidtui.formats.genome.gff_output import MappedWith
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import find_decoys
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import term
from mzidtui.routines.proteins.gene_models import GeneModel, GeneModels
from mzidtui.support.errors import InputError
from mzidtui.support.locations import recorded_location
from mzidtui.support.notes import WarningNote, reworded
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_PROTEOGENOMICS = "MS:1002635"
# The term for what has no place, and those for the values of what has one.
_TERMS = {
    "proteins": ("MS:1002741", (terms.CHROMOSOME, "MS:1002638", "MS:1002644")),
    "evidence": ("MS:1002740", ("MS:1002640", "MS:1002641", "MS:1002642", terms.EXON_STARTS)),
}
# What is said of proteins, with their count and an example in place of the braces.
_ABSENT = "Not in the annotation: {}."
_UNCLEAR = "Not mapped, because their CDS rows are not those of one transcript: {}."
_REPEATED = "Encoded at several loci, and mapped to the first: {}."
_OTHER_LENGTH = WarningNote(
    "the CDS does not have the length of {}. Check that the database was made from this annotation."
)
_PARTIAL = WarningNote(
    "the CDS starts inside a codon for {}. If the database has an X for that codon, as Ensembl's "
    "does, their peptides are 3 bases off: give it with --fasta."
)
_UNPLACED = "Peptides have no position in {}. Give the database with --fasta."
_BEYOND = WarningNote("peptides beyond the end of the CDS were not mapped for {}.")

_Remarks = dict[str, dict[str, None]]


@dataclass(frozen=True)
class GenomeOptions:
    gff: Path = option(help="The genes that the protein database was made from: GFF3 or GTF.")


def map_to_genome(context: Context, options: GenomeOptions, progress: Progress) -> Layer:
    """Give proteins and their peptides genome coordinates, from the CDS rows of an annotation.

    Save as .pro.bed or .gff3 to see them in a genome browser.
    """
    dataset, remarks = context.dataset, defaultdict[str, dict[str, None]](dict)
    decoys = find_decoys(dataset, decisions_of(dataset).decoy)
    targets = dataset.dicts(f"""
        SELECT key, accession, left(sequence, 1) AS first, nullif(length, 0) AS length
        FROM proteins WHERE accession NOT NULL
            AND key NOT IN (SELECT key FROM {decoys.proteins} WHERE is_decoy) ORDER BY key""")
    if not targets:
        raise InputError(f"{dataset.name} has no target proteins, so nothing can be mapped.")
    found = GeneModels(coding_rows(options.gff, progress), (one["accession"] for one in targets))
    progress.start("Mapping peptides")
    models = {one["key"]: model for one in targets if (model := _model_of(one, found, remarks))}
    if len(remarks.get(_ABSENT, ())) == len({one["accession"] for one in targets}):
        raise InputError(
            f"{options.gff} names none of the proteins of {dataset.name}. Its CDS rows have "
            f"{f'names such as {found.example}' if found.example else 'no ID or transcript_id'}, "
            f"and the proteins have accessions such as {targets[0]['accession']}."
        )
    places = _places(dataset, models, remarks)
    notes = [_worded(remark, list(accessions)) for remark, accessions in remarks.items()]
    if not places:
        raise InputError(f"No peptide of {dataset.name} could be mapped. {' '.join(notes)}")

    builder, version = LayerBuilder(dataset), recorded_location(options.gff)
    genes = {key: (model.chromosome, model.strand, version) for key, model in models.items()}
    _set_terms(builder, "proteins", "true", genes)
    _set_terms(builder, "evidence", "is_decoy IS NOT true", places)
    builder.protocol_params.append(term(_PROTEOGENOMICS))
    builder.facts.append(MappedWith(options.gff.absolute()))
    builder.notes += notes
    counts = {
        "proteins": len(targets),
        "mapped_proteins": len(models),
        "evidence": dataset.value("SELECT count(*) FROM evidence WHERE is_decoy IS NOT true"),
        "mapped_evidence": len(places),
    }
    summary = (
        f"Mapped {len(models):,} of {counted(len(targets), 'target protein')}, and "
        f"{len(places):,} of {counted(counts['evidence'], 'place')} of their peptides"
    )
    return builder.layer(summary, counts)


def _worded(remark: str, accessions: list[str]) -> str:
    proteins = f"{counted(len(accessions), 'protein')}, such as {accessions[0]}"
    return reworded(remark, lambda text: text.format(proteins))


def _model_of(protein: dict[str, Any], found: GeneModels, remarks: _Remarks) -> GeneModel | None:
    accession = protein["accession"]
    loci = found.of(accession)
    model = loci[0] if loci else None
    if model is None or any(one is None or one.codons != model.codons for one in loci):
        remarks[_UNCLEAR if loci else _ABSENT][accession] = None
        return None
    if len(loci) > 1:
        remarks[_REPEATED][accession] = None
    if model.phase and protein["first"] is None:
        remarks[_PARTIAL][accession] = None
    # The CDS may have a stop codon, and the protein an X for a partial codon at each end.
    if protein["length"] and not -1 <= protein["length"] - model.codons <= 1 + bool(model.phase):
        remarks[_OTHER_LENGTH][accession] = None
    return model


def _places(
    dataset: Dataset, models: dict[int, GeneModel], remarks: _Remarks
) -> dict[int, tuple[object, ...]]:
    """For each evidence that is mapped: its end, and the count, sizes and starts of its exons."""
    rows = dataset.rows(f"""
        SELECT e.key, protein_key, accession, start, length(p.sequence),
            coalesce(starts_with(upper(d.sequence), 'X'), false)
        FROM {placed_evidence("is_decoy IS NOT true")} AS e
        JOIN proteins AS d ON d.key = protein_key JOIN peptides AS p ON p.key = peptide_key
        ORDER BY e.key""")
    places: dict[int, tuple[object, ...]] = {}
    for key, protein, accession, start, size, starts_unknown in rows:
        if (model := models.get(protein)) is None:
            continue
        if not start or not size:
            remarks[_UNPLACED][accession] = None
            continue
        # A leading X stands for the bases before the first whole codon.
        first = start - bool(model.phase and starts_unknown)
        if not (blocks := model.blocks(first, first + size - 1)):
            remarks[_BEYOND][accession] = None
            continue
        starts, sizes = (",".join(map(str, column)) for column in zip(*blocks, strict=True))
        places[key] = (sum(blocks[-1]), len(blocks), sizes, starts)
    return places


def _set_terms(
    builder: LayerBuilder, table: str, among: str, values: Mapping[int, tuple[object, ...]]
) -> None:
    unmapped, accessions = _TERMS[table]
    columns = {
        f"v{place}": [str(own[place]) for own in values.values()]
        for place in range(len(accessions))
    }
    rows = builder.relation(pa.table({"key": list(values), **columns}))
    for accession, column in zip(accessions, columns, strict=True):
        builder.set_param(table, term(accession), f"SELECT key, {column} AS value FROM {rows}")
    others = f"SELECT key, NULL AS value FROM {table} ANTI JOIN {rows} USING (key) WHERE {among}"
    builder.set_param(table, term(unmapped), others)
