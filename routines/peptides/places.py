"""Where peptides lie in their proteins."""

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import numbered
from mzidtui.routines.common.context import Context
from mzidtui.support.text import counted

FASTA_REMEDY = "Give the searched database with --fasta, or run :fasta."


def flanked_evidence(dataset: Dataset) -> str:
    """A table of evidence: key, peptide_key, protein_key, is_decoy, start, stop, pre and post.

    The flanks are the protein's own where its sequence holds the peptide, and else the file's.
    """
    within = derived.as_leucine("substr(d.sequence, at_.start, length(p.sequence))")
    fits = f"""at_.start > 0 AND length(d.sequence) > length(p.sequence)
        AND {within} = {derived.as_leucine("p.sequence")}"""

    def flank(own: str, stated: str) -> str:
        residue = f"CASE WHEN {fits} THEN {own} ELSE nullif(nullif({stated}, ''), '?') END"
        return rf"regexp_replace({residue}, '^[\[\]_*]?$', '-')"

    return dataset.unreviewed.derived(f"""
        SELECT e.key, e.peptide_key, e.protein_key, e.is_decoy,
            CASE WHEN at_.start > 0 THEN at_.start END::INTEGER AS start,
            CASE WHEN at_.start > 0 THEN at_.stop END::INTEGER AS stop,
            {flank("if(at_.start > 1, d.sequence[at_.start - 1], '')", "e.pre")} AS pre,
            {flank("d.sequence[at_.stop + 1]", "e.post")} AS post
        FROM evidence AS e JOIN {derived.placed_evidence()} AS at_ USING (key)
        LEFT JOIN peptides AS p ON p.key = e.peptide_key
        LEFT JOIN proteins AS d ON d.key = e.protein_key""")


def psm_groups(dataset: Dataset) -> str:
    """A table of the PSMs that support a group: key, group, and its representative as `leader`.

    Of several groups, a PSM has the one that its peptide counts towards.
    """
    dataset = dataset.unreviewed
    names = (derived.UNIQUE_PEPTIDES, derived.RAZOR_PEPTIDES)
    return dataset.derived(f"""
        WITH listed AS (
            SELECT DISTINCT psm_key, group_key
            FROM hypothesis_psms JOIN hypotheses ON key = hypothesis_key),
        owned AS (
            SELECT DISTINCT group_key,
                unnest(string_split({derived.as_leucine("value")}, '; ')) AS peptide
            FROM params JOIN hypotheses ON key = owner_key
            WHERE owner = 'hypotheses' AND name IN {names}),
        chosen AS (
            SELECT psm_key, arg_min(l.group_key,
                (o.peptide IS NULL, g.pass_threshold IS NOT true, l.group_key)) AS group_key
            FROM listed AS l JOIN psms AS p ON p.key = psm_key
            JOIN groups AS g ON g.key = l.group_key
            LEFT JOIN owned AS o
                ON o.group_key = l.group_key AND o.peptide = {derived.as_leucine("p.sequence")}
            GROUP BY 1)
        SELECT psm_key AS key, g.id AS "group", m.protein_key AS leader
        FROM chosen JOIN groups AS g ON g.key = group_key
        JOIN (FROM {derived.members(dataset)} WHERE is_representative) AS m USING (group_key)
        ORDER BY 1""")


def psm_places(dataset: Dataset) -> str:
    """A table of each PSM's key, start, stop, pre and post: in its group's representative, or else
    in the first of its proteins, where targets come before decoys.
    """
    dataset = dataset.unreviewed
    return dataset.derived(f"""
        WITH ordered AS MATERIALIZED (
            SELECT e.*, row_number() OVER (ORDER BY e.is_decoy, accession, start, e.key) AS place
            FROM {flanked_evidence(dataset)} AS e LEFT JOIN proteins AS d ON d.key = protein_key),
        chosen AS (
            SELECT psm_key, coalesce(min(place) FILTER (protein_key = leader), min(place)) AS place
            FROM psm_evidence JOIN ordered ON ordered.key = evidence_key
            LEFT JOIN {psm_groups(dataset)} AS g ON g.key = psm_key GROUP BY 1)
        SELECT psm_key AS key, start, stop, pre, post FROM chosen JOIN ordered USING (place)
        ORDER BY 1""")


def evidence(context: Context) -> Table:
    """A row for each sequence and place, however many modified forms the sequence has."""
    dataset = context.dataset
    sql = f"""
        SELECT min(e.key) AS _first, list_sort(list_distinct(list(psm_key))) AS _psms,
            p.sequence, accession, start, max(stop) AS stop, min(pre) AS pre, min(post) AS post,
            bool_or(e.is_decoy) AS is_decoy
        FROM {flanked_evidence(dataset)} AS e LEFT JOIN psm_evidence ON evidence_key = e.key
        LEFT JOIN peptides AS p ON p.key = peptide_key
        LEFT JOIN proteins AS d ON d.key = protein_key GROUP BY p.sequence, accession, start"""
    rows = numbered(dataset, sql, "_first")
    unplaced = dataset.count(f"{rows} WHERE start IS NULL AND is_decoy IS NOT true")
    notes = [f"No position is known for {counted(unplaced, 'target row')}. {FASTA_REMEDY}"]
    return Table("evidence", lambda _: rows, notes=tuple(notes * bool(unplaced)))
