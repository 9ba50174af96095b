"""Telling the tables of quantities apart by their headers.

Each test passes with any one needed column missing, so that the reader can name it. Only a
header's first columns are sure to be seen.
"""

from pathlib import Path

from mzidtui.formats.tables.layout import HeaderTest

_OF_LONG_REPORTS = {"run", "filename", "qvalue", "rt", "precursorquantity", "runindex"}
_OF_SPECTRA = {"spectrum", "scannr", "scannumber", "scan", "spectrumid", "hyperscore"}
# The columns of FragPipe's tables of a single experiment.
_OF_ONE_SAMPLE = {"intensity", "totalintensity", "uniqueintensity", "razorintensity"}
_OF_ONE_SAMPLE |= {"spectralcount", *(f"{n}spectralcount" for n in ("total", "unique", "razor"))}


def _some(keys: set[str], least: int, names: str) -> bool:
    return len(keys.intersection(names.split())) >= least


def is_protein_groups(keys: set[str]) -> bool:
    return _some(keys, 1, "majorityproteinids peptidecountsall onlyidentifiedbysite")


def is_evidence(keys: set[str]) -> bool:
    marks = "leadingrazorprotein leadingproteins msmsscannumber calibratedretentiontime"
    return _some(keys, 1, marks) and _some(keys, 2, "rawfile type modifiedsequence")


def _has_fragpipe_samples(keys: set[str]) -> bool:
    others = keys - _OF_ONE_SAMPLE
    return any(key.endswith(("intensity", "spectralcount")) for key in others)


def is_combined_protein(keys: set[str]) -> bool:
    marks = "proteinprobability toppeptideprobability indistinguishableproteins proteinexistence"
    return _some(keys, 2, marks) and _has_fragpipe_samples(keys)


def is_combined_ion(keys: set[str]) -> bool:
    marks = "peptidesequence mappedproteins mappedgenes entryname"
    return _some(keys, 2, marks) and _has_fragpipe_samples(keys) and not keys & _OF_SPECTRA


def is_sage_lfq(keys: set[str]) -> bool:
    marks = "peptide charge proteins qvalue score"
    return "spectralangle" in keys and _some(keys, 3, marks) and not keys & _OF_SPECTRA


def is_sage_tmt(keys: set[str]) -> bool:
    has_reporters = _some(keys, 1, "ioninjectiontime tmt1 user1")
    return has_reporters and _some(keys, 1, "scannr filename") and "peptide" not in keys


def is_pr_matrix(keys: set[str]) -> bool:
    marks = "precursorid modifiedsequence strippedsequence precursorcharge proteotypic"
    return _some(keys, 3, marks) and not keys & (_OF_LONG_REPORTS | _OF_SPECTRA)


def is_pg_matrix(keys: set[str]) -> bool:
    is_marked = "firstproteindescription" in keys or (
        "proteingroup" in keys and _some(keys, 1, "proteinnames proteinids genes")
    )
    of_peptides = {"precursorid", "modifiedsequence", "strippedsequence", "peptide", "sequence"}
    return is_marked and not keys & (_OF_LONG_REPORTS | _OF_SPECTRA | of_peptides)


def is_alphadia_matrix(keys: set[str]) -> bool:
    of_precursors = {"sequence", "precursorsequence", "modseqchargehash", "rawname", "charge"}
    return _some(keys, 1, "pg pgname") and not keys & (_OF_LONG_REPORTS | of_precursors)


EVIDENCE, SAGE_TMT, COMBINED_ION, PR_MATRIX = (
    "MaxQuant evidence",
    "Sage tmt",
    "FragPipe combined_ion",
    "DIA-NN pr_matrix",
)
# By name: the test, the reader, and the formats that hold the same search's runs and PSMs.
KINDS: dict[str, tuple[HeaderTest, str, tuple[str, ...]]] = {
    "MaxQuant proteinGroups": (is_protein_groups, "proteins:maxquant", ("MaxQuant", EVIDENCE)),
    EVIDENCE: (is_evidence, "evidence:read", ("MaxQuant",)),
    "FragPipe combined_protein": (
        is_combined_protein,
        "proteins:fragpipe",
        ("FragPipe", COMBINED_ION),
    ),
    COMBINED_ION: (is_combined_ion, "precursors:fragpipe", ("FragPipe",)),
    "Sage lfq": (is_sage_lfq, "precursors:sage", ("Sage", "Parquet", SAGE_TMT)),
    SAGE_TMT: (is_sage_tmt, "reporters:read", ("Sage", "Parquet")),
    PR_MATRIX: (is_pr_matrix, "precursors:diann", ()),
    "DIA-NN pg_matrix": (is_pg_matrix, "proteins:diann", (PR_MATRIX,)),
    "AlphaDIA matrix": (is_alphadia_matrix, "proteins:alphadia", ()),
}


def reader_named(name: str) -> str:
    return f"mzidtui.formats.quantities.{KINDS[name][1]}"


def reader_of(keys: set[str]) -> str | None:
    """For a Parquet file, whose header cannot be seen in its first bytes."""
    return next((reader_named(name) for name, (fits, *_) in KINDS.items() if fits(keys)), None)


def sage_results(tmt: Path) -> list[Path]:
    """The PSMs that Sage wrote beside its table of reporter ions."""
    start = tmt.name.rpartition("tmt")[0]
    names = (f"{s}results.sage.{end}" for s in (start, "") for end in ("tsv", "tsv.gz"))
    return [path for name in dict.fromkeys(names) if (path := tmt.with_name(name)).is_file()][:1]
