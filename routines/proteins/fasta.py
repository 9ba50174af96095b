"""The `fasta` step: protein sequences and descriptions from the database that was searched."""

from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa

from mzidtui.dataset.chain_properties import is_nucleic
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import as_leucine
from mzidtui.dataset.layer import Layer
from mzidtui.formats.fasta import read_fasta
from mzidtui.formats.fasta_names import HeaderMatcher
from mzidtui.formats.importing.search_settings import database_at
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.support.locations import recorded_location
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_NAMED_EXAMPLES = 3
# SQL: the protein `new` cannot be where the peptide `p` came from.
LACKS_PEPTIDE = f"""p.key NOT IN (SELECT peptide_key FROM substitutions)
    AND CASE WHEN contains(new.sequence, p.sequence) THEN false
        WHEN {is_nucleic("new.sequence")} OR regexp_matches(p.sequence, '[BXZ]') THEN false
        WHEN regexp_matches(new.sequence, '[BXZ]') THEN NOT regexp_matches(
            {as_leucine("new.sequence")},
            regexp_replace(regexp_replace({as_leucine("p.sequence")}, '[^A-Z]', 'X', 'g'),
                '(.)', '[\\1BXZ]', 'g'))
        ELSE NOT contains({as_leucine("new.sequence")}, {as_leucine("p.sequence")}) END"""
_ENTRY_COLUMNS = pa.schema(
    {
        "accession": pa.string(),
        "line": pa.int64(),
        "is_exact": pa.bool_(),
        "description": pa.string(),
        "sequence": pa.string(),
    }
)


@dataclass(frozen=True)
class HeaderOptions:
    delimiter: str | None = option(
        None, "The text that ends the accession in a header. Default: white space.", advanced=True
    )
    exact: bool = option(
        False, "Do not match sp|P02769|ALBU_BOVIN to P02769 or ALBU_BOVIN.", advanced=True
    )


@dataclass(frozen=True)
class _Database:
    fasta: Path = option(help="The protein database that was searched.")


@dataclass(frozen=True)
class FastaOptions(HeaderOptions, _Database):
    pass


def fasta(context: Context, options: FastaOptions, progress: Progress) -> Layer:
    """Take each protein's sequence, length and description from a FASTA file, by accession."""
    dataset = context.dataset
    builder = LayerBuilder(dataset)
    _, counts = add_sequences(builder, options.fasta, options, progress)
    named = database_at(recorded_location(options.fasta))
    databases = (
        one if one.is_stated else replace(named, id=one.id, params=one.params)
        for one in builder.metadata.databases
    )
    builder.metadata = replace(builder.metadata, databases=tuple(databases))
    proteins = counted(counts["proteins"], "protein")
    return builder.layer(
        f"{counts['matched']:,} of {proteins} found in {options.fasta.name}", counts
    )


def add_sequences(
    builder: LayerBuilder, path: Path, options: HeaderOptions, progress: Progress
) -> tuple[str, dict[str, int]]:
    """Returns SQL for every protein's key and sequence as they will be, and the counts."""
    dataset = builder.dataset
    entries = builder.relation(_entries(dataset, path, options, progress))
    chosen = dataset.derived(_best_entries(entries))
    given = f"""(
        SELECT key, CASE WHEN fits THEN new.sequence END AS sequence,
            CASE WHEN fits OR old.description IS NULL THEN new.description END AS description
        FROM {chosen} AS new JOIN proteins AS old USING (key))"""
    proteins = take_sequences(builder, given, by="key")

    def tally(condition: str) -> tuple[int, str]:
        count, examples = dataset.rows(f"""
            SELECT count(*), min(DISTINCT accession, {_NAMED_EXAMPLES})
            FROM proteins LEFT JOIN {chosen} USING (key) WHERE {condition}""")[0]
        return count, f", such as {', '.join(examples)}" if examples else ""

    targets, such_as = tally("line IS NULL AND is_decoy IS NOT true")
    decoys = tally("line IS NULL AND is_decoy")[0]
    if missing := targets + decoys:
        builder.notes.append(
            f"Not found in {path.name}: {counted(targets, 'target')}{such_as}, and "
            f"{counted(decoys, 'decoy')}."
        )
    if loose := tally("NOT is_exact")[0]:
        builder.notes.append(f"{counted(loose, 'accession')} matched a part of a header's name.")
    repeated, such_as = tally("fits AND is_repeated")
    if repeated:
        builder.notes.append(
            f"{path.name} has several sequences for {counted(repeated, 'protein')}{such_as}. "
            "The first that has the protein's peptides is used."
        )
    others, such_as = tally("NOT fits")
    if others:
        warning = WarningNote(
            f"the sequences of {counted(others, 'protein')} in {path.name} lack peptides or differ "
            f"from those searched{such_as}. They were not used. "
            "Check that this is the database that was searched."
        )
        builder.notes.append(warning)
    total = tally("true")[0]
    return proteins, {"proteins": total, "matched": total - missing, "missing": missing}


