"""Which protein of which group has which peptide, and who gets the credit for it."""

from collections.abc import Iterable

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import joined, numbered, table_of
from mzidtui.routines.common.context import Context
from mzidtui.support.errors import UsageError

UNIQUE, RAZOR, SHARED = "unique", "razor", "shared"


def edges(dataset: Dataset) -> str:
    """A table of hypothesis_key, group_key, accession, sequence, folded, psms, kind and owner.

    Isoleucine and leucine count as one. A peptide is unique if one protein has it. Otherwise it is
    razor in its owner, the representative with the most sequences, and shared in the rest.
    """
    if not dataset.count("groups"):
        raise UsageError(f"{dataset.name} has no protein groups. Make them with filter or group.")
    score = dataset.main_score("hypotheses")
    direction = "" if score and score.higher_is_better is False else "DESC"
    return dataset.derived(f"""
        WITH held AS (
            SELECT hypothesis_key, sequence, replace(sequence, 'I', 'L') AS folded,
                list_sort(list_distinct(list(psm_key))) AS psms
            FROM hypothesis_psms JOIN evidence ON evidence.key = evidence_key
            JOIN peptides ON peptides.key = peptide_key WHERE sequence IS NOT NULL GROUP BY 1, 2),
        standing AS (
            SELECT h.key AS hypothesis_key, h.group_key, h.protein_key,
                coalesce(accession, h.id) AS accession,
                row_number() OVER (ORDER BY is_representative DESC, size DESC,
                    {derived.score_column(score, "h")} {direction} NULLS LAST, d.id, h.key) AS place
            FROM hypotheses AS h JOIN {derived.members(dataset)} USING (key)
            JOIN (SELECT hypothesis_key AS key, count(*) AS size FROM held GROUP BY 1) USING (key)
            LEFT JOIN proteins AS d ON d.key = h.protein_key),
        claims AS (
            SELECT folded, count(DISTINCT accession) AS holders, min(place) AS first,
                arg_min(accession, place) AS owner, count(DISTINCT group_key) AS groups
            FROM held JOIN standing USING (hypothesis_key) GROUP BY 1)
        SELECT hypothesis_key, group_key, accession, sequence, folded, psms, owner, groups,
            CASE WHEN holders = 1 THEN '{UNIQUE}' WHEN place = first THEN '{RAZOR}'
                ELSE '{SHARED}' END AS kind
        FROM held JOIN standing USING (hypothesis_key) JOIN claims USING (folded)
        ORDER BY group_key, hypothesis_key""")


def peptide_rows(
    dataset: Dataset, where: str = "true", by: str = "group_key", more: str = ""
) -> str:
    """SQL for a row for each sequence, within each value of `by`."""
    return f"""
        SELECT {by} AS _group, list_sort(list_distinct(flatten(list(psms)))) AS _psms, sequence,
            ['{UNIQUE}', '{RAZOR}', '{SHARED}'][
                min(list_position(['{UNIQUE}', '{RAZOR}', '{SHARED}'], kind))] AS kind {more},
            len(_psms) AS psms, any_value(owner) AS credited_to, any_value(groups) AS groups,
            {joined("accession")} AS proteins
        FROM {edges(dataset)} WHERE {where} GROUP BY _group, sequence"""


def inference(context: Context) -> Table:
    dataset = context.dataset
    sql = f"""SELECT id AS "group", p.* FROM ({peptide_rows(dataset)}) AS p
        JOIN groups ON groups.key = _group"""
    return table_of("inference", numbered(dataset, sql, "_group, sequence"))


def cluster_of(dataset: Dataset, group_key: int) -> list[int]:
    """The group, then the others that shared peptides connect it to."""
    rows = dataset.rows(f"""
        WITH RECURSIVE bridges AS (
            SELECT DISTINCT group_key, folded FROM {edges(dataset)} WHERE groups > 1),
        reached(key) AS (
            SELECT {group_key:d}::BIGINT UNION
            SELECT other.group_key FROM reached JOIN bridges AS own ON own.group_key = key
            JOIN bridges AS other USING (folded))
        SELECT key FROM reached ORDER BY key != {group_key:d}, key""")
    return [key for (key,) in rows]


def shared_peptides(dataset: Dataset, proformas: Iterable[str]) -> set[str]:
    """Those of these peptides whose evidence lies in more than one protein."""
    rows = dataset.rows(
        """SELECT proforma FROM peptides JOIN evidence ON peptide_key = peptides.key
            WHERE proforma IN (SELECT unnest($1::VARCHAR[]))
            GROUP BY 1 HAVING min(protein_key) != max(protein_key)""",
        [sorted(set(proformas))],
    )
    return {form for (form,) in rows}
