"""Deleting rows together with all that refers to them, or that only they referred to."""

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.layer_builder import LayerBuilder

# The terms whose values list the ids of other hypotheses.
_RELATIONS = ", ".join(f"'MS:100159{digit}'" for digit in range(4, 10))


def tables_keeping_psms(dataset: Dataset, psm_keys: str) -> dict[str, str]:
    """`Layer.tables` that leave only the PSMs which the query selects."""
    builder = LayerBuilder(dataset)
    keep_psms(builder, psm_keys)
    return builder.tables


def keep_psms(builder: LayerBuilder, psm_keys: str) -> None:
    """Hypotheses that lose all their PSMs go too, and groups that so lose their representative."""
    psms = _keep(builder, "psms", f"key IN ({psm_keys})")
    _keep(builder, "results", f"key IN (SELECT result_key FROM psms WHERE key IN {psms})")
    for table in ("psm_evidence", "fragments"):
        builder.keep(table, f"psm_key IN {psms}")
    used = f"SELECT evidence_key FROM psm_evidence WHERE psm_key IN {psms}"
    # A peptide that was only quantified has no PSM to go with.
    measured = "SELECT peptide_key FROM quantities ANTI JOIN psms USING (peptide_key)"
    evidence = _keep(builder, "evidence", f"key IN ({used}) OR peptide_key IN ({measured})")
    peptides = _keep(
        builder,
        "peptides",
        f"key IN (SELECT peptide_key FROM psms WHERE key IN {psms} "
        f"UNION ALL SELECT peptide_key FROM evidence WHERE key IN {evidence} "
        f"UNION ALL {measured})",
    )
    _keep(builder, "modifications", f"peptide_key IN {peptides}")
    builder.keep("substitutions", f"peptide_key IN {peptides}")
    builder.keep("quantities", f"peptide_key IS NULL OR peptide_key IN {peptides}")

    still_holds = f"""
        coalesce(psm_key IN {psms}, psm_key IS NULL AND evidence_key IS NOT NULL)
        AND (evidence_key IS NULL OR evidence_key IN {evidence})"""
    builder.keep("hypothesis_psms", still_holds)
    bereft = f"""
        SELECT hypothesis_key FROM hypothesis_psms GROUP BY 1
        HAVING NOT bool_or(({still_holds}) IS true)"""
    leaderless = f"""
        SELECT group_key FROM {derived.members(builder.dataset)}
        WHERE is_representative AND key IN ({bereft})"""
    hypotheses = keep_hypotheses(builder, f"key NOT IN ({bereft})", f"key NOT IN ({leaderless})")
    _keep(
        builder,
        "proteins",
        f"key IN (SELECT protein_key FROM evidence WHERE key IN {evidence} "
        f"UNION ALL SELECT protein_key FROM hypotheses WHERE key IN {hypotheses})",
    )


def keep_hypotheses(builder: LayerBuilder, hypothesis_condition: str, group_condition: str) -> str:
    """Keep those that meet their condition, in groups that meet theirs. Returns their keys."""
    in_kept_group = f"group_key IN (SELECT key FROM groups WHERE {group_condition})"
    hypotheses = _keep(builder, "hypotheses", f"({hypothesis_condition}) AND {in_kept_group}")
    groups = _keep(
        builder, "groups", f"key IN (SELECT group_key FROM hypotheses WHERE key IN {hypotheses})"
    )
    builder.keep("hypothesis_psms", f"hypothesis_key IN {hypotheses}")
    builder.keep("quantities", f"group_key IS NULL OR group_key IN {groups}")
    _forget_ids(builder, f"SELECT id FROM hypotheses WHERE key NOT IN {hypotheses}")
    return hypotheses


def _keep(builder: LayerBuilder, table: str, condition: str) -> str:
    """Keep the rows that meet the condition, with their parameters. Returns their keys, as SQL."""
    keys = f"(FROM {builder.dataset.derived(f'SELECT key FROM {table} WHERE {condition}')})"
    builder.keep(table, f"key IN {keys}")
    builder.keep("params", f"owner != '{table}' OR owner_key IN {keys}")
    return keys


def _forget_ids(builder: LayerBuilder, ids: str) -> None:
    """Take the ids of deleted hypotheses out of terms such as "subset of"."""
    changes = builder.dataset.derived(f"""
        SELECT value AS old, string_agg(word, ' ' ORDER BY place) FILTER (NOT is_gone) AS new
        FROM (
            SELECT *, coalesce(word IN ({ids}), false) AS is_gone
            FROM (
                SELECT value, unnest(words) AS word, generate_subscripts(words, 1) AS place
                FROM (SELECT DISTINCT value, regexp_split_to_array(trim(value), '[ ,;]+') AS words
                      FROM params WHERE owner = 'hypotheses' AND accession IN ({_RELATIONS}))))
        GROUP BY 1 HAVING bool_or(is_gone)""")
    if builder.dataset.count(changes):
        builder.tables["params"] = f"""
            SELECT p.* REPLACE (CASE WHEN old IS NULL THEN value ELSE new END AS value)
            FROM {builder.rows_of("params")} AS p
            LEFT JOIN {changes} ON old = value AND accession IN ({_RELATIONS})"""