def take_sequences(builder: LayerBuilder, given: str, by: str) -> str:
    """Set what `given` has of each description and sequence. Returns SQL for the proteins."""
    proteins = f"""(
        SELECT key, coalesce(new.description, old.description) AS description,
            coalesce(new.sequence, old.sequence) AS sequence,
            coalesce(length(new.sequence), old.length) AS length
        FROM proteins AS old LEFT JOIN {given} AS new USING ({by}))"""
    builder.update("proteins", f"FROM {proteins}")
    return proteins


def _entries(dataset: Dataset, path: Path, options: HeaderOptions, progress: Progress) -> pa.Table:
    """Every entry that some protein's accession may refer to."""
    progress.start(f"Reading {path.name}", unit="proteins")
    wanted = dataset.rows("SELECT DISTINCT accession FROM proteins WHERE accession NOT NULL")
    matcher = HeaderMatcher((row[0] for row in wanted), options.delimiter, options.exact)
    rows: dict[tuple[str, bool, str], dict[str, str | int | None]] = {}
    for entry in read_fasta(path):
        progress.advance()
        for accession, is_exact in matcher.accessions(entry.header).items():
            sequence, description = entry.sequence, matcher.split(entry.header)[1]
            values = (accession, entry.line, is_exact, description, sequence or None)
            row = dict(zip(_ENTRY_COLUMNS.names, values, strict=True))
            rows.setdefault((accession, is_exact, sequence), row)
    return pa.Table.from_pylist(list(rows.values()), _ENTRY_COLUMNS)


def _best_entries(entries: str) -> str:
    """SQL for each protein's entry, and whether it `fits` as the sequence that was searched.

    A sequence in the results is kept, unless it lacks some of the protein's peptides, or
    is just one of them, as Crux writes it.
    """
    # Some engines list decoy peptides under the target's accession.
    matched = """(
        SELECT protein_key, peptide_key FROM evidence
        QUALIFY is_decoy IS NOT true
            OR bool_and(is_decoy IS true) OVER (PARTITION BY protein_key))"""
    return f"""
        WITH placeholders AS (
            SELECT d.key FROM evidence JOIN proteins AS d ON d.key = protein_key
            JOIN peptides AS p ON p.key = peptide_key WHERE d.sequence = p.sequence),
        candidates AS (
            SELECT key, line, is_exact, new.description, new.sequence,
                CASE WHEN key NOT IN (FROM placeholders) THEN length END AS length
            FROM proteins JOIN {entries} AS new USING (accession)),
        searched AS (
            SELECT key, 0 AS line, replace(rtrim(upper(sequence), '*'), '*', 'X') AS sequence
            FROM proteins WHERE sequence != '' AND key IN (SELECT key FROM candidates)
                AND key NOT IN (FROM placeholders)),
        lacking AS (
            SELECT DISTINCT new.key, line
            FROM (SELECT key, line, sequence FROM candidates UNION ALL FROM searched) AS new
            JOIN {matched} ON protein_key = new.key JOIN peptides AS p ON p.key = peptide_key
            WHERE {LACKS_PEPTIDE})
        SELECT key, new.line, is_exact, description, new.sequence,
            count(DISTINCT new.sequence) OVER (PARTITION BY key, is_exact) > 1 AS is_repeated,
            CASE WHEN new.sequence = old.sequence THEN true
                 WHEN new.sequence IS NULL THEN old.sequence IS NULL
                 WHEN (key, new.line) IN (FROM lacking) THEN false
                 WHEN old.sequence NOT NULL THEN (key, old.line) IN (FROM lacking)
                 -- Some programs count a stop codon.
                 ELSE coalesce(abs(nullif(length, 0) - length(new.sequence)) <= 1, true)
            END AS fits
        FROM candidates AS new LEFT JOIN searched AS old USING (key)
        QUALIFY row_number() OVER (PARTITION BY key
            ORDER BY new.sequence IS NULL, fits DESC, is_exact DESC, new.line) = 1"""
