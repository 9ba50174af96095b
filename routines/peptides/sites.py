"""Modified residues in protein coordinates."""

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.model.peptide_forms import modification_label
from mzidtui.routines.common.added_tables import numbered, stored_rows, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.presence import NUCLEIC
from mzidtui.routines.fdr.passing import TOP_RANKED, passing_psms
from mzidtui.routines.peptides.localisations import verdicts
from mzidtui.routines.peptides.site_scores import AMBIGUOUS, CONTRADICTED, LOCALISED, UNCERTAIN

# A site has the first of these that any of its PSMs gives it.
_STATUSES = [LOCALISED, UNCERTAIN, "unscored", AMBIGUOUS, CONTRADICTED]
_FLANK = 7


def _variable_kinds(dataset: Dataset) -> str:
    """A table of accession, mass, name, label and `fixed_on`: the residues that always have it."""
    stated = [one for protocol in dataset.metadata.protocols for one in protocol.modifications]
    rows = []
    for kind in dataset.dicts("SELECT DISTINCT accession, mass, name FROM modifications"):
        mass = kind["mass"]
        same = [one for one in stated if mass and one.mass and abs(one.mass - mass) < 0.005]
        fixed, variable = (
            {letter for one in same if one.fixed == wanted for letter in one.residues or "."}
            for wanted in (True, False)
        )
        fixed_on = "".join(sorted(fixed - variable))
        rows.append(kind | {"label": modification_label(*kind.values()), "fixed_on": fixed_on})
    return stored_rows(dataset, rows, accession=str, mass=float, name=str, label=str, fixed_on=str)


def sites(context: Context) -> Table:
    """Of each spectrum's top-ranked and best passing PSMs, without fixed modifications or links."""
    dataset = context.dataset
    same = " AND ".join(f"m.{c} IS NOT DISTINCT FROM k.{c}" for c in ("accession", "mass", "name"))
    shown = f"""(
        SELECT m.key, peptide_key, label, location,
            least(greatest(location, 1), length(sequence)) AS inside,
            substr(sequence, inside, 1) AS residue,
            CASE WHEN location = 0 THEN 'N' WHEN location > inside THEN 'C' END AS terminus
        FROM modifications AS m JOIN {_variable_kinds(dataset)} AS k ON {same}
        JOIN peptides ON peptides.key = peptide_key
        WHERE location BETWEEN 0 AND length(sequence) + 1 AND NOT contains(fixed_on, residue)
            AND NOT (terminus IS NOT NULL AND contains(fixed_on, '.'))
            AND m.key NOT IN (SELECT owner_key FROM params
                WHERE owner = 'modifications'
                    AND accession IN ('{terms.CROSSLINK_DONOR}', '{terms.CROSSLINK_ACCEPTOR}')))"""
    standing = f"list_position({_STATUSES}, coalesce(status, 'unscored'))"
    # Where a PSM passes, those that fail are ignored.
    first = f"(NOT coalesce(pass_threshold, false), {standing}, -coalesce(site_score, 0), p.key)"
    window = f"""substr(repeat('_', {_FLANK}) || sequence || repeat('_', {_FLANK}), position,
        {2 * _FLANK + 1})"""
    sql = f"""
        WITH found AS (
            SELECT protein_key, start + inside - 1 AS position, residue, terminus, label,
                list_sort(list_distinct(list(p.key))) AS _psms,
                count(DISTINCT proforma) AS peptides,
                count(DISTINCT p.key) FILTER (pass_threshold) AS psms_passing,
                {derived.best_of(dataset.main_score())} AS score,
                bool_or(NOT contains(proteins, ';')) AS has_unique_peptide,
                arg_min({{'status': coalesce(status, 'unscored'), 'score': site_score,
                    'peptide': coalesce(scored_sequence, proforma), 'start': start,
                    'rivals': rivals}}, {first}) AS best
            FROM (FROM psms WHERE {TOP_RANKED} OR key IN ({passing_psms(dataset).keys})) AS p
            JOIN {shown} AS m USING (peptide_key)
            JOIN psm_evidence ON psm_key = p.key
            JOIN {derived.placed_evidence()} AS e ON e.key = evidence_key
            LEFT JOIN {verdicts(dataset)} AS v ON v.psm_key = p.key AND modification_key = m.key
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
            best.status = '{AMBIGUOUS}' AS ambiguous_site
        FROM found JOIN proteins AS d ON d.key = protein_key"""
    return table_of("sites", numbered(dataset, sql, "_protein, position, modification, residue"))
