"""The columns that the rules need of each kind of record, taken from a part of a file."""

from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa

from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.terms import Params

# Table: (tag, {column: (attribute or child tag, SQL type)}). Each also has pos, parent and list.
TABLES = {
    "proteins": (
        "DBSequence",
        {
            "id": ("id", "TEXT"),
            "accession": ("accession", "TEXT"),
            "database_ref": ("searchDatabase_ref", "TEXT"),
            "sequence": ("Seq", "RESIDUES"),
        },
    ),
    "peptides": ("Peptide", {"id": ("id", "TEXT"), "sequence": ("PeptideSequence", "RESIDUES")}),
    "modifications": (
        "Modification",
        {
            "location": ("location", "INTEGER"),
            "mass": ("monoisotopicMassDelta", "DOUBLE"),
            "average_mass": ("avgMassDelta", "DOUBLE"),
        },
    ),
    "substitutions": (
        "SubstitutionModification",
        {
            "original": ("originalResidue", "TEXT"),
            "replacement": ("replacementResidue", "TEXT"),
        },
    ),
    "evidence": (
        "PeptideEvidence",
        {
            "id": ("id", "TEXT"),
            "peptide_ref": ("peptide_ref", "TEXT"),
            "protein_ref": ("dBSequence_ref", "TEXT"),
            "start": ("start", "BIGINT"),
            "stop": ("end", "BIGINT"),
            "pre": ("pre", "TEXT"),
            "post": ("post", "TEXT"),
            "frame": ("frame", "INTEGER"),
            "is_decoy": ("isDecoy", "BOOLEAN"),
        },
    ),
    "results": (
        "SpectrumIdentificationResult",
        {
            "id": ("id", "TEXT"),
            "spectrum_id": ("spectrumID", "TEXT"),
            "run_ref": ("spectraData_ref", "TEXT"),
        },
    ),
    "psms": (
        "SpectrumIdentificationItem",
        {
            "id": ("id", "TEXT"),
            "peptide_ref": ("peptide_ref", "TEXT"),
            "rank": ("rank", "INTEGER"),
            "charge": ("chargeState", "SMALLINT"),
            "exp_mz": ("experimentalMassToCharge", "DOUBLE"),
            "calc_mz": ("calculatedMassToCharge", "DOUBLE"),
        },
    ),
    "psm_evidence": ("PeptideEvidenceRef", {"evidence_ref": ("peptideEvidence_ref", "TEXT")}),
    "groups": ("ProteinAmbiguityGroup", {"id": ("id", "TEXT")}),
    "hypotheses": (
        "ProteinDetectionHypothesis",
        {"id": ("id", "TEXT"), "protein_ref": ("dBSequence_ref", "TEXT")},
    ),
    "hypothesis_evidence": ("PeptideHypothesis", {"evidence_ref": ("peptideEvidence_ref", "TEXT")}),
    "hypothesis_psms": (
        "SpectrumIdentificationItemRef",
        {"psm_ref": ("spectrumIdentificationItem_ref", "TEXT")},
    ),
    "terms": (
        "cvParam",
        {
            "accession": ("accession", "TRIMMED"),
            "value": ("value", "TRIMMED"),
            "unit": ("unitAccession", "TEXT"),
            "unit_name": ("unitName", "TEXT"),
        },
    ),
}


def record_tables(params: Params, wanted_terms: Collection[str]) -> Iterator[tuple[str, pa.Table]]:
    """Every value is still text. Of the cvParams, only those of `wanted_terms` are kept."""
    elements = params.elements
    wanted = np.array([accession in wanted_terms for accession in params.accessions], bool)
    for name, (tag, columns) in TABLES.items():
        rows = params.rows[wanted[params.codes]] if name == "terms" else elements.tagged(tag)
        if len(rows):
            places = {
                column: elements.positions(rows, levels_up)
                for levels_up, column in enumerate(("pos", "parent", "list"))
            }
            values = {
                column: _child_text(elements, rows, source)
                if kind == "RESIDUES"
                else elements.nodes.attribute(rows, source)
                for column, (source, kind) in columns.items()
            }
            yield name, pa.table(places | values)


def _child_text(elements: Elements, rows: np.ndarray, tag: str) -> pa.Array:
    inner = elements.nodes.select(tag, under=rows)
    places = np.full(len(rows), -1)
    places[elements.nodes.parent_places(inner, rows)] = np.arange(len(inner))
    return elements.nodes.text(inner).take(pa.array(places, mask=places < 0))
