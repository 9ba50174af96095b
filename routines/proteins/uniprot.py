"""The `uniprot` step: names, genes and sequences from UniProtKB, and what has changed there."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.model.metadata import Param
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.proteins.fasta import LACKS_PEPTIDE, take_sequences
from mzidtui.routines.proteins.uniprot_table import PARAMS
from mzidtui.services.uniprot_entries import (
    CURRENT,
    MERGED,
    NOT_FOUND,
    UniprotEntry,
    uniprot_accession,
)
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_CHANGED, _NOT_FETCHED = "changed", "not fetched"
_OBSOLETE = (MERGED, "demerged", "deleted")
_NAMED_EXAMPLES = 3


@dataclass(frozen=True)
class UniprotOptions:
    passing: bool = option(False, "Look up only proteins that have a passing PSM.")
    take_changed: bool = option(False, "Also use sequences that differ from those searched.")
    refresh: bool = option(False, "Fetch entries again, even if they are in the cache.")


class _Protein(NamedTuple):
    key: int
    name: str
    accession: str


def uniprot(context: Context, options: UniprotOptions, progress: Progress) -> Layer:
    """Ask UniProt for each target protein's name, gene and sequence. Only accessions are sent.

    The sequences are used for coverage and emPAI. The table `uniprot` lists the details, and the
    entries that are obsolete or have changed.
    """
    from mzidtui.services.uniprot import look_up

    dataset = context.dataset
    proteins, unnamed = _targets(dataset, options.passing)
    lookup = look_up((protein.accession for protein in proteins), progress, options.refresh)
    entries = {
        one.key: lookup.entries.get(one.accession, UniprotEntry(one.accession, _NOT_FETCHED))
        for one in proteins
    }
    builder = LayerBuilder(dataset)
    changes = _changes(builder, entries)
    rows = [_row(key, entry, changes.get(key), options) for key, entry in entries.items()]
    texts = [(name, pa.string()) for name in (*PARAMS, "description", "sequence")]
    given = builder.relation(pa.Table.from_pylist(rows, pa.schema([("key", pa.int64()), *texts])))
    take_sequences(builder, given, by="key")
    _record(builder, given)

    if lookup.unreachable:
        builder.notes.append(WarningNote(lookup.unreachable))
    statuses = Counter(row["status"] for row in rows)
    obsolete = [one.name for one in proteins if entries[one.key].status in _OBSOLETE]
    if obsolete:
        builder.notes.append(WarningNote(f"obsolete in UniProt: {_some(obsolete)}."))
    if changes:
        use = "were taken" if options.take_changed else "were not taken; --take-changed takes them"
        names = _some([one.name for one in proteins if one.key in changes])
        builder.notes.append(WarningNote(f"UniProt's sequences differ for {names}. They {use}."))
    if unnamed:
        builder.notes.append(f"No UniProt accession in the names of {_some(unnamed)}.")
    counts = {
        "proteins": len(proteins) + len(unnamed),
        "found": statuses[CURRENT] + statuses[_CHANGED],
        "changed": len(changes),
        "obsolete": len(obsolete),
        "not_found": statuses[NOT_FOUND],
        "not_fetched": statuses[_NOT_FETCHED],
        "without_accession": len(unnamed),
        "sequences_taken": sum(row["sequence"] is not None for row in rows),
        "from_cache": len(lookup.entries) - lookup.fetched,
    }
    summary = f"{counts['found']:,} of {counted(counts['proteins'], 'target')} found in UniProt"
    for name in ("changed", "obsolete", "not_found", "not_fetched"):
        summary += f", {counts[name]:,} {name.replace('_', ' ')}" if counts[name] else ""
    return builder.layer(summary, counts)


def _targets(dataset: Dataset, only_passing: bool) -> tuple[list[_Protein], list[str]]:
    """The targets that have a UniProt accession, and the names of the others."""
    passing = """AND key IN (
        SELECT protein_key FROM evidence JOIN psm_evidence ON evidence_key = evidence.key
        JOIN psms ON psms.key = psm_key WHERE pass_threshold)"""
    rows = dataset.rows(f"""
        SELECT key, accession FROM proteins WHERE is_decoy IS NOT true AND accession NOT NULL
        {passing if only_passing else ""} ORDER BY key""")
    proteins, unnamed = [], []
    for key, name in rows:
        if accession := uniprot_accession(name):
            proteins.append(_Protein(key, name, accession))
        else:
            unnamed.append(name)
    return proteins, unnamed


def _changes(builder: LayerBuilder, entries: dict[int, UniprotEntry]) -> dict[int, str]:
    """Why an entry's sequence cannot be the one that was searched, by the protein's key."""
    known = {key: entry.sequence for key, entry in entries.items() if entry.sequence}
    keys, sequences = pa.array(known, pa.int64()), pa.array(known.values(), pa.string())
    given = builder.relation(pa.table({"key": keys, "sequence": sequences}))
    # Positions count from 1, but some files count them from 0.
    place = "replace(substr(new.sequence, start, length(p.sequence) + 1), 'I', 'L')"
    rows = builder.dataset.rows(f"""
        WITH peptides_seen AS (
            SELECT new.key, bool_or({LACKS_PEPTIDE}) AS lacks,
                bool_or(start > 0 AND contains(new.sequence, p.sequence)
                    AND NOT contains({place}, replace(p.sequence, 'I', 'L'))) AS has_moved
            FROM evidence JOIN peptides AS p ON p.key = peptide_key
            JOIN {given} AS new ON new.key = protein_key GROUP BY 1),
        searched AS (SELECT key, length, rtrim(upper(sequence), '*') AS residues FROM proteins)
        SELECT key, CASE
            WHEN residues = sequence THEN NULL
            WHEN residues != '' THEN 'it differs from the sequence in the file'
            WHEN length > 0 AND length != length(sequence)
                THEN format('it has {{}} residues, not {{}}', length(sequence), length)
            WHEN lacks THEN 'it lacks an identified peptide'
            WHEN has_moved THEN 'an identified peptide is at another position' END AS change
        FROM {given} JOIN searched USING (key) LEFT JOIN peptides_seen USING (key)
        WHERE change NOT NULL""")
    return dict(rows)


def _row(
    key: int, entry: UniprotEntry, change: str | None, options: UniprotOptions
) -> dict[str, Any]:
    facts = {"OS": entry.organism, "GN": entry.gene}
    words = [entry.name, *(f"{tag}={value}" for tag, value in facts.items() if value)]
    return {
        "key": key,
        "uniprot": entry.accession,
        "status": _CHANGED if change and entry.status == CURRENT else entry.status,
        "gene": entry.gene,
        "name": entry.name,
        "organism": entry.organism,
        "entry_name": entry.entry_name,
        "length": str(len(entry.sequence)) if entry.sequence else None,
        "successors": ";".join(entry.successors) or None,
        "sequence_change": change,
        "release": entry.release,
        "description": " ".join(filter(None, words)) if entry.name else None,
        "sequence": None if change and not options.take_changed else entry.sequence,
    }


def _record(builder: LayerBuilder, given: str) -> None:
    """Keep the details as the proteins' parameters. A failed look-up keeps earlier details."""
    ours = f"owner = 'proteins' AND name IN {tuple(PARAMS.values())}"
    rows = builder.dataset.derived(f"""
        FROM {given} WHERE status != '{_NOT_FETCHED}'
            OR key NOT IN (SELECT owner_key FROM params WHERE {ours})""")
    builder.keep("params", f"({ours} AND owner_key IN (SELECT key FROM {rows})) IS NOT true")
    for column, name in PARAMS.items():
        values = f'SELECT key, "{column}" AS value FROM {rows} WHERE value NOT NULL'
        builder.add_param("proteins", Param(name), values)


def _some(names: list[str]) -> str:
    shown = ", ".join(names[:_NAMED_EXAMPLES])
    if len(names) <= _NAMED_EXAMPLES:
        return shown
    return f"{counted(len(names), 'protein')}, such as {shown}"
