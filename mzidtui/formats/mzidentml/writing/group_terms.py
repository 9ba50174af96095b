"""The terms on groups and hypotheses that each version of mzIdentML expects."""

from mzidtui.chemistry.terms import (
    ANCHOR,
    CLUSTER,
    GROUP_PASSES,
    LEADING,
    NON_LEADING,
    REPRESENTATIVE,
)
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import members, score_column
from mzidtui.index.database import Connection

_RELATIONS = ", ".join(f"'MS:100159{digit}'" for digit in range(4, 10))
# A join loses the stored order of a record's parameters, so `place` keeps it.
_PARAMS = "(SELECT *, rowid AS place FROM params)"
_LAST_PLACE = 2**62


def keep_terms(cursor: Connection) -> None:
    """Make `out_params`, the parameters to write, those of the dataset."""
    cursor.execute(f"CREATE TEMP VIEW out_params AS FROM {_PARAMS}")


def fit_terms(cursor: Connection, dataset: Dataset, version: str, translated: str) -> None:
    """Make `out_params`, with every group's verdict, and with roles in `version`'s terms for
    the groups that meet the condition `translated`. It needs `out_hypotheses`.
    """
    cursor.execute(f"""
        CREATE TEMP TABLE verdicts AS
        SELECT g.key, coalesce(any_value(g.pass_threshold), bool_or(h.pass_threshold)) AS passes
        FROM groups AS g JOIN out_hypotheses AS h ON h.group_key = g.key GROUP BY 1;

        CREATE TEMP TABLE translated AS
        SELECT key, group_key FROM out_hypotheses
        WHERE group_key IN (SELECT key FROM groups WHERE {translated})""")
    kept = f"accession IS DISTINCT FROM '{GROUP_PASSES}'"
    if version == "1.1":
        added = _roles_of_1_1(dataset)
        kept += f""" AND NOT (owner = 'hypotheses' AND owner_key IN (SELECT key FROM translated)
            AND coalesce(accession, '') IN ('{REPRESENTATIVE}', '{LEADING}', '{NON_LEADING}'))"""
    else:
        added = _roles_of_1_2(dataset)
    cursor.execute(f"""
        CREATE TEMP TABLE group_params AS
        FROM {_PARAMS} WHERE owner IN ('groups', 'hypotheses') AND {kept}
        UNION ALL BY NAME
        SELECT 'hypotheses' AS owner, *, {_LAST_PLACE} AS place FROM ({added})
        UNION ALL BY NAME
        SELECT 'groups' AS owner, key AS owner_key, '{GROUP_PASSES}' AS accession,
            passes::TEXT AS value, {_LAST_PLACE} AS place
        FROM verdicts;

        CREATE TEMP VIEW out_params AS
        FROM {_PARAMS} WHERE owner NOT IN ('groups', 'hypotheses') UNION ALL FROM group_params""")


def follow_new_ids(cursor: Connection) -> None:
    """Terms such as "subset of" name other hypotheses of their file, which may be renumbered."""
    cursor.execute(f"""
        UPDATE group_params SET value = cited FROM (
            WITH named AS (
                SELECT key, source, h.id AS old, o.id AS new FROM out_hypotheses AS o
                JOIN hypotheses AS h USING (key)
                JOIN (SELECT key AS group_key, source FROM groups) AS g
                    ON g.group_key = h.group_key),
            words AS (
                SELECT row, source, unnest(parts) AS old, generate_subscripts(parts, 1) AS place
                FROM (SELECT rowid AS row, owner_key AS key,
                          regexp_split_to_array(trim(value), '[ ,;]+') AS parts
                      FROM group_params WHERE owner = 'hypotheses' AND accession IN ({_RELATIONS}))
                JOIN named USING (key))
            SELECT row, string_agg(coalesce(new, old), ' ' ORDER BY place) AS cited FROM words
            LEFT JOIN (SELECT source, old, arg_min(new, key) AS new FROM named GROUP BY ALL)
                USING (source, old)
            GROUP BY row HAVING bool_or(new <> old))
        WHERE group_params.rowid = row""")


def name_unsupported(cursor: Connection) -> None:
    """A hypothesis needs a PSM, so a group names those of its proteins that have none."""
    cursor.execute(f"""
        INSERT INTO group_params BY NAME
        SELECT 'groups' AS owner, group_key AS owner_key, 'proteins without PSMs' AS name,
            string_agg(accession, '; ' ORDER BY h.key) AS value, {_LAST_PLACE} AS place
        FROM hypotheses AS h JOIN proteins AS p ON p.key = protein_key
        WHERE h.key NOT IN (SELECT key FROM out_hypotheses) GROUP BY 2""")


def passing_groups(cursor: Connection) -> int:
    return int(cursor.execute("SELECT count(*) FROM verdicts WHERE passes").fetchall()[0][0])


def _having(*accessions: str) -> str:
    listed = ", ".join(f"'{accession}'" for accession in accessions)
    return f"(SELECT owner_key FROM params WHERE owner = 'hypotheses' AND accession IN ({listed}))"


def _roles_of_1_1(dataset: Dataset) -> str:
    score = next((s for s in dataset.scores_of("groups") if s.accession == CLUSTER), None)
    return f"""
        SELECT key AS owner_key, '{ANCHOR}' AS accession, NULL::TEXT AS name, NULL::TEXT AS value
        FROM translated WHERE key IN {_having(REPRESENTATIVE)} AND key NOT IN {_having(ANCHOR)}
        UNION ALL
        SELECT t.key, NULL, 'cluster identifier', cluster FROM translated AS t JOIN (
            SELECT key, {score_column(score)}::BIGINT::TEXT AS cluster FROM groups
            UNION ALL
            SELECT owner_key, value FROM params WHERE owner = 'groups' AND accession = '{CLUSTER}'
        ) AS clusters ON clusters.key = t.group_key AND cluster IS NOT NULL"""


def _roles_of_1_2(dataset: Dataset) -> str:
    """A hypothesis leads if it is no subset and has as many peptides as the representative."""
    return f"""
        WITH sizes AS (
            SELECT hypothesis_key AS key, count(DISTINCT p.sequence) AS peptides
            FROM hypothesis_psms JOIN psms AS p ON p.key = psm_key
            WHERE hypothesis_key IN (SELECT key FROM translated) GROUP BY 1),
        weighed AS (
            SELECT key, t.group_key, role, peptides,
                row_number() OVER (PARTITION BY t.group_key
                    ORDER BY is_representative DESC, key) = 1 AS is_first
            FROM translated AS t JOIN {members(dataset)} USING (key) LEFT JOIN sizes USING (key))
        SELECT w.key AS owner_key, CASE WHEN w.is_first OR (w.peptides >= head.peptides
                AND coalesce(w.role, '') NOT IN ('subset', 'subsumed'))
            THEN '{LEADING}' ELSE '{NON_LEADING}' END AS accession
        FROM weighed AS w JOIN weighed AS head ON head.is_first AND head.group_key = w.group_key
        WHERE w.key NOT IN {_having(LEADING, NON_LEADING)}
        UNION ALL
        SELECT key, '{REPRESENTATIVE}' FROM weighed
        WHERE is_first AND role = 'representative' AND group_key NOT IN (
            SELECT group_key FROM translated WHERE key IN {_having(REPRESENTATIVE)})"""
