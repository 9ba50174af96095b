"""Writing GFF3: a `peptide` row for each place of a peptide in a protein."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from mzidtui.dataset.derived import best_of
from mzidtui.formats.genome.coordinates import genome_places, require_coordinates
from mzidtui.formats.genome.gff import CodingRow, coding_rows
from mzidtui.formats.writing import Writing, Written
from mzidtui.support.files import open_output
from mzidtui.support.text import counted

_RESERVED = re.compile(r"[\x00-\x1f\x7f-\x9f%;=&,]")


@dataclass(frozen=True)
class MappedWith:
    """A fact: the annotation that gave the coordinates. Its CDS rows go with the peptides."""

    path: Path


def write(job: Writing) -> Written:
    dataset = job.dataset
    require_coordinates(dataset, "GFF3")
    places = f"""
        FROM {genome_places(dataset)} AS g JOIN psm_evidence ON evidence_key = g.key
        JOIN (FROM psms WHERE key IN ({job.psm_keys})) AS p ON p.key = psm_key
        LEFT JOIN proteins AS d ON d.key = protein_key WHERE is_usable"""
    rows = dataset.batches(f"""
        SELECT chromosome, start, stop, strand, sizes, offsets, any_value(p.sequence) AS sequence,
            any_value(proforma) AS proforma, accession, count(*) AS psms,
            {best_of(dataset.main_score(), "p")} AS score
        {places} GROUP BY g.key, chromosome, start, stop, strand, sizes, offsets, accession
        ORDER BY chromosome, start, stop, g.key""")
    count = 0
    with open_output(job.path) as file:
        file.write(b"##gff-version 3\n")
        if annotation := dataset.fact(MappedWith):
            file.writelines(map(_coding_line, coding_rows(annotation.path, job.progress)))
        for row in (row for batch in rows for row in batch.to_pylist()):
            count += 1
            attributes = {
                "ID": [f"peptide_{count}"],
                "Name": [row["sequence"]],
                "proforma": [row["proforma"]],
                "protein": [row["accession"]],
                "psms": [row["psms"]],
                "exon_starts": [row["start"] + 1 + offset for offset in row["offsets"]],
                "exon_sizes": row["sizes"],
            }
            score = "." if row["score"] is None else row["score"]
            cells = (quote(row["chromosome"], ":^*$@!+?|"), "mzidtui", "peptide", row["start"] + 1)
            file.write(_line(*cells, row["stop"], score, row["strand"], ".", _text(attributes)))
    psms = dataset.value(f"SELECT count(DISTINCT psm_key) {places}")
    return Written(psms, (f"{job.path.name} has {counted(count, 'peptide row')}.",), "GFF3")


def _coding_line(row: CodingRow) -> bytes:
    return _line(*row.cells[:8], row.cells[8] if row.is_gff3 else _text(row.attributes()) or ".")


def _line(*cells: object) -> bytes:
    return ("\t".join(map(str, cells)) + "\n").encode()


def _text(attributes: Mapping[str, Sequence[object]]) -> str:
    def escaped(value: object) -> str:
        return _RESERVED.sub(lambda found: quote(found[0]), str(value))

    given = ((name, values) for name, values in attributes.items() if values[0] not in (None, ""))
    return ";".join(f"{escaped(name)}={','.join(map(escaped, values))}" for name, values in given)
