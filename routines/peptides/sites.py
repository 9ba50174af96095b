"""Modified residues in protein coordinates."""

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.protein_names import protein_names
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import numbered
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.presence import NUCLEIC
from mzidtui.routines.fdr.passing import TOP_RANKED, passing_psms
from mzidtui.routines.peptides.localisations import verdicts
from mzidtui.routines.peptides.modifications import variable_modifications
from mzidtui.routines.peptides.places import FASTA_REMEDY, flanked_evidence
from mzidtui.routines.peptides.site_scores import AMBIGUOUS, CONTRADICTED, LOCALISED, UNCERTAIN
from mzidtui.spectra.annotation.settings import DEFAULT_CHOICES, Choices
from mzidtui.support.errors import UsageError
from mzidtui.support.text import counted

# A site has the first of these that any of its PSMs gives it.
_STATUSES = [LOCALISED, UNCERTAIN, "unscored", AMBIGUOUS, CONTRADICTED]
FLANK = 7


def sites(context: Context, choices: Choices = DEFAULT_CHOICES) -> Table:
    """Of each spectrum's top-ranked and best passing PSMs, without fixed modifications or links."""
    dataset = context.dataset
    used = f"(FROM psms WHERE {TOP_RANKED} OR key IN ({passing_psms(dataset).keys}))"
    shown = variable_modifications(dataset)
    notes = _unplaced(
        dataset, f"(FROM {used} WHERE peptide_key IN (SELECT peptide_key FROM {shown}))"
    )
    standing = f"list_position({_STATUSES}, coalesce(status, 'unscored'))"
    # Where a PSM passes, those that fail are ignored.
    first = f"(NOT coalesce(pass_threshold, false), {standing}, -coalesce(site_score, 0), p.key)"
    window = f"""substr(repeat('_', {FLANK}) || sequence || repeat('_', {FLANK}), position,
        {2 * FLANK + 1})"""
    sql = f"""
        WITH found AS (
            SELECT protein_key, start + inside - 1 AS position, residue, terminus, label,
                list_sort(list_distinct(list(p.key))) AS _psms,
                count(DISTINCT proforma) AS peptides,
                count(DISTINCT p.key) FILTER (pass_threshold) AS psms_passing,
                {derived.best_of(dataset.main_score())} AS score,
                min({derived.score_column(dataset.q_value())}) AS q_value,
                bool_or(NOT contains(proteins, ';')) AS has_unique_peptide,
                arg_min({{'status': coalesce(status, 'unscored'), 'score': site_score,
                    'peptide': coalesce(scored_sequence, proforma), 'start': start,
                    'rivals': rivals, 'score_type': score_type, 'multiplicity': multiplicity
                }}, {first}) AS best
            FROM {used} AS p
            JOIN {shown} AS m USING (peptide_key)
            JOIN psm_evidence ON psm_key = p.key
            JOIN {flanked_evidence(dataset)} AS e ON e.key = evidence_key
            LEFT JOIN {verdicts(context, choices)} AS v
                ON v.psm_key = p.key AND modification_key = m.key
            WHERE start > 0 GROUP BY 1, 2, 3, 4, 5)
        SELECT _psms, protein_key AS _protein, accession, position, residue,
            label || coalesce(' (' || terminus || '-term)', '') AS modification,
            best.status AS status, best.score AS site_score,
            nullif(array_to_string([greatest(r, 1) + best.start - 1 FOR r IN best.rivals], ';'), '')
                AS alternatives,
            len(_psms) AS psms, psms_passing, peptides, score, best.peptide AS best_peptide,
            CASE WHEN NOT {NUCLEIC} THEN nullif({window}, '') END AS sequence_window,
            has_unique_peptide, description,
            psms_passing > 0 AND best.status IN ('{LOCALISED}', 'unscored') AS pass_threshold,
            d.is_decoy,
            best.status = '{AMBIGUOUS}' AS ambiguous_site,
            gene, q_value, best.multiplicity AS multiplicity, best.score_type AS score_type
        FROM found JOIN proteins AS d ON d.key = protein_key
        LEFT JOIN {protein_names(dataset)} USING (protein_key)"""
    rows = numbered(dataset, sql, "_protein, position, modification, residue")
    return Table("sites", lambda _: rows, notes=notes)


def _unplaced(dataset: Dataset, modified_psms: str) -> tuple[str, ...]:
    """A note on the target PSMs that give no site. It is an error if none gives one."""
    placed = f"""SELECT psm_key FROM psm_evidence
        WHERE evidence_key IN (SELECT key FROM {flanked_evidence(dataset)} WHERE start > 0)"""
    total, missing = dataset.rows(f"""
        SELECT count(*), count(*) FILTER (key NOT IN ({placed}))
        FROM {modified_psms} WHERE is_decoy IS NOT true""")[0]
    problem = f"{dataset.name} gives no protein position for"
    if missing and missing == total:
        raise UsageError(f"{problem} its {counted(total, 'modified PSM')}. {FASTA_REMEDY}")
    note = f"{problem} {missing:,} of {total:,} modified PSMs, so their sites are missing."
    return (f"{note} {FASTA_REMEDY}",) if missing else ()
