"""The groups of PSMs on which a file's peptide-level statistics were computed."""

from mzidtui.chemistry import terms
from mzidtui.chemistry.vocabulary import is_a
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.tables import Table
from mzidtui.model.scores import Score
from mzidtui.routines.common.added_tables import joined, numbered, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.presence import search_types
from mzidtui.support.errors import UsageError

_GROUPINGS = {
    terms.GROUP_BY_SEQUENCE: "sequence",
    terms.GROUP_BY_MODIFICATIONS: "sequence and modifications",
    terms.GROUP_BY_CHARGE: "sequence, modifications and charge",
}


def declared_grouping(dataset: Dataset) -> str | None:
    flags = search_types(dataset)
    return next((name for term, name in _GROUPINGS.items() if term in flags), None)


def _is_of_peptides(score: Score) -> bool:
    named = "peptide-" in score.name.lower() and "level" in score.name.lower()
    return named or bool(score.accession and is_a(score.accession, terms.PEPTIDE_STATISTIC))


def peptide_groups(context: Context) -> Table:
    dataset = context.dataset
    # Every PSM of a group repeats the group's statistics.
    statistics = "".join(
        f", min({score.column}) AS {score.column}"
        for score in dataset.scores_of("psms")
        if _is_of_peptides(score)
    )
    passes = "coalesce(bool_or(passes), bool_or(pass_threshold))"
    if dataset.verdicts:
        passes = f"""CASE WHEN bool_or(key IN (SELECT key FROM hand_psms))
            OR {bool(decisions_of(dataset).peptide)} THEN bool_or(pass_threshold)
            ELSE {passes} END"""
    sql = f"""
        WITH stated AS (
            SELECT owner_key AS key,
                min(value) FILTER (accession = '{terms.PEPTIDE_GROUP_ID}') AS name,
                bool_and(lower(value) IN ('true', '1'))
                    FILTER (accession != '{terms.PEPTIDE_GROUP_ID}') AS passes
            FROM params WHERE owner = 'psms' AND accession IN
                {terms.PEPTIDE_GROUP_ID, terms.PEPTIDE_PASSES, terms.PEPTIDE_PAIR_PASSES}
            GROUP BY 1)
        SELECT list(key ORDER BY key) AS _psms, name AS id, {joined("proforma")} AS peptides,
            {joined("charge")} AS charges,
            count(DISTINCT (result_key, coalesce(pair_id, key::VARCHAR))) AS matches,
            {derived.best_of(dataset.main_score())} AS score,
            min({derived.score_column(dataset.q_value("peptide"))}) AS q_value,
            {passes} AS pass_threshold,
            nullif(array_to_string(list_sort(list_distinct(flatten(list(
                string_split(proteins, ';'))))), ';'), '') AS proteins,
            CASE WHEN count(pair_id) > 0 THEN bool_or(is_decoy) ELSE bool_and(is_decoy) END
                AS is_decoy {statistics}
        FROM psms JOIN stated USING (key) WHERE name IS NOT NULL GROUP BY name"""
    relation = numbered(dataset, sql, "_psms[1]")
    if not dataset.count(relation):
        raise UsageError(
            f"{dataset.name} has no peptide groups. Run filter or fdr --level peptide first."
        )
    return table_of("peptide_groups", relation)
