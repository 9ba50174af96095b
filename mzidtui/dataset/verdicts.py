"""Laying verdicts over a dataset, as views that change pass flags and copy no table.

Steps and estimates work on `Dataset.unreviewed`, so no verdict can reach an FDR.
"""

import functools
from dataclasses import dataclass

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.index.database import Connection
from mzidtui.model.verdicts import ACCEPTED, REJECTED, Level, Verdict, Verdicts
from mzidtui.support.progress import Progress

_CHANGED_FLAG = "CASE WHEN hand.key IS NULL THEN own.pass_threshold ELSE hand.passes END"
_JOINS: dict[Level, str] = {
    "psm": "hand.key = own._key",
    "peptide": "hand.name = own.proforma",
    "group": "hand.key = own._key",
}


def reviewed(dataset: Dataset, verdicts: Verdicts | None) -> Dataset:
    """`dataset` under these verdicts instead of its own. Nothing is done until the first query.

    SQL then also has these tables:
    `hand_verdicts` (level, key, name, verdict, note), where a pair's halves have a row each, and a
    group's key is NULL if its protein leads none; and `hand_psms`, `hand_groups` and
    `hand_hypotheses` (key, passes), for the rows whose flags follow from verdicts.
    """
    below = dataset.unreviewed
    if verdicts is None:
        return below
    return below.under(verdicts, functools.partial(_fill, below.watched_by(Progress()), verdicts))


def with_verdict_columns(dataset: Dataset, level: Level, rows: str) -> str:
    """The rows of a table that users see, with the columns `verdict` and `note`."""
    if not dataset.verdicts:
        return f"(SELECT *, NULL::VARCHAR AS verdict, NULL::VARCHAR AS note FROM {rows})"
    return f"""(
        SELECT own.*, hand.verdict, hand.note FROM {rows} AS own
        LEFT JOIN (FROM hand_verdicts WHERE level = '{level}') AS hand ON {_JOINS[level]})"""


def with_hand_psms(dataset: Dataset, keys: str, where: str = "true") -> str:
    """A query for PSM keys, with those accepted by hand that meet `where`, less the rejected."""
    if not dataset.verdicts:
        return keys
    return f"""
        SELECT key FROM ({keys}) AS chosen(key) WHERE key NOT IN (SELECT key FROM hand_psms)
        UNION ALL
        SELECT key FROM psms WHERE {where} AND key IN (SELECT key FROM hand_psms WHERE passes)"""


def current_verdicts(dataset: Dataset) -> list[Verdict]:
    """One for each row that has a verdict or a note."""
    if not dataset.verdicts:
        return []
    rows = dataset.rows("""
        SELECT DISTINCT level, if(level = 'psm', key, NULL), name, verdict, note
        FROM hand_verdicts ORDER BY ALL""")
    return [Verdict(*row) for row in rows]


@dataclass(frozen=True)
class ByHand:
    """How many PSMs, peptides and groups have each verdict, and how many have a note."""

    accepted: int = 0
    rejected: int = 0
    noted: int = 0

    def __bool__(self) -> bool:
        return bool(self.accepted or self.rejected)

    def __str__(self) -> str:
        counts = ((self.accepted, ACCEPTED), (self.rejected, REJECTED))
        said = " and ".join(f"{count:,} {word}" for count, word in counts if count)
        return f"{said} by hand" if said else "none decided by hand"


def by_hand(dataset: Dataset, level: Level | None = None) -> ByHand:
    """Of one level, or of all. A cross-link counts once."""
    if not dataset.verdicts:
        return ByHand()
    [counts] = dataset.rows(f"""
        SELECT count(*) FILTER (verdict = '{ACCEPTED}'), count(*) FILTER (verdict = '{REJECTED}'),
            count(note)
        FROM (SELECT DISTINCT level, subject, name, verdict, note FROM hand_verdicts)
        WHERE {f"level = '{level}'" if level else "true"}""")
    return ByHand(*counts)


def _fill(below: Dataset, verdicts: Verdicts, schema: str) -> None:
    import pyarrow as pa

    types = (pa.string(), pa.int64(), pa.string(), pa.string(), pa.string())
    changes = list(verdicts)
    columns = {
        name: pa.array([change[place] for change in changes], kind)
        for place, (name, kind) in enumerate(zip(Verdict._fields, types, strict=True))
    }
    given = pa.table({**columns, "age": pa.array(range(len(changes)), pa.int64())})
    members, flags_hold = derived.members(below), derived.accepted(below) != "true"
    queries = {
        "verdicts": _latest(members),
        "psms": _psm_flags(below, schema),
        "groups": _group_flags(members, schema, "pass_threshold" if flags_hold else "true"),
        "hypotheses": f"""
            SELECT m.key, passes FROM {members} AS m JOIN {schema}.hand_groups AS g
            ON g.key = group_key WHERE is_representative OR NOT passes""",
    }
    with below.cursor(given=given) as cursor:
        for name, query in queries.items():
            cursor.execute(f"CREATE OR REPLACE TABLE {schema}.hand_{name} AS {query}")
        for table in ("psms", "groups", "hypotheses"):
            if cursor.execute(f"FROM {schema}.hand_{table} LIMIT 1").fetchall():
                cursor.execute(f"""
                    CREATE OR REPLACE VIEW {schema}.{table} AS
                    SELECT own.* REPLACE ({_CHANGED_FLAG} AS pass_threshold)
                    FROM {_qualified(cursor, table)} AS own
                    LEFT JOIN {schema}.hand_{table} AS hand ON hand.key = own.key""")


