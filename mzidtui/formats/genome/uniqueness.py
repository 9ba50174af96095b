"""How the places of a peptide with several loci stand to each other, by the protein groups."""

from mzidtui.dataset.dataset import Dataset


def shared_loci(dataset: Dataset, places: str) -> str:
    """A table of evidence key and standing: subset, conflict, same-set or NULL if it is open.

    A locus is supported by the sequences that the groups give to the proteins placed there.
    """
    return dataset.derived(f"""
        WITH shared AS MATERIALIZED (
            SELECT g.key, protein_key, sequence, min(g.key) OVER (
                PARTITION BY sequence, chromosome, strand, start, sizes, offsets) AS locus
            FROM {places} AS g JOIN peptides ON peptides.key = peptide_key
            WHERE is_sound AND loci > 1),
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
