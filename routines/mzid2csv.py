"""The tables of mzidLibrary's Mzid2Csv, as SQL."""

from typing import Literal

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.index.database import text_literal
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.fdr.scoring import groups_main_score
from mzidtui.routines.proteins import novel_peptides

CsvView = Literal["psms", "groups", "proteins", "representatives", "peptides", "novel"]
# Headers, which may repeat or differ only in case, and the SQL of their cells.
Columns = list[tuple[str, str]]

_MEMBERSHIP = f"""accession BETWEEN '{terms.ANCHOR}' AND '{terms.SPECTRUM_SUBSUMED}'
    OR accession = '{terms.REPRESENTATIVE}'"""
_LEADERSHIP = f"accession IN {terms.LEADING, terms.NON_LEADING}"
_SPECTRUM_COLUMNS = 4
_Q_LIMIT = 0.01


def csv_query(dataset: Dataset, view: CsvView, decoy_rule: str = "all") -> tuple[list[str], str]:
    """A view's headers, and the query for its rows."""
    if view == "psms":
        columns, joins = _psm_columns(dataset, decoy_rule)
        rows = f"psms AS p {joins} ORDER BY p.result_key, p.ordinal, p.key"
    elif view == "peptides":
        columns, joins = _psm_columns(dataset, decoy_rule)
        columns = columns[_SPECTRUM_COLUMNS:]
        rows = f"psms AS p JOIN {_best_psms(dataset)} AS b USING (key) {joins} ORDER BY b.place"
    else:
        columns, joins = _protein_columns(dataset)
        rows, order = f"hypotheses AS h {joins}", "h.group_key, h.key"
        if view == "groups":
            more, joins = _psm_columns(dataset, decoy_rule)
            columns, order = columns + more, f"{order}, p.key"
            rows += f"""
                LEFT JOIN (SELECT DISTINCT hypothesis_key, psm_key FROM hypothesis_psms
                           WHERE psm_key IS NOT NULL) AS link ON link.hypothesis_key = h.key
                LEFT JOIN psms AS p ON p.key = link.psm_key {joins}"""
        elif view == "novel":
            more, joins = _novel_columns(dataset)
            columns, rows = columns + more, f"{rows} {joins}"
        rows += f" WHERE {view in ('groups', 'proteins')} OR m.is_representative ORDER BY {order}"
    cells = ", ".join(f"{cell} AS c{place}" for place, (_, cell) in enumerate(columns))
    return [header for header, _ in columns], f"SELECT {cells} FROM {rows}"


def _value_of(dataset: Dataset, accession: str, table: str, alias: str) -> str:
    scores = dataset.scores_of(table)
    return derived.score_column(next((s for s in scores if s.accession == accession), None), alias)


def _best_psms(dataset: Dataset) -> str:
    """SQL for the key and place of the best PSM of each peptide that is within the limits."""
    group_q = _value_of(dataset, terms.GROUP_Q_VALUE, "groups", "g")
    peptide_q = _value_of(dataset, terms.PEPTIDE_Q_VALUE, "psms", "p")
    return f"""(
        SELECT key, (min(group_key) OVER peptide, min(key) OVER peptide) AS place FROM (
            SELECT p.*, m.group_key, coalesce(ids.value, p.proforma) AS peptide_id
            FROM {derived.members(dataset)} AS m JOIN groups AS g ON g.key = m.group_key
            JOIN hypothesis_psms ON hypothesis_key = m.key JOIN psms AS p ON p.key = psm_key
            LEFT JOIN (FROM params WHERE owner = 'psms' AND value != ''
                AND accession = '{terms.PEPTIDE_GROUP_ID}') AS ids ON ids.owner_key = p.key
            WHERE is_representative AND coalesce({group_q}, 0) < {_Q_LIMIT}
                AND coalesce({peptide_q}, 0) < {_Q_LIMIT})
        WINDOW peptide AS (PARTITION BY peptide_id)
        QUALIFY row_number() OVER (
            PARTITION BY peptide_id ORDER BY {derived.best_first(dataset.main_score())}) = 1)"""


def _novel_columns(dataset: Dataset) -> tuple[Columns, str]:
    count = _value_of(dataset, novel_peptides.NOVEL_COUNT, "groups", "g")
    columns = [
        ("countNonA", f"try_cast({count} AS BIGINT)"),
        ("scoreNonA", _value_of(dataset, novel_peptides.NOVEL_SCORE, "groups", "g")),
        ("nonAPeptide", "novel.value"),
        ("A genes", "genes.text"),
        ("protein group-level q-value", _value_of(dataset, terms.GROUP_Q_VALUE, "groups", "g")),
    ]
    joins = f"""
        LEFT JOIN (
            SELECT owner_key, any_value(value) AS value FROM params
            WHERE owner = 'groups' AND name = '{novel_peptides.NOVEL_PEPTIDES.name}' GROUP BY 1
        ) AS novel ON novel.owner_key = g.key
        LEFT JOIN (
            SELECT group_key, string_agg(accession || ';', '' ORDER BY member.key) AS text
            FROM hypotheses AS member JOIN proteins ON proteins.key = protein_key
            WHERE protein_key IN (FROM {novel_peptides.official_proteins(dataset)}) GROUP BY 1
        ) AS genes ON genes.group_key = g.key"""
    return columns, joins


