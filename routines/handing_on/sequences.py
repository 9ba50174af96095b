"""The peptides or proteins of a view, as a FASTA file."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from mzidtui.dataset.view import View
from mzidtui.routines.peptides.places import FASTA_REMEDY
from mzidtui.support.errors import UsageError
from mzidtui.support.files import open_output
from mzidtui.support.text import counted, printable

_LINE = 60


def write_sequences(view: View, path: Path) -> int:
    """Each once, in the order of the view. Returns how many."""
    names = {column.name for column in view.columns}
    entries: Iterable[tuple[str, str]]
    if view.table.name in ("proteins", "groups", "hypotheses"):
        entries = _proteins(view)
    elif "sequence" in names:
        entries = _peptides(view, next((n for n in ("proteins", "accession") if n in names), None))
    elif "accession" in names and view.table.name != "modifications":
        entries = _proteins(view)
    else:
        raise UsageError(
            f"The table {view.table.name} has no sequences to write as FASTA. "
            "Choose psms, peptides, proteins or groups."
        )
    count = 0
    with open_output(path) as file:
        for header, sequence in entries:
            residues = "".join(printable(sequence).replace(">", "").split())
            lines = (residues[at : at + _LINE] for at in range(0, len(residues), _LINE))
            file.write("\n".join([">" + " ".join(printable(header).split()), *lines, ""]).encode())
            count += 1
    return count


def _peptides(view: View, proteins: str | None) -> Iterator[tuple[str, str]]:
    """A peptide is named by its sequence, which other programs then report."""
    rows = view.query(["sequence", *filter(None, [proteins])])
    listed = f"list_distinct(flatten(list(string_split({proteins}, ';'))))" if proteins else "[]"
    for batch in view.dataset.batches(f"""
        SELECT concat_ws(' ', sequence, array_to_string(list_sort({listed}), ';')), sequence
        FROM (SELECT *, row_number() OVER () AS place FROM ({rows}))
        WHERE sequence != '' GROUP BY sequence ORDER BY min(place)"""):
        yield from zip(batch[0].to_pylist(), batch[1].to_pylist(), strict=True)


def _proteins(view: View) -> list[tuple[str, str]]:
    found = view.dataset.rows(f"""
        WITH reached AS (SELECT protein_key AS key, max(start) AS start FROM evidence GROUP BY 1)
        SELECT accession, any_value(description),
            -- Crux gives a peptide as the protein's sequence.
            max(nullif(sequence, '')) FILTER (coalesce(start, 0) <= length(sequence)),
            bool_and(is_decoy)
        FROM (SELECT accession, row_number() OVER () AS place FROM ({view.query(["accession"])}))
        JOIN proteins USING (accession) LEFT JOIN reached USING (key)
        GROUP BY 1 ORDER BY min(place)""")
    # Engines make up decoys that no database holds.
    if missing := [name for name, _, sequence, is_decoy in found if not sequence and not is_decoy]:
        raise UsageError(
            f"No sequence is known for {len(missing):,} of {counted(len(found), 'protein')}, such "
            f"as {printable(missing[0])}. {FASTA_REMEDY}"
            + ' To write the others, use --table proteins --where "sequence is not null".'
            * any(row[2] for row in found)
        )
    return [
        (text if (text or "").startswith(f"{name} ") else f"{name} {text or ''}", sequence)
        for name, text, sequence, _ in found
        if sequence
    ]
