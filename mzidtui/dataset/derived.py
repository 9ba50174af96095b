"""Facts that several tables, records and routines need, each defined once as SQL."""

from mzidtui.dataset.contaminants import contaminant_proteins
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import PassFlagsSet
from mzidtui.model.scores import Score

# The first of these terms that a hypothesis has gives its role.
ROLES = {
    "MS:1002403": "representative",
    "MS:1001591": "representative",
    "MS:1001594": "same-set",
    "MS:1001595": "same-set",
    "MS:1001596": "subset",
    "MS:1001597": "subset",
    "MS:1001598": "subsumed",
    "MS:1001599": "subsumed",
    "MS:1002401": "leading",
    "MS:1001592": "family member",
    "MS:1002402": "non-leading",
}
# Parameters of a hypothesis, which list the peptides that count towards its group.
UNIQUE_PEPTIDES, RAZOR_PEPTIDES = "unique peptides", "razor peptides"


def members(dataset: Dataset) -> str:
    """A table of hypotheses: key, group_key, protein_key, role, is_representative.

    Where a group marks no representative, its first leading, else first, hypothesis stands in.
    """
    terms = ", ".join(
        f"('{term}', '{role}', {rank})" for rank, (term, role) in enumerate(ROLES.items())
    )
    return dataset.unreviewed.derived(f"""
        WITH roles AS (
            SELECT owner_key AS key, arg_min(role, rank) AS role, min(rank) < 2 AS marked,
                bool_or(accession = 'MS:1002401') AS leads
            FROM params JOIN (VALUES {terms}) AS terms(accession, role, rank) USING (accession)
            WHERE owner = 'hypotheses' GROUP BY 1)
        SELECT key, group_key, protein_key, role,
            row_number() OVER (PARTITION BY group_key
                ORDER BY coalesce(marked, false) DESC, coalesce(leads, false) DESC, key
            ) = 1 AS is_representative
        FROM hypotheses LEFT JOIN roles USING (key) ORDER BY key""")


def passing_groups(dataset: Dataset) -> str:
    """A table of the target groups that pass: group_key, and the representative's protein_key."""
    return dataset.derived(f"""
        SELECT m.group_key, m.protein_key FROM {members(dataset)} AS m
        JOIN groups AS g ON g.key = m.group_key LEFT JOIN proteins AS d ON d.key = m.protein_key
        WHERE is_representative AND d.is_decoy IS NOT true AND coalesce(g.pass_threshold,
            g.key IN (SELECT group_key FROM hypotheses WHERE pass_threshold))""")


def as_leucine(sequence: str) -> str:
    """SQL for a sequence as searches see it: I, J and L weigh the same."""
    return f"replace(replace({sequence}, 'I', 'L'), 'J', 'L')"


def placed_evidence(condition: str = "true") -> str:
    """SQL for evidence: key, peptide_key, protein_key, start, stop.

    Files omit positions or count them from 0, so the protein's sequence has the last word.
    """
    peptide = as_leucine("nullif(p.sequence, '')")
    return f"""(
        SELECT key, peptide_key, protein_key, coalesce(found, start) AS start,
            CASE WHEN found IS NOT NULL THEN found + size - 1
                 ELSE coalesce(stop, start + size - 1) END AS stop
        FROM (
            SELECT e.*, length(p.sequence) AS size,
                CASE WHEN e.start > 0 AND substr(d.sequence, e.start, size) = p.sequence
                         THEN e.start
                     WHEN substr(d.sequence, e.start + 1, size) = p.sequence THEN e.start + 1
                     WHEN e.start > 0
                         AND {as_leucine("substr(d.sequence, e.start, size)")} = {peptide}
                         THEN e.start
                     WHEN {as_leucine("substr(d.sequence, e.start + 1, size)")} = {peptide}
                         THEN e.start + 1
                     -- Crux gives the peptide as the protein's sequence.
                     WHEN e.start > 1 AND length(d.sequence) = size THEN NULL
                     ELSE coalesce(nullif(strpos(d.sequence, nullif(p.sequence, '')), 0),
                         nullif(strpos({as_leucine("d.sequence")}, {peptide}), 0)) END AS found
            FROM (FROM evidence WHERE {condition}) AS e
            LEFT JOIN peptides AS p ON p.key = e.peptide_key
            LEFT JOIN proteins AS d ON d.key = e.protein_key))"""


def covered_residues(spans: str) -> str:
    """SQL for (owner, residues): the length of the union of `spans` (owner, start, stop)."""
    return f"""(
        SELECT owner, sum(greatest(stop - greatest(start - 1, coalesce(reached, 0)), 0)) AS residues
        FROM (
            SELECT *, max(stop) OVER (PARTITION BY owner ORDER BY start, stop
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reached
            FROM (SELECT DISTINCT owner, start, stop FROM {spans} WHERE stop >= start))
        GROUP BY 1)"""


def accepted(dataset: Dataset) -> str:
    """SQL for the PSMs that count. If the file passes none, its flags say nothing."""
    anything_passes = dataset.unreviewed.value("SELECT true FROM psms WHERE pass_threshold LIMIT 1")
    if anything_passes or dataset.fact(PassFlagsSet):
        return "pass_threshold"
    return not_rejected(dataset, "psms.key")


def not_rejected(dataset: Dataset, psm_key: str) -> str:
    """SQL for whether neither this PSM nor its peptide was rejected by hand."""
    rejected = f"{psm_key} IN (SELECT key FROM hand_psms WHERE NOT passes)"
    return f"({rejected}) IS NOT true" if dataset.verdicts else "true"


def score_column(score: Score | None, alias: str = "") -> str:
    return f"{alias and alias + '.'}{score.column}" if score else "NULL::DOUBLE"


def best_of(score: Score | None, alias: str = "") -> str:
    """An aggregate giving the best value, or NULL if the direction is unknown."""
    if score is None or score.higher_is_better is None:
        return "NULL::DOUBLE"
    return f"{'max' if score.higher_is_better else 'min'}({score_column(score, alias)})"


def best_first(score: Score | None) -> str:
    """An ORDER BY list that puts the best PSM first."""
    if score is None or score.higher_is_better is None:
        return "rank, key"
    return f"{score.column} {'DESC' if score.higher_is_better else 'ASC'} NULLS LAST, rank, key"


def is_contaminant(dataset: Dataset, accession: str) -> str:
    """SQL for whether the protein with this accession is one."""
    proteins = contaminant_proteins(dataset.unreviewed)
    return f"({accession} IN (SELECT accession FROM {proteins})) IS true"


def accession_lists(pairs: str) -> str:
    """SQL for (owner, accessions): the distinct accessions in `pairs`, sorted and joined."""
    return f"""(
        SELECT owner, array_to_string(list_sort(list(accession)), ';') AS accessions
        FROM (SELECT DISTINCT owner, accession FROM {pairs} WHERE accession IS NOT NULL)
        GROUP BY 1)"""