def _protein_columns(dataset: Dataset) -> tuple[Columns, str]:
    score = groups_main_score(dataset)
    is_own = f"(accession IS NULL OR value != '') AND ({_MEMBERSHIP}) IS NOT true"
    extra, extra_join = _parameter_columns(dataset, "hypotheses", "h", is_own, user_scores=True)
    group_score = derived.score_column(score, "lead" if score and score.table != "groups" else "g")
    columns = [
        ("PAG ID", "g.id"),
        ("PAG score", group_score),
        ("protein accession", "d.accession"),
        ("Pass Threshold (Protein)", "h.pass_threshold"),
        ("description", "d.description"),
        ("group membership", "roles.membership"),
        *extra,
    ]
    named = "string_agg(concat_ws(':', name, nullif(value, '')), ';' ORDER BY accession)"
    members = derived.members(dataset)
    joins = f"""
        JOIN {members} AS m ON m.key = h.key JOIN groups AS g ON g.key = h.group_key
        LEFT JOIN (SELECT * FROM hypotheses WHERE key IN
            (SELECT key FROM {members} WHERE is_representative)) AS lead ON lead.group_key = g.key
        LEFT JOIN proteins AS d ON d.key = h.protein_key
        LEFT JOIN (
            SELECT owner_key, coalesce(
                {named} FILTER ({_MEMBERSHIP}), {named} FILTER ({_LEADERSHIP})) AS membership
            FROM params WHERE owner = 'hypotheses' GROUP BY 1) AS roles ON roles.owner_key = h.key
        {extra_join}"""
    return columns, joins


def _psm_columns(dataset: Dataset, decoy_rule: str) -> tuple[Columns, str]:
    is_valued_term = "accession IS NOT NULL AND value != ''"
    extra, extra_join = _parameter_columns(dataset, "psms", "p", is_valued_term, user_scores=False)
    columns = [
        ("Raw data location", "runs.location"),
        ("Spectrum ID", "p.spectrum_id"),
        ("Spectrum Title", "r.title"),
        ("Retention Time (s)", "p.rt_seconds"),
        ("PSM_ID", "p.id"),
        ("rank", "p.rank"),
        ("Pass Threshold", "p.pass_threshold"),
        ("Calc m/z", "p.calc_mz"),
        ("Exp m/z", "p.exp_mz"),
        ("Charge", "p.charge"),
        ("Sequence", "coalesce(unchanged.sequence, p.sequence)"),
        ("Modifications", "changes.text"),
        *extra,
        ("proteinacc_start_stop_pre_post_;", "places.text"),
        ("Is decoy", "sides.is_decoy"),
    ]
    joins = f"""
        LEFT JOIN results AS r ON r.key = p.result_key LEFT JOIN runs ON runs.key = p.run_key
        LEFT JOIN {Decoys().psms_by_rule(decoy_rule)} AS sides ON sides.key = p.key
        LEFT JOIN ({_CHANGES}) AS changes ON changes.peptide_key = p.peptide_key
        LEFT JOIN ({_UNCHANGED}) AS unchanged ON unchanged.key = p.peptide_key
        LEFT JOIN ({_PLACES}) AS places ON places.psm_key = p.key {extra_join}"""
    return columns, joins


_CHANGES = """
    SELECT peptide_key, string_agg(text, ';' ORDER BY kind, place) AS text FROM (
        SELECT peptide_key, 0 AS kind, key AS place,
            concat(coalesce(name, accession, mass::VARCHAR), ':', location) AS text
        FROM modifications UNION ALL
        SELECT peptide_key, 1, location, concat(original, '=>', replacement, '@', location)
        FROM substitutions)
    GROUP BY 1"""

# The database's residues, which the substitutions are listed against.
_UNCHANGED = """
    SELECT key, string_agg(coalesce(original, sequence[location]), '' ORDER BY location) AS sequence
    FROM (SELECT key, sequence, unnest(generate_series(1, length(sequence))) AS location
          FROM peptides WHERE key IN (SELECT peptide_key FROM substitutions))
    LEFT JOIN (SELECT peptide_key AS key, location, min(original) AS original
               FROM substitutions GROUP BY ALL) USING (key, location)
    GROUP BY 1"""

_PLACES = """
    SELECT psm_key, string_agg(
        concat(accession, '_', start, '_', stop, '_', pre, '_', post), ';' ORDER BY e.key) AS text
    FROM psm_evidence JOIN evidence AS e ON e.key = evidence_key
    LEFT JOIN proteins ON proteins.key = protein_key GROUP BY 1"""


def _parameter_columns(
    dataset: Dataset, table: str, alias: str, condition: str, *, user_scores: bool
) -> tuple[Columns, str]:
    """A column for each score and then each other parameter, and the join that those need."""
    scores = [score for score in dataset.scores_of(table) if score.accession or user_scores]
    cells = {score.name: f"{alias}.{score.column}" for score in scores}
    rows = f"params WHERE owner = '{table}' AND name IS NOT NULL AND {condition}"
    names = dataset.rows(f"SELECT name FROM {rows} GROUP BY 1 ORDER BY min(rowid)")
    pivot = ""
    for place, (name,) in enumerate(names):
        pivot += f", string_agg(value, ';' ORDER BY rowid) FILTER (name = {text_literal(name)})"
        pivot += f" AS t{place}"
        text = f"{alias}_texts.t{place}"
        cells[name] = (
            f"nullif(concat_ws(';', {cells[name]}, {text}), '')" if name in cells else text
        )
    join = f"""
        LEFT JOIN (SELECT owner_key {pivot} FROM {rows} GROUP BY 1) AS {alias}_texts
            ON {alias}_texts.owner_key = {alias}.key"""
    return list(cells.items()), join
