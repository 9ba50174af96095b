"""The protein and PSM sections, as SQL over the table `chosen` of PSM keys."""

from dataclasses import dataclass

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import members, placed_evidence
from mzidtui.dataset.losses import Loss
from mzidtui.formats.mzidentml.writing.markup import number
from mzidtui.formats.mztab.notation import UNPLACED_MASS, escaped
from mzidtui.formats.mztab.writing.notation import (
    IS_NEGATIVE_SHIFT,
    Columns,
    add_optional,
    channel_names,
    chosen,
    row,
    software_text,
    text,
)
from mzidtui.formats.writing import Writing
from mzidtui.index.database import text_literal
from mzidtui.model.scores import Score
from mzidtui.support.text import counted

_DECOY_HIT = "opt_global_cv_PRIDE:0000303_decoy_hit"
# More kinds of text parameter than this have data in their names, and would each make a column.
_MOST_TEXT_COLUMNS = 500
# Parameters that other columns, or the choice of rows, already express.
_NOT_WRITTEN = (
    "PSM_ID",
    terms.DECOY_PEPTIDE,
    terms.GROUP_PASSES,
    "result_type",
    terms.PSM_STATISTIC,
)
_OWN_IDS = "params WHERE owner = 'psms' AND name = 'PSM_ID'"
# Parameters that fill a column of mzTab's own.
_OWN_COLUMNS = {
    "psms": ("database", "database_version", "search_engine", "reliability", "uri"),
    "groups": ("species", "modifications", "taxid", "uri", "go_terms"),
}


@dataclass(frozen=True)
class Section:
    name: str
    header: str
    query: str
    scores: list[Score]
    notes: list[str]


def _section(
    names: str, columns: Columns, rows: str, scores: list[Score], notes: list[str]
) -> Section:
    name, heading, prefix = names.split()
    columns = dict(sorted(columns.items(), key=lambda column: column[0].startswith("opt_")))
    header = "\t".join(["\n" + heading, *columns]) + "\n"
    return Section(name, header, f"SELECT {row(prefix, columns)} {rows}", scores, notes)


def psm_section(job: Writing) -> Section:
    """A row for each PSM and protein. The query takes a window of keys, `$low` to `$high`."""
    dataset = job.dataset
    ranking, others = _split_scores(dataset, "psms")
    engines = {key: _engine(dataset, key) for key in range(len(dataset.metadata.lists))}
    # OpenMS refuses a second colon in a reference.
    spectrum = escaped(text("p.spectrum_id"), ":")
    columns = {
        "sequence": text("p.sequence"),
        "PSM_ID": "own_id" if _has_own_ids(dataset) else "p.key + 1",
        "accession": escaped(text("e.accession"), ","),
        "unique": "(NOT contains(p.proteins, ';'))::INT",
        **_database(dataset, "e.database_ref"),
        "search_engine": chosen("p.list_key", engines),
        **_numbered("search_engine_score", [f"p.{score.column}" for score in ranking]),
        "modifications": "m.modifications",
        "retention_time": number("p.rt_seconds"),
        "charge": "p.charge",
        "exp_mass_to_charge": number("p.exp_mz"),
        "calc_mass_to_charge": number("p.calc_mz"),
        "spectra_ref": f"'ms_run[' || (p.run_key + 1) || ']:' || {spectrum}",
        "pre": text("e.pre"),
        "post": text("e.post"),
        "start": "e.start",
        "end": "e.stop",
    }
    add_optional(columns, None, terms.DECOY_PEPTIDE, "p.is_decoy::INT")
    add_optional(columns, "rank", None, "p.rank")
    add_optional(columns, "pass_threshold", None, "p.pass_threshold::INT")
    if dataset.value("SELECT true FROM results WHERE title NOT NULL LIMIT 1"):
        add_optional(columns, None, terms.SPECTRUM_TITLE, text("r.title"))
    if dataset.value("SELECT true FROM results WHERE spectrum_id <> 'scan=' || scan LIMIT 1"):
        add_optional(columns, None, terms.PEAK_LIST_SCANS, text("r.scan"))
    if dataset.value(f"SELECT true FROM modifications WHERE {IS_NEGATIVE_SHIFT} LIMIT 1"):
        add_optional(columns, UNPLACED_MASS, None, number("m.shift"))
    for score in others:
        add_optional(columns, score.name, score.accession, number(f"p.{score.column}"))
    texts, notes = _text_params(job, "psms", columns, "owner_key BETWEEN $low AND $high")
    in_window = "owner_key IN (SELECT result_key FROM psms WHERE key BETWEEN $low AND $high)"
    spectrum_texts, more_notes = _text_params(job, "results", columns, in_window)
    rows = f"""
        FROM (FROM psms WHERE key BETWEEN $low AND $high AND key IN (FROM chosen)) AS p
        LEFT JOIN results AS r ON r.key = p.result_key
        LEFT JOIN modification_lists AS m ON m.peptide_key = p.peptide_key
        LEFT JOIN {texts} ON psms_texts.key = p.key
        LEFT JOIN {spectrum_texts} ON results_texts.key = p.result_key
        LEFT JOIN (SELECT owner_key, min(value) AS own_id FROM {_OWN_IDS}
            AND owner_key BETWEEN $low AND $high GROUP BY 1) ON owner_key = p.key
        LEFT JOIN (
            SELECT psm_key, min(key) AS key, accession, database_ref, pre, post, start, stop
            FROM psm_evidence JOIN places ON key = evidence_key
            WHERE psm_key BETWEEN $low AND $high GROUP BY ALL) AS e ON e.psm_key = p.key
        ORDER BY p.key, e.key"""
    return _section("psm PSH PSM", columns, rows, ranking, notes + more_notes)


