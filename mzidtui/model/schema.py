"""The one schema that every reader fills.

A reader yields batches with the columns of `BATCH_COLUMNS`; those it leaves out are NULL. In a
batch a `*_key` is a row number in the same batch, and a `*_ref` is the id of a record in any batch.
The index numbers rows in file order, resolves references, and ends with `INDEX_COLUMNS`.

`psms`, `groups` and `hypotheses` also have a DOUBLE column per numeric parameter, named by
`Score.column`. NaN is stored as NULL, since DuckDB sorts it above every number.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from mzidtui.model.scores import Score

KEY = pa.int64()
TEXT = pa.string()
INTEGER = pa.int32()
NUMBER = pa.float64()
FLAG = pa.bool_()

# The parameter of a PSM whose stated mass no modification can explain. Its value says why.
MASS_CONFLICT = "mass conflict"

# Where the record lies in the source's XML, for formats that are parsed again on demand.
_BYTE_RANGE = {"byte_start": KEY, "byte_stop": KEY}

BATCH_COLUMNS: dict[str, dict[str, pa.DataType]] = {
    "proteins": {
        "id": TEXT,
        "accession": TEXT,
        "description": TEXT,
        "sequence": TEXT,
        "length": INTEGER,
        "database_ref": TEXT,
        **_BYTE_RANGE,
    },
    # Give the database's residues: `make_batch` applies substitutions and writes `proforma`.
    "peptides": {"id": TEXT, "sequence": TEXT, "proforma": TEXT, **_BYTE_RANGE},
    # Location 0 is the N-terminus and length + 1 the C-terminus.
    "modifications": {
        "peptide_key": KEY,
        "location": INTEGER,
        "mass": NUMBER,
        "accession": TEXT,
        "name": TEXT,
        "residues": TEXT,
    },
    "substitutions": {
        "peptide_key": KEY,
        "location": INTEGER,
        "original": TEXT,
        "replacement": TEXT,
    },
    # start and stop count from 1 and are inclusive.
    "evidence": {
        "id": TEXT,
        "peptide_ref": TEXT,
        "protein_ref": TEXT,
        "start": INTEGER,
        "stop": INTEGER,
        "pre": TEXT,
        "post": TEXT,
        "is_decoy": FLAG,
        **_BYTE_RANGE,
    },
    # list_key is a place in Metadata.lists, and run_ref the id of a Run.
    "results": {
        "id": TEXT,
        "list_key": INTEGER,
        "run_ref": TEXT,
        "spectrum_id": TEXT,
        "title": TEXT,
        "scan": TEXT,
        "rt_seconds": NUMBER,
        **_BYTE_RANGE,
    },
    # The two halves of a cross-link or noncovalent pair share a result and a pair_id.
    # rt_seconds and isotope_error are given only if the source records them for the PSM.
    "psms": {
        "id": TEXT,
        "result_key": KEY,
        "ordinal": INTEGER,  # place among its result's PSMs in the source, from 0
        "peptide_ref": TEXT,
        "rank": INTEGER,
        "charge": INTEGER,
        "pass_threshold": FLAG,
        "exp_mz": NUMBER,
        "calc_mz": NUMBER,
        "calc_mass": NUMBER,  # neutral; checked only where calc_mz or the charge is missing
        "mass_table_ref": TEXT,  # the id of a MassTable in the list's protocol
        "rt_seconds": NUMBER,
        "isotope_error": INTEGER,
        "pair_id": TEXT,
    },
    "psm_evidence": {"psm_key": KEY, "evidence_ref": TEXT},
    "groups": {"id": TEXT, "pass_threshold": FLAG, **_BYTE_RANGE},
    # A hypothesis's role is given by its terms in `params`.
    "hypotheses": {
        "id": TEXT,
        "group_key": KEY,
        "ordinal": INTEGER,
        "protein_ref": TEXT,
        "pass_threshold": FLAG,
    },
    # Without psm_ref, every PSM that has the evidence supports the hypothesis.
    "hypothesis_psms": {"hypothesis_key": KEY, "evidence_ref": TEXT, "psm_ref": TEXT},
    # Every parameter that has no column. `owner` is the name of the table that owner_key is in.
    "params": {
        "owner": TEXT,
        "owner_key": KEY,
        "accession": TEXT,
        "name": TEXT,
        "value": TEXT,
        "unit": TEXT,
    },
    "embedded_spectra": {
        "run_ref": TEXT,
        "spectrum_id": TEXT,
        "title": TEXT,
        "ms_level": INTEGER,
        "precursor_mz": NUMBER,
        "charge": INTEGER,
        "rt_seconds": NUMBER,
        "mz": pa.list_(NUMBER),
        "intensity": pa.list_(NUMBER),
        "precursor_intensity": NUMBER,
    },
    # Ions that the engine matched. mzIdentML's stay in the source and are parsed on demand.
    "fragments": {
        "psm_key": KEY,
        "accession": TEXT,  # a PSI-MS ion type
        "name": TEXT,
        "charge": INTEGER,
        "number": INTEGER,
        "mz": NUMBER,
        "intensity": NUMBER,
        "error": NUMBER,
    },
    # Abundances of a group, or of the peptide that peptide_ref names.
    "quantities": {
        "group_key": KEY,
        "peptide_ref": TEXT,
        "charge": INTEGER,
        "channel": INTEGER,  # a place in Metadata.channels
        "value": NUMBER,
        "stdev": NUMBER,
        "std_error": NUMBER,
    },
}

# Tables whose rows have a `key`, and the name by which other tables hold it.
KEY_COLUMNS = {
    "proteins": "protein_key",
    "peptides": "peptide_key",
    "modifications": "modification_key",
    "evidence": "evidence_key",
    "results": "result_key",
    "psms": "psm_key",
    "groups": "group_key",
    "hypotheses": "hypothesis_key",
}

# A dangling reference gives a NULL key, or no row in a link table. `source` is a place in
# Dataset.sources. `psms` repeats what its table shows, so that a page needs no join.
# `is_flagged` is what the file says of evidence; `is_decoy` also goes by the accession.
INDEX_COLUMNS = {
    "runs": "key id name location source",
    "proteins": "key source id accession description sequence length database_ref is_decoy "
    "byte_start byte_stop",
    "peptides": "key source id sequence proforma byte_start byte_stop",
    "modifications": "key peptide_key location mass accession name residues",
    "substitutions": "peptide_key location original replacement",
    "evidence": "key source id peptide_key protein_key start stop pre post is_decoy is_flagged "
    "byte_start byte_stop",
    "results": "key source id list_key run_key spectrum_id title scan rt_seconds "
    "byte_start byte_stop",
    "psms": "key source id result_key ordinal list_key run_key spectrum_id peptide_key rank charge "
    "pass_threshold sequence proforma exp_mz calc_mz rt_seconds error_ppm isotope_error proteins "
    "is_decoy pair_id",
    "psm_evidence": "psm_key evidence_key",
    "groups": "key source id pass_threshold byte_start byte_stop",
    "hypotheses": "key id group_key ordinal protein_key pass_threshold",
    "hypothesis_psms": "hypothesis_key evidence_key psm_key",
    "params": "owner owner_key accession name value unit",
    "embedded_spectra": "run_key spectrum_id title ms_level precursor_mz charge rt_seconds mz "
    "intensity precursor_intensity",
    "fragments": "psm_key accession name charge number mz intensity error",
    "quantities": "group_key peptide_key charge channel value stdev std_error",
}


@dataclass
class Batch:
    """Some records of a file. Make one with `make_batch`."""

    tables: dict[str, pa.Table]
    scores: list[Score] = field(default_factory=list)
    # Counts such as {"PSMs of rank 0": 3}; the index adds them up into warnings.
    warning_counts: Counter[str] = field(default_factory=Counter)
    # The stretch of the source's text that it came from, if its records have byte ranges.
    byte_range: tuple[int, int] | None = None


def conform(name: str, columns: pa.Table | Mapping[str, Any], scores: Sequence[Score]) -> pa.Table:
    """A batch table with exactly the schema's columns, then one for each of its scores."""
    if isinstance(columns, pa.Table):
        columns = dict(zip(columns.column_names, columns.columns, strict=True))
    wanted = BATCH_COLUMNS[name] | {s.column: NUMBER for s in scores if s.table == name}
    if unknown := columns.keys() - wanted.keys():
        raise KeyError(f"{name} has no column {sorted(unknown)}")
    length = len(next(iter(columns.values()), ()))
    return pa.table(
        {
            column: _as_array(columns[column], kind)
            if column in columns
            else pa.nulls(length, kind)
            for column, kind in wanted.items()
        }
    )


def _as_array(values: Any, kind: pa.DataType) -> pa.Array | pa.ChunkedArray:
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        return pa.array(values, kind)
    return values if values.type == kind else values.cast(kind)
