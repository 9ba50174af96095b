"""Writing proBed: a line of 25 columns for each PSM and each protein that places it."""

from typing import Any

from mzidtui.chemistry.terms import UNKNOWN_MODIFICATION
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import score_column
from mzidtui.formats.genome.coordinates import genome_places, require_coordinates
from mzidtui.formats.writing import Writing, Written
from mzidtui.model.scores import Score
from mzidtui.support.errors import UsageError
from mzidtui.support.files import open_output
from mzidtui.support.text import counted, printable


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "." if value is None or value == "" else printable(str(value))


def _require_values(dataset: Dataset, lines: str, rate: Score | None) -> None:
    """PRIDE's validator refuses a line that lacks any of these."""
    unplaced = "SELECT peptide_key FROM modifications WHERE location IS NULL"
    tests = {
        "a strand": "strand IN ('+', '-')",
        "a score": f"isfinite({score_column(dataset.main_score())})",
        "a q-value": f"isfinite({score_column(rate)})",
        "a charge": "charge NOT NULL",
        "an observed m/z": "exp_mz NOT NULL",
        "a calculated m/z": "calc_mz NOT NULL",
        "a rank": "rank NOT NULL",
        "a position for every modification": f"g.peptide_key NOT IN ({unplaced})",
    }
    counts = (f"count(DISTINCT psm_key) FILTER (({test}) IS NOT true)" for test in tests.values())
    [found] = dataset.rows(
        f"SELECT {', '.join(counts)} FROM {lines} AS g JOIN psms AS p ON p.key = psm_key"
    )
    lacking = [f"{name} ({counted(n, 'PSM')})" for name, n in zip(tests, found, strict=True) if n]
    if lacking:
        raise UsageError(
            f"proBed needs values that {dataset.name} lacks: {', '.join(lacking)}. Leave those "
            "PSMs out with `convert --where`, or write .mzid or .mztab."
        )


def write(job: Writing) -> Written:
    dataset = job.dataset
    require_coordinates(dataset)
    places = genome_places(dataset)
    chosen = f"(FROM psms WHERE key IN ({job.psm_keys}) AND is_decoy IS NOT true)"
    lines = f"""(
        SELECT p.key AS psm_key, g.* FROM {chosen} AS p JOIN psm_evidence ON psm_key = p.key
        JOIN {places} AS g ON g.key = evidence_key WHERE is_usable)"""
    count, written = dataset.rows(f"SELECT count(*), count(DISTINCT psm_key) FROM {lines}")[0]
    rate = dataset.q_value() or dataset.q_value("peptide")
    _require_values(dataset, lines, rate)
    job.progress.start("Writing proBed", count, "lines")
    rows = dataset.batches(
        f"""
        WITH changes AS (
            SELECT peptide_key, string_agg(concat(location, '-',
                coalesce(accession, '{UNKNOWN_MODIFICATION}')), ',' ORDER BY location, key) AS text
            FROM modifications GROUP BY 1)
        SELECT replace(chromosome, ' ', '_'), start, stop,
            concat(replace(accession, ' ', '_'), '_', row_number() OVER line), 1000,
            strand, start AS thick_start,
            stop AS thick_stop, 0, len(sizes), sizes, offsets, accession, p.sequence,
            CASE WHEN loci = 1 THEN 'unique'
                ELSE 'not-unique[' || coalesce(standing, 'unknown') || ']' END, version,
            {score_column(dataset.main_score())} AS psm_score, {score_column(rate)} AS fdr, text,
            charge, exp_mz, calc_mz, rank, $1, NULL
        FROM {lines} AS g JOIN psms AS p ON p.key = psm_key
        LEFT JOIN proteins AS d ON d.key = protein_key
        LEFT JOIN {_shared_loci(dataset, places)} AS s ON s.key = g.key
        LEFT JOIN changes ON changes.peptide_key = p.peptide_key
        WINDOW line AS (ORDER BY chromosome, start, stop, psm_key, g.key)
        ORDER BY chromosome, start, stop, psm_key, g.key""",
        [dataset.metadata.name or dataset.sources[0].path.name],
    )
    with open_output(job.path) as file:
        for batch in rows:
            cells = (map(_cell, column.to_pylist()) for column in batch.columns)
            file.write("".join("\t".join(row) + "\n" for row in zip(*cells, strict=True)).encode())
            job.progress.advance(len(batch))
    unplaced = dataset.count(chosen) - written
    decoys = dataset.count(f"({job.psm_keys})") - written - unplaced
    faulty = dataset.value(f"SELECT count(*) FROM {places} WHERE NOT is_usable")
    notes = (
        (count, f"There are {counted(count, 'line')}: one for each PSM and protein."),
        (decoys, f"Left out {counted(decoys, 'decoy PSM')}."),
        (unplaced, f"Left out {counted(unplaced, 'PSM')} with no genome coordinates."),
        (
            faulty,
            f"Left out {counted(faulty, 'genome location')} with no chromosome or unusable exons.",
        ),
    )
    return Written(written, tuple(note for number, note in notes if number), "proBed")


def _shared_loci(dataset: Dataset, places: str) -> str:
    """A table of evidence key and standing: subset, conflict, same-set or NULL if undecided.

    A locus is supported by the sequences that the groups give to the proteins placed there.
    """
    return dataset.derived(f"""
        WITH shared AS MATERIALIZED (
            SELECT g.key, protein_key, sequence, min(g.key) OVER (
                PARTITION BY sequence, chromosome, strand, start, sizes, offsets) AS locus
            FROM {places} AS g JOIN peptides ON peptides.key = peptide_key
            WHERE is_usable AND loci > 1),
        grouped AS (
            SELECT DISTINCT h.protein_key, coalesce(psms.sequence, peptides.sequence) AS support
            FROM hypotheses AS h JOIN hypothesis_psms ON hypothesis_key = h.key
            LEFT JOIN psms ON psms.key = psm_key LEFT JOIN evidence AS e ON e.key = evidence_key
            LEFT JOIN peptides ON peptides.key = e.peptide_key),
        loci AS MATERIALIZED (
            SELECT locus, sequence, list(DISTINCT support) FILTER (support IS NOT NULL) AS supports
            FROM shared LEFT JOIN grouped USING (protein_key) GROUP BY 1, 2),
        rivals AS (
            SELECT own.locus, list_has_all(own.supports, other.supports) AS covers,
                list_has_all(other.supports, own.supports) AS is_covered
            FROM loci AS own JOIN loci AS other USING (sequence) WHERE own.locus != other.locus),
        standings AS (
            SELECT locus, CASE WHEN bool_or(is_covered AND NOT covers) THEN 'subset'
                WHEN bool_or(NOT is_covered AND NOT covers) THEN 'conflict'
                WHEN bool_or(is_covered) AND count(covers) = count(*) THEN 'same-set'
                END AS standing
            FROM rivals GROUP BY 1)
        SELECT key, standing FROM shared JOIN standings USING (locus)""")