def _has_own_ids(dataset: Dataset) -> bool:
    """Whether every PSM has a number from an mzTab source, and no two the same."""
    numbers = f"SELECT count(DISTINCT try_cast(value AS UINTEGER)) FROM {_OWN_IDS}"
    return bool(dataset.value(numbers) == dataset.count("psms"))


def places_table() -> str:
    return f"""
        SELECT e.key, e.peptide_key, d.accession, d.database_ref, e.pre, e.post, p.start, p.stop
        FROM evidence AS e JOIN {placed_evidence()} AS p ON p.key = e.key
        JOIN proteins AS d ON d.key = e.protein_key"""


def protein_rows(dataset: Dataset, passing_only: bool) -> str:
    """The groups to write. Those of different files share a row if they share a representative."""
    passes = "coalesce(g.pass_threshold, h.pass_threshold)" if passing_only else "true"
    supported = "SELECT group_key FROM hypotheses JOIN hypothesis_psms ON hypothesis_key = key"
    return f"""
        SELECT *, min(group_key) OVER (PARTITION BY protein_key, repeat) AS row FROM (
            SELECT g.key AS group_key, h.key AS hypothesis_key, h.protein_key,
                row_number() OVER (PARTITION BY g.source, h.protein_key ORDER BY g.key) AS repeat
            FROM groups AS g
            JOIN {members(dataset)} AS m ON m.group_key = g.key AND is_representative
            JOIN hypotheses AS h ON h.key = m.key
            WHERE h.protein_key NOT NULL AND {passes} AND (
                g.key IN ({supported} WHERE psm_key IN (FROM chosen))
                OR g.key NOT IN ({supported} WHERE psm_key NOT NULL)))"""


def protein_section(job: Writing) -> Section:
    dataset = job.dataset
    own, own_others = _split_scores(dataset, "groups")
    inner, inner_others = _split_scores(dataset, "hypotheses")
    scores = [*own, *inner, *own_others, *inner_others]
    scores = list({score.column: score for score in reversed(scores)}.values())[::-1]
    ranking = [score for score in scores if score in own or score in inner]

    def best(score: Score) -> str:
        function = "max" if score.higher_is_better else "min"
        value = f"{score.table[0]}.{score.column}"
        merged = f"{function}({value})" if score in ranking else f"arg_min({value}, g.key)"
        return f"{merged} AS {score.column}"

    detection = dataset.metadata.protein_detection
    software = [
        s for s in dataset.metadata.software if detection and s.id == detection.software_ref
    ]
    engine = software_text(software[0]) if software else _engine(dataset, 0)
    columns = {
        "accession": escaped(text("d.accession"), ","),
        "description": text("d.description"),
        "taxid": "NULL",
        "species": "NULL",
        **_database(dataset, "d.database_ref"),
        "search_engine": text_literal(engine) if engine else "NULL",
        **_numbered("best_search_engine_score", [score.column for score in ranking]),
        "ambiguity_members": text("others"),
        "modifications": "NULL",
        # OpenMS cannot load the section without this column.
        "protein_coverage": "NULL",
    }
    coverage = next((score for score in scores if score.accession == terms.SEQUENCE_COVERAGE), None)
    if coverage:
        columns["protein_coverage"] = number(f"round({coverage.column} / 100, 12)")
    abundances = _abundances(dataset, columns) if dataset.count("quantities") else ""
    columns[_DECOY_HIT] = "d.is_decoy::INT"
    if not job.passing_only:
        add_optional(columns, "pass_threshold", None, "passes::INT")
    for score in scores:
        if score not in ranking and score is not coverage:
            add_optional(columns, score.name, score.accession, number(score.column))
    passes = "bool_or(coalesce(g.pass_threshold, h.pass_threshold)) AS passes"
    member = escaped("accession", ",")
    texts, notes = _text_params(job, "groups", columns, "true")
    if "opt_global_taxid" in columns:
        columns["taxid"] = columns.pop("opt_global_taxid")
    rows = f"""
        FROM (
            SELECT {", ".join(["row", "w.protein_key", passes, *map(best, scores)])}
            FROM protein_rows AS w JOIN groups AS g ON g.key = w.group_key
            JOIN hypotheses AS h ON h.key = w.hypothesis_key GROUP BY 1, 2) AS w
        JOIN proteins AS d ON d.key = w.protein_key
        LEFT JOIN (
            SELECT row, array_to_string(list_sort(list(DISTINCT {member})), ',') AS others
            FROM protein_rows AS w JOIN hypotheses AS h USING (group_key)
            JOIN proteins AS d ON d.key = h.protein_key
            WHERE h.protein_key <> w.protein_key GROUP BY 1) USING (row)
        LEFT JOIN {texts} ON groups_texts.key = w.row
        LEFT JOIN (
            SELECT row{abundances} FROM protein_rows JOIN quantities USING (group_key) GROUP BY 1
        ) USING (row)
        ORDER BY row"""
    return _section("protein PRH PRT", columns, rows, ranking, notes)


