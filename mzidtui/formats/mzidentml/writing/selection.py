"""The `out_*` tables of a file written from tables: the rows that fit, with their ids."""

import pyarrow as pa

from mzidtui.chemistry.terms import (
    CROSSLINK_ACCEPTOR,
    DE_NOVO_SEARCH,
    LOCALISATION_SCORING,
    MODIFICATION_INDEX,
    UNKNOWN_MODIFICATION,
)
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import as_leucine, best_first, placed_evidence
from mzidtui.dataset.losses import Loss
from mzidtui.formats.mzidentml.writing.completion import Completed
from mzidtui.formats.mzidentml.writing.markup import escaped
from mzidtui.formats.writing import Writing
from mzidtui.index.database import Connection, text_literal
from mzidtui.support.text import counted

_PREFIXES = {
    "proteins": "DBSeq",
    "peptides": "PEP",
    "evidence": "PE",
    "results": "SIR",
    "psms": "SII",
    "groups": "PAG",
    "hypotheses": "PDH",
}
# Rows per query, which bounds memory.
_WINDOW_ROWS = 30_000


def select(cursor: Connection, job: Writing, completed: Completed) -> list[str]:
    """Make the tables, and say what they leave out."""
    dataset = job.dataset
    ids = {table: _id(cursor, table) for table in _PREFIXES}
    metadata = completed.metadata
    runs = [run.id for run in metadata.runs]
    numbers = completed.list_numbers
    cursor.register("run_ids", pa.table({"run_key": range(len(runs)), "run_id": runs}))
    cursor.register(
        "list_numbers", pa.table({"list_key": list(numbers), "list": list(numbers.values())})
    )
    databases = ", ".join(text_literal(database.id) for database in metadata.databases)
    database = (
        f"CASE WHEN database_ref IN ({databases}) THEN database_ref ELSE [{databases}][1] END"
    )
    cursor.execute(f"""
        CREATE TEMP TABLE out_proteins AS
        SELECT key, {ids["proteins"]} AS id, {escaped(database)} AS database_id FROM proteins;

        CREATE TEMP TABLE out_peptides AS SELECT key, {ids["peptides"]} AS id FROM peptides;

        CREATE TEMP VIEW modification_names AS
        SELECT key AS owner_key, CASE WHEN named THEN accession ELSE '{UNKNOWN_MODIFICATION}' END
                AS accession, m.name, NULL::TEXT AS unit, 0 AS place,
            CASE WHEN NOT named THEN name END AS value
        FROM (SELECT *, regexp_full_match(accession, '[A-Za-z][\\w.-]*:\\S+') IS true AS named
              FROM modifications) AS m
        -- A term with a value is among the parameters, and a cross-link's acceptor has no name.
        ANTI JOIN (FROM params WHERE owner = 'modifications') AS p ON p.owner_key = m.key
            AND (p.accession = m.accession OR (NOT named AND p.accession = '{CROSSLINK_ACCEPTOR}'))
        UNION ALL BY NAME {_missing_indexes(completed)};

        CREATE TEMP VIEW out_fragments AS FROM fragments WHERE accession NOT NULL;

        CREATE TEMP TABLE out_evidence AS
        SELECT key, {ids["evidence"]} AS id,
            CASE WHEN placed.start > 0 THEN placed.start END AS start,
            CASE WHEN coalesce(placed.start, 1) > 0 THEN placed.stop END AS stop,
            coalesce(pre, CASE WHEN found THEN {_flank("placed.start - 1")} END) AS pre,
            coalesce(post, CASE WHEN found THEN {_flank("placed.stop + 1")} END) AS post
        FROM evidence JOIN (
            SELECT e.key, e.start, e.stop, d.sequence AS chain,
                {as_leucine("substr(d.sequence, e.start, e.stop - e.start + 1)")}
                    = {as_leucine("p.sequence")} AS found
            FROM {placed_evidence()} AS e JOIN proteins AS d ON d.key = e.protein_key
            JOIN peptides AS p ON p.key = e.peptide_key) AS placed USING (key)
        ORDER BY key;

        -- A list may have only one result for a spectrum.
        CREATE TEMP TABLE homes AS
        SELECT key, {ids["results"]} AS id, list, {escaped("run_id")} AS run_id,
            {escaped("spectrum")} AS spectrum_id,
            min(key) OVER (PARTITION BY list, run_id, spectrum) AS home
        FROM (SELECT *, coalesce(spectrum_id, title, 'unknown_' || key) AS spectrum
              FROM results WHERE key IN (SELECT result_key FROM psms)) AS r
        JOIN list_numbers AS l ON l.list_key = coalesce(r.list_key, -1)
        JOIN run_ids AS u ON u.run_key = coalesce(r.run_key, {len(runs) - 1})
        ORDER BY key;

        CREATE TEMP VIEW out_results AS FROM homes WHERE key = home;

        CREATE TEMP TABLE out_psms AS
        SELECT key, {ids["psms"]} AS id, home AS result_key, {_rank(cursor, dataset)} AS rank,
            (result_key::HUGEINT << 64) + (coalesce(ordinal, 0)::HUGEINT << 40) + key AS place
        FROM psms JOIN (SELECT key AS result_key, home FROM homes) USING (result_key) ORDER BY key;

        CREATE TEMP TABLE out_hypotheses AS
        SELECT key, {ids["hypotheses"]} AS id, group_key,
            coalesce(protein_key, supported) AS protein_key,
            coalesce(pass_threshold, true) AS pass_threshold
        FROM hypotheses JOIN (
            SELECT hypothesis_key AS key, min(e.protein_key) AS supported
            FROM hypothesis_psms JOIN evidence AS e ON e.key = evidence_key
            WHERE psm_key IN (SELECT key FROM psms)
                AND evidence_key IN (SELECT key FROM out_evidence)
            GROUP BY 1) USING (key)
        ORDER BY key;

        CREATE TEMP TABLE out_groups AS SELECT key, {ids["groups"]} AS id FROM groups
        WHERE key IN (SELECT group_key FROM out_hypotheses) ORDER BY key""")
    return _left_out(cursor, job, completed)


