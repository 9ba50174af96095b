"""UniProtKB's entries, and their accessions within the names that databases give proteins."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_ACCESSION = r"(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})(?:-\d{1,3})?"
_CONTAMINANT = r"(?i:(?:con|cont|contam|contaminant|crap)[_|:-]+)?"
# Any other addition to an accession may mark a decoy or a variant, whose sequence is not UniProt's.
_PROTEIN_NAME = re.compile(
    rf">?{_CONTAMINANT}(?i:(?:sp|tr|sw|swiss-?prot|trembl|uniprot(?:kb)?)[|:])?{_CONTAMINANT}"
    rf"({_ACCESSION})(?:\.\d+)?(?:[|\s]|$)",
    re.ASCII,
)

CURRENT, MERGED, NOT_FOUND = "current", "merged", "not found"


@dataclass(frozen=True)
class UniprotEntry:
    """A merged entry has the details of the one that it became; other obsolete ones have none."""

    accession: str
    status: str = CURRENT  # or merged, demerged, deleted, not found
    successors: tuple[str, ...] = ()
    entry_name: str | None = None
    name: str | None = None
    gene: str | None = None
    organism: str | None = None
    sequence: str | None = None
    release: str | None = None


def uniprot_accession(protein_name: str) -> str | None:
    found = _PROTEIN_NAME.match(protein_name.strip())
    return found[1] if found else None


def entry_of(record: Mapping[str, Any], release: str | None) -> UniprotEntry:
    accession = record["primaryAccession"].strip()
    if reason := record.get("inactiveReason"):
        successors = filter(None, map(uniprot_accession, reason.get("mergeDemergeTo") or ()))
        status = reason["inactiveReasonType"].lower()
        return UniprotEntry(accession, status, tuple(successors), release=release)
    if record.get("entryType") == "Inactive":
        return UniprotEntry(accession, "deleted", release=release)
    sequence = record["sequence"]["value"]
    if not re.fullmatch("[A-Z]+", sequence):
        raise ValueError(sequence)
    names = record.get("proteinDescription")
    return UniprotEntry(
        accession,
        entry_name=_text(record, "uniProtkbId"),
        name=_text(names, "recommendedName", "fullName", "value")
        or _text(names, "submissionNames", 0, "fullName", "value"),
        gene=_text(record, "genes", 0, "geneName", "value"),
        organism=_text(record, "organism", "scientificName"),
        sequence=sequence,
        release=release,
    )


def _text(value: Any, *path: str | int) -> str | None:
    try:
        for step in path:
            value = value[step]
    except (LookupError, TypeError):
        return None
    return value if isinstance(value, str) else None