def _split_scores(dataset: Dataset, table: str) -> tuple[list[Score], list[Score]]:
    """Those that rank rows, the main one first, and the other numbers."""
    scores, main = dataset.scores_of(table), dataset.main_score(table)
    ranking = [
        s
        for s in scores
        if s.higher_is_better is not None and s.accession != terms.SEQUENCE_COVERAGE
    ]
    ranking = list(
        dict.fromkeys(
            [main, *ranking] if main and main.accession != terms.SEQUENCE_COVERAGE else ranking
        )
    )
    return ranking, [score for score in scores if score not in ranking]


def _numbered(name: str, values: list[str]) -> Columns:
    cells = [*map(number, values)] or ["NULL"]
    return {f"{name}[{place}]": cell for place, cell in enumerate(cells, 1)}


def _engine(dataset: Dataset, list_key: int) -> str | None:
    protocol = dataset.metadata.protocol_of(list_key)
    used = (s for s in dataset.metadata.software if protocol and s.id == protocol.software_ref)
    return next(map(software_text, used), None)


def _database(dataset: Dataset, reference: str) -> Columns:
    databases = dataset.metadata.databases
    if len(databases) == 1:
        reference = text_literal(databases[0].id)
    return {
        "database": chosen(reference, {one.id: one.name or one.location for one in databases}),
        "database_version": chosen(reference, {one.id: one.version for one in databases}),
    }


def _abundances(dataset: Dataset, columns: Columns) -> str:
    """Add the columns, and return the aggregates over `quantities` that they read."""
    aggregates = ""
    for channel, name in sorted(enumerate(channel_names(dataset.metadata)), key=lambda p: p[1][0]):
        for measure in ("value",) if name.startswith("assay") else ("value", "stdev", "std_error"):
            alias = f"{measure}_{channel}"
            aggregates += f", any_value({measure}) FILTER (channel = {channel}) AS {alias}"
            columns[f"protein_abundance_{measure}_{name}".replace("_value_", "_")] = number(alias)
    return aggregates


def _text_params(
    job: Writing, owner: str, columns: Columns, condition: str
) -> tuple[str, list[str]]:
    """Add a column for each kind of parameter. Returns a relation to join, and notes."""
    kinds = job.dataset.rows(f"""
        SELECT coalesce(accession, name), min(name), min(accession) FROM params
        WHERE owner = '{owner}' AND coalesce(accession, name) NOT IN {_NOT_WRITTEN}
        GROUP BY 1 ORDER BY count(*) DESC, 1""")
    notes = []
    if rare := kinds[_MOST_TEXT_COLUMNS:]:
        what = (
            f"{counted(len(rare), 'kind')} of parameter beyond the {_MOST_TEXT_COLUMNS} commonest"
        )
        notes = job.accept(Loss("parameters", what, "Save as .mzid to keep that."))
    aggregates = ["owner_key AS key"]
    for place, (identity, name, accession) in enumerate(kinds[:_MOST_TEXT_COLUMNS]):
        same = f"coalesce(accession, name) = {text_literal(identity)}"
        values = f"string_agg(coalesce(value, '1'), '|' ORDER BY value) FILTER ({same})"
        aggregates.append(f"{values} AS text_{place}")
        cell = text(f"{owner}_texts.text_{place}")
        if identity in _OWN_COLUMNS.get(owner, ()):
            columns[identity] = f"coalesce({cell}, {columns.get(identity, 'NULL')})"
        else:
            add_optional(columns, name, accession, cell)
    relation = f"""(
        SELECT {", ".join(aggregates)} FROM params
        WHERE owner = '{owner}' AND {condition} GROUP BY 1) AS {owner}_texts"""
    return relation, notes