def key_windows(cursor: Connection, table: str, condition: str) -> list[tuple[int, int, int]]:
    """The first key, last key and row count of each part that one query should write."""
    # A result or a group can hold any number of rows of other tables.
    weights = {
        "results": "SELECT result_key AS key, count(*) AS weight FROM out_psms GROUP BY 1",
        "groups": """SELECT group_key AS key, count(*) / 4 AS weight FROM hypothesis_psms
            JOIN out_hypotheses ON key = hypothesis_key GROUP BY 1""",
    }.get(table, f"SELECT key, 1 AS weight FROM out_{table}")
    return cursor.execute(f"""
        SELECT min(key), max(key), count(*) FROM (
            SELECT key, floor(sum(weight) OVER (ORDER BY key) / {_WINDOW_ROWS}) AS part
            FROM out_{table} JOIN ({weights}) USING (key) WHERE {condition})
        GROUP BY part ORDER BY 1""").fetchall()


def _missing_indexes(completed: Completed) -> str:
    """With site scores every modification needs an index, even one that only the mass showed."""
    indexes = f"params WHERE owner = 'modifications' AND accession = '{MODIFICATION_INDEX}'"
    if not any(
        p.accession == LOCALISATION_SCORING
        for one in completed.metadata.protocols
        for p in one.params
    ):
        return "SELECT 0 AS place WHERE false"
    return f"""
        SELECT key AS owner_key, '{MODIFICATION_INDEX}' AS accession, 1 AS place,
            (coalesce(max(try_cast(given AS INTEGER)) OVER peptide, 0)
                + count(*) FILTER (given IS NULL) OVER (peptide ORDER BY key))::TEXT AS value
        FROM modifications
        LEFT JOIN (SELECT owner_key AS key, min(value) AS given FROM {indexes} GROUP BY 1)
            USING (key)
        WINDOW peptide AS (PARTITION BY peptide_key) QUALIFY given IS NULL"""


def _flank(position: str) -> str:
    return f"CASE WHEN {position} BETWEEN 1 AND length(chain) THEN chain[{position}] ELSE '-' END"


def _id(cursor: Connection, table: str) -> str:
    """A table's own ids if they are plain and unique, else numbered ones.

    Ids must start with a letter, since some readers look them up without regard to the element.
    """
    usable = cursor.execute(f"""
        SELECT count(DISTINCT id) = count(*)
            AND bool_and(regexp_full_match(id, '[A-Za-z_][^&<>"\\x00-\\x1f]*'))
        FROM {table}""").fetchall()[0][0]
    return "id" if usable else f"'{_PREFIXES[table]}_' || (key + 1)"


def _rank(cursor: Connection, dataset: Dataset) -> str:
    if not cursor.execute("FROM psms WHERE rank IS NULL LIMIT 1").fetchall():
        return "rank"
    order = best_first(dataset.main_score())
    return f"coalesce(rank, row_number() OVER (PARTITION BY home ORDER BY {order}))"


def _left_out(cursor: Connection, job: Writing, completed: Completed) -> list[str]:
    def missing(table: str) -> int:
        sql = f"SELECT (SELECT count(*) FROM {table}) - (SELECT count(*) FROM out_{table})"
        return int(cursor.execute(sql).fetchall()[0][0])

    notes = []
    if count := missing("evidence"):
        links = counted(count, "peptide-protein link")
        notes.append(f"Left out {links} whose peptide or protein is not in the source.")
    (total, linked), *_ = cursor.execute(
        "SELECT (SELECT count(*) FROM psms), count(DISTINCT psm_key) FROM psm_evidence"
    ).fetchall()
    searches = {p.search_type and p.search_type.accession for p in completed.metadata.protocols}
    if not linked and searches != {DE_NOVO_SEARCH}:
        notes.append("The source names no proteins. Validators expect them for a database search.")
    elif 0 < linked < total:
        notes.append(
            f"The source names no protein for {counted(total - linked, 'PSM')}, which validators "
            "report. `convert --where 'proteins is not null'` leaves them out."
        )
    if count := missing("groups"):
        what = f"{counted(count, 'protein group')} that no PSM supports"
        notes += job.accept(Loss("groups", what, "Save as .mztab to keep that."))
    return notes