def _qualified(cursor: Connection, table: str) -> str:
    """In a view of the same name, the plain name would mean the view."""
    [(path,)] = cursor.execute("SELECT current_setting('search_path')").fetchall()
    holders = cursor.execute(
        "SELECT database_name || '.' || schema_name FROM duckdb_tables() WHERE table_name = ?",
        [table],
    ).fetchall()
    schemas = (name.replace('"', "") for name in path.split(","))
    return f"{next(name for name in schemas if (name,) in holders)}.{table}"


def _latest(members: str) -> str:
    """`subject` is the same for both halves of a pair."""
    return f"""
        WITH halves AS MATERIALIZED (
            SELECT key, min(key) OVER (
                PARTITION BY result_key, pair_id, if(pair_id IS NULL, key, NULL)) AS subject
            FROM psms WHERE result_key IN (
                SELECT result_key FROM psms WHERE key IN (SELECT key FROM given))),
        latest AS (
            SELECT level, subject, name, nullif(arg_min(verdict, age), '') AS verdict,
                nullif(arg_min(note, age), '') AS note
            FROM given LEFT JOIN halves USING (key) GROUP BY ALL),
        leaders AS (
            SELECT group_key, accession FROM {members} JOIN proteins ON proteins.key = protein_key
            WHERE is_representative)
        SELECT level, coalesce(halves.key, group_key) AS key, subject, name, verdict, note
        FROM latest LEFT JOIN halves USING (subject)
        LEFT JOIN leaders ON accession = if(level = 'group', name, NULL)
        WHERE coalesce(verdict, note) NOT NULL AND (subject NOT NULL OR name NOT NULL)"""


def _psm_flags(below: Dataset, schema: str) -> str:
    """A rejected peptide takes all its PSMs with it, and an accepted one needs one: its best.

    A pair stands or falls whole, and no decoy is raised.
    """

    def judged(level: Level, verdict: str) -> str:
        chosen = f"FROM {schema}.hand_verdicts WHERE level = '{level}' AND verdict = '{verdict}'"
        return (
            f"key IN (SELECT key {chosen})"
            if level == "psm"
            else f"proforma IN (SELECT name {chosen})"
        )

    return f"""
        WITH failing AS MATERIALIZED (
            SELECT key, result_key, pair_id FROM psms WHERE {judged("psm", REJECTED)} UNION ALL
            SELECT key, result_key, pair_id FROM psms WHERE {judged("peptide", REJECTED)}),
        passing AS (
            SELECT key, result_key, pair_id FROM psms WHERE {judged("psm", ACCEPTED)} UNION ALL
            SELECT key, result_key, pair_id FROM psms
            WHERE {judged("peptide", ACCEPTED)} AND key NOT IN (SELECT key FROM failing)
            QUALIFY row_number() OVER (PARTITION BY proforma ORDER BY pass_threshold DESC,
                coalesce(rank, 1) > 1, {derived.best_first(below.main_score())}) = 1),
        judged AS MATERIALIZED (
            SELECT *, false AS passes FROM failing UNION ALL SELECT *, true FROM passing),
        whole AS MATERIALIZED (
            SELECT p.key, j.passes, bool_or(p.is_decoy) OVER (PARTITION BY j.key) AS is_decoy
            FROM psms AS p JOIN judged AS j ON p.result_key = j.result_key
                AND (p.key = j.key OR p.pair_id = j.pair_id))
        SELECT key, bool_and(passes) AS passes FROM whole
        WHERE NOT passes OR is_decoy IS NOT true GROUP BY 1"""


def _group_flags(members: str, schema: str, passed: str) -> str:
    """A group rests on the PSMs of its leading protein: of its unique and razor peptides, if it
    lists them. One that loses them all fails, whatever its verdict.
    """
    return f"""
        WITH raised AS MATERIALIZED (
            SELECT psm_key, protein_key, passes
            FROM {schema}.hand_psms AS hand JOIN psm_evidence ON psm_key = hand.key
            JOIN evidence ON evidence.key = evidence_key),
        touched AS MATERIALIZED (
            SELECT m.key, group_key, protein_key, verdict, is_decoy
            FROM {members} AS m LEFT JOIN proteins ON proteins.key = protein_key
            LEFT JOIN (FROM {schema}.hand_verdicts WHERE level = 'group') AS v ON v.key = group_key
            WHERE is_representative
                AND (verdict NOT NULL OR protein_key IN (SELECT protein_key FROM raised))),
        own AS (
            SELECT owner_key AS key, flatten(list(string_split(value, '; '))) AS peptides
            FROM params WHERE owner = 'hypotheses' AND owner_key IN (SELECT key FROM touched)
                AND name IN ('{derived.UNIQUE_PEPTIDES}', '{derived.RAZOR_PEPTIDES}') GROUP BY 1),
        behind AS MATERIALIZED (
            SELECT key, psm_key FROM touched JOIN hypothesis_psms ON hypothesis_key = key UNION ALL
            SELECT key, psm_key FROM touched JOIN raised USING (protein_key) WHERE passes),
        support AS (
            SELECT behind.key, bool_or({passed}) AS had,
                bool_or(coalesce(hand.passes, {passed})) AS has
            FROM behind JOIN psms ON psms.key = psm_key LEFT JOIN own ON own.key = behind.key
            LEFT JOIN {schema}.hand_psms AS hand ON hand.key = psm_key
            WHERE peptides IS NULL OR list_has_any(peptides, [sequence, proforma])
                OR (hand.passes AND NOT contains(psms.proteins, ';'))
            GROUP BY 1)
        SELECT group_key AS key,
            CASE WHEN verdict = '{REJECTED}' OR (had AND NOT has) THEN false
                WHEN verdict = '{ACCEPTED}' AND has IS NOT false AND is_decoy IS NOT true THEN true
            END AS passes
        FROM touched LEFT JOIN support USING (key) WHERE passes NOT NULL"""
