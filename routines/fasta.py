"""The `fasta` step: protein sequences and descriptions from the database that was searched."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from mzidtui.formats.fasta import read_fasta
from mzidtui.model.dataset import Dataset
from mzidtui.model.layer import Layer
from mzidtui.routines.draft import Draft
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_UNIPROT = re.compile(r"(?:sp|tr)\|([^|]+)\|([^|]+)")
_NAMED_MISSES = 3
# SQL: the protein `new` cannot be where the peptide `p` came from.
LACKS_PEPTIDE = """p.key NOT IN (SELECT peptide_key FROM substitutions)
    AND CASE WHEN contains(new.sequence, p.sequence) THEN false
        ELSE NOT regexp_matches(new.sequence, '[BJXZ]') AND NOT contains(
            replace(new.sequence, 'I', 'L'), replace(p.sequence, 'I', 'L')) END"""


@dataclass(frozen=True)
class HeaderOptions:
    delimiter: str | None = option(
        None, "The text that ends the accession in a header. Default: white space.", advanced=True
    )
    exact: bool = option(
        False, "Do not take sp|P02769|ALBU_BOVIN to be P02769 or ALBU_BOVIN.", advanced=True
    )


@dataclass(frozen=True)
class _Database:
    fasta: Path = option(help="The protein database that was searched.")


@dataclass(frozen=True)
class FastaOptions(HeaderOptions, _Database):
    pass


class _Found(NamedTuple):
    is_exact: bool
    description: str | None
    sequence: str | None


def fasta(dataset: Dataset, options: FastaOptions, progress: Progress) -> Layer:
    """Take each protein's sequence, length and description from a FASTA file, by accession."""
    draft = Draft(dataset)
    _, counts = add_sequences(draft, options.fasta, options, progress)
    proteins = counted(counts["proteins"], "protein")
    return draft.layer(f"{counts['matched']:,} of {proteins} found in {options.fasta.name}", counts)


def add_sequences(
    draft: Draft, path: Path, options: HeaderOptions, progress: Progress
) -> tuple[str, dict[str, int]]:
    """Returns SQL for every protein's key and sequence as they will be, and the counts."""
    dataset = draft.dataset
    wanted = {row[0] for row in dataset.rows("SELECT accession FROM proteins")}
    found = _look_up(path, wanted, options, draft.notes, progress)
    entries = {name: [getattr(one, name) for one in found.values()] for name in _Found._fields[1:]}
    given = draft.relation(
        pa.table(
            {k: pa.array(v, pa.string()) for k, v in (entries | {"accession": [*found]}).items()}
        )
    )
    proteins = take_sequences(draft, given)

    total, missing, decoys, examples = dataset.rows(f"""
        SELECT count(*), count(*) FILTER (is_missing), count(*) FILTER (is_missing AND is_decoy),
            min(accession, {_NAMED_MISSES}) FILTER (is_missing AND is_decoy IS NOT true)
        FROM (SELECT *, (accession IN (SELECT accession FROM {given})) IS NOT true AS is_missing
              FROM proteins)""")[0]
    if missing:
        such_as = f", such as {', '.join(examples)}" if examples else ""
        draft.notes.append(
            f"Not found in {path.name}: {counted(missing - decoys, 'target')}{such_as}, and "
            f"{counted(decoys, 'decoy')}."
        )
    if loose := sum(not one.is_exact for one in found.values()):
        draft.notes.append(f"{counted(loose, 'accession')} matched a part of a UniProt name.")
    if astray := _proteins_without_their_peptides(dataset, given):
        draft.notes.append(
            f"Warning: the sequences of {counted(astray, 'protein')} in {path.name} lack peptides "
            "that were matched to them. Check that this is the database that was searched."
        )
    return proteins, {"proteins": total, "matched": total - missing, "missing": missing}


def take_sequences(draft: Draft, given: str, by: str = "accession") -> str:
    """Set what `given` has of each description and sequence. Returns SQL for the proteins."""
    proteins = f"""(
        SELECT key, coalesce(new.description, old.description) AS description,
            coalesce(new.sequence, old.sequence) AS sequence,
            coalesce(length(new.sequence), old.length) AS length
        FROM proteins AS old LEFT JOIN {given} AS new USING ({by}))"""
    draft.update("proteins", f"FROM {proteins}")
    return proteins


def _look_up(
    path: Path, wanted: set[str], options: HeaderOptions, notes: list[str], progress: Progress
) -> dict[str, _Found]:
    progress.start(f"Reading {path.name}", unit="proteins")
    found: dict[str, _Found] = {}
    conflicts = []
    # Some engines give the whole header as the accession, or a UniProt name where it is bare.
    by_part: dict[str, list[str]] = {}
    for accession in () if options.exact else filter(None, wanted):
        if parts := _UNIPROT.fullmatch(accession):
            by_part.setdefault(parts[1], []).append(accession)
    for entry in read_fasta(path):
        progress.advance()
        name, *rest = entry.header.split(options.delimiter or None, 1) or [""]
        exact, loose = [name.strip()], by_part.get(name, [])
        if not options.exact:
            exact.append(entry.header)
            if parts := _UNIPROT.fullmatch(name):
                loose = [*parts.groups(), *by_part.get(parts[1], [])]
        for accession in dict.fromkeys(filter(wanted.__contains__, (*exact, *loose))):
            new = _Found(accession in exact, "".join(rest).strip() or None, entry.sequence or None)
            old = found.setdefault(accession, new)
            if new.is_exact > old.is_exact:
                found[accession] = new
            elif new.is_exact == old.is_exact and new.sequence != old.sequence:
                conflicts.append(f"{accession} on line {entry.line:,}")
    if conflicts:
        notes.append(
            f"Warning: {path.name} repeats an accession with another sequence "
            f"{counted(len(conflicts), 'time')}, first {conflicts[0]}. The earliest is used."
        )
    return found


def _proteins_without_their_peptides(dataset: Dataset, given: str) -> int:
    return dataset.value(f"""
        SELECT count(DISTINCT protein_key)
        FROM evidence JOIN peptides AS p ON p.key = peptide_key
        JOIN proteins AS d ON d.key = protein_key JOIN {given} AS new USING (accession)
        WHERE {LACKS_PEPTIDE}""")
