"""The protein, peptide and PSM sections, as SQL over the table `chosen` of PSM keys."""

from dataclasses import dataclass

from mzidtui.formats.mzidentml.writing.markup import number
from mzidtui.formats.mztab_writing.metadata_section import channel_names
from mzidtui.formats.mztab_writing.notation import (
    Columns,
    add_optional,
    chosen,
    row,
    software_text,
    text,
)
from mzidtui.model.database import text_literal
from mzidtui.model.dataset import Dataset
from mzidtui.model.derived import members, placed_evidence
from mzidtui.model.scores import Score

_DECOY_PEPTIDE, _TITLE, _COVERAGE = "MS:1002217", "MS:1000796", "MS:1001093"
_DECOY_HIT = "opt_global_cv_PRIDE:0000303_decoy_hit"
# More kinds of text parameter than this carry data in their names, and would each make a column.
_MOST_TEXT_COLUMNS = 50


@dataclass(frozen=True)
class Section:
    header: str
    query: str
    scores: list[Score]


def _section(prefixes: str, columns: Columns, rows: str, scores: list[Score]) -> Section:
    heading, prefix = prefixes.split()
    header = "\t".join(["\n" + heading, *columns]) + "\n"
    return Section(header, f"SELECT {row(prefix, columns)} {rows}", scores)


def psm_section(dataset: Dataset) -> Section:
    """A row for each PSM and protein. The query takes a window of keys, `$low` to `$high`."""
    ranking, others = _split_scores(dataset, "psms")
    engines = {key: _engine(dataset, key) for key in range(len(dataset.metadata.lists))}
    columns = {
        "sequence": text("p.sequence"),
        "PSM_ID": "p.key + 1",
        "accession": text("e.accession"),
        "unique": "(NOT contains(p.proteins, ';'))::INT",
        **_database(dataset, "e.database_ref"),
        "search_engine": chosen("p.list_key", engines),
        **_numbered("search_engine_score", [f"p.{score.column}" for score in ranking]),
        "modifications": "m.modifications",
        "retention_time": number("p.rt_seconds"),
        "charge": "p.charge",
        "exp_mass_to_charge": number("p.exp_mz"),
        "calc_mass_to_charge": number("p.calc_mz"),
        "spectra_ref": f"'ms_run[' || (p.run_key + 1) || ']:' || {text('p.spectrum_id')}",
        "pre": text("e.pre"),
        "post": text("e.post"),
        "start": "e.start",
        "end": "e.stop",
    }
    add_optional(columns, None, _DECOY_PEPTIDE, "p.is_decoy::INT")
    add_optional(columns, "rank", None, "p.rank")
    add_optional(columns, "pass_threshold", None, "p.pass_threshold::INT")
    if dataset.value("SELECT true FROM results WHERE title NOT NULL LIMIT 1"):
        add_optional(columns, None, _TITLE, text("r.title"))
    for score in others:
        add_optional(columns, score.name, score.accession, number(f"p.{score.column}"))
    texts = _text_params(dataset, "psms", columns, "owner_key BETWEEN $low AND $high")
    rows = f"""
        FROM (FROM psms WHERE key BETWEEN $low AND $high AND key IN (FROM chosen)) AS p
        LEFT JOIN results AS r ON r.key = p.result_key
        LEFT JOIN modification_lists AS m ON m.peptide_key = p.peptide_key
        LEFT JOIN {texts} AS t ON t.key = p.key
        LEFT JOIN (
            SELECT psm_key, min(key) AS key, accession, database_ref, pre, post, start, stop
            FROM psm_evidence JOIN places ON key = evidence_key
            WHERE psm_key BETWEEN $low AND $high GROUP BY ALL) AS e ON e.psm_key = p.key
        ORDER BY p.key, e.key"""
    return _section("PSH PSM", columns, rows, ranking)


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


def protein_section(dataset: Dataset, quantified: bool) -> Section:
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
        "accession": text("d.accession"),
        "description": text("d.description"),
        "taxid": "try_cast(t.taxid AS INTEGER)",
        "species": text("t.species"),
        **_database(dataset, "d.database_ref"),
        "search_engine": text_literal(engine) if engine else "NULL",
        **_numbered("best_search_engine_score", [score.column for score in ranking]),
        "ambiguity_members": text("others"),
        "modifications": text("t.modifications"),
    }
    coverage = next((score for score in scores if score.accession == _COVERAGE), None)
    if coverage:
        columns["protein_coverage"] = number(f"round({coverage.column} / 100, 12)")
    abundances = _abundances(dataset, "protein", columns) if quantified else ""
    columns[_DECOY_HIT] = "d.is_decoy::INT"
    for score in scores:
        if score not in ranking and score is not coverage:
            add_optional(columns, score.name, score.accession, number(score.column))
    named = ", ".join(
        f"any_value(value) FILTER (name = '{name}') AS {name}"
        for name in ("species", "modifications", "taxid")
    )
    if "opt_global_taxid" in columns:
        columns["taxid"] = columns.pop("opt_global_taxid")
    rows = f"""
        FROM (
            SELECT {", ".join(["row", "w.protein_key", *map(best, scores)])}
            FROM protein_rows AS w JOIN groups AS g ON g.key = w.group_key
            JOIN hypotheses AS h ON h.key = w.hypothesis_key GROUP BY 1, 2) AS w
        JOIN proteins AS d ON d.key = w.protein_key
        LEFT JOIN (
            SELECT row, array_to_string(list_sort(list(DISTINCT accession)), ',') AS others
            FROM protein_rows AS w JOIN hypotheses AS h USING (group_key)
            JOIN proteins AS d ON d.key = h.protein_key
            WHERE h.protein_key <> w.protein_key GROUP BY 1) USING (row)
        LEFT JOIN (
            SELECT owner_key AS row, {named} FROM params WHERE owner = 'groups' GROUP BY 1
        ) AS t USING (row)
        LEFT JOIN (
            SELECT row{abundances} FROM protein_rows JOIN quantities USING (group_key) GROUP BY 1
        ) USING (row)
        ORDER BY row"""
    return _section("PRH PRT", columns, rows, ranking)


def peptide_section(dataset: Dataset) -> Section:
    """Only peptides with abundances have rows; PSMs say all there is to say of the rest."""
    columns = {
        "sequence": text("p.sequence"),
        "accession": text("e.accession"),
        "unique": "(e.proteins = 1)::INT",
        **_database(dataset, "e.database_ref"),
        "search_engine": "NULL",
        "best_search_engine_score[1]": "NULL",
        "modifications": "m.modifications",
        "retention_time": "NULL",
        "retention_time_window": "NULL",
        "charge": "q.charge",
        "mass_to_charge": "NULL",
    }
    abundances = _abundances(dataset, "peptide", columns)
    # A peptide may have been measured several times; each time its channels start again.
    rows = f"""
        FROM (
            SELECT row, peptide_key, charge{abundances} FROM (
                SELECT *, count(*) FILTER (starts) OVER (ORDER BY place) AS row FROM (
                    SELECT *, (lag(peptide_key) OVER w = peptide_key
                        AND lag(charge) OVER w IS NOT DISTINCT FROM charge
                        AND lag(channel) OVER w < channel) IS NOT true AS starts
                    FROM (SELECT *, row_number() OVER () AS place FROM quantities)
                    WHERE peptide_key NOT NULL WINDOW w AS (ORDER BY place)))
            GROUP BY 1, 2, 3) AS q
        JOIN peptides AS p ON p.key = q.peptide_key
        LEFT JOIN modification_lists AS m ON m.peptide_key = p.key
        LEFT JOIN (
            SELECT peptide_key, arg_min(accession, key) AS accession,
                arg_min(database_ref, key) AS database_ref, count(DISTINCT accession) AS proteins
            FROM places GROUP BY 1) AS e ON e.peptide_key = p.key
        WHERE p.key IN (SELECT peptide_key FROM psms WHERE key IN (FROM chosen))
            OR p.key NOT IN (SELECT peptide_key FROM psms WHERE peptide_key NOT NULL)
        ORDER BY row"""
    return _section("PEH PEP", columns, rows, [])


def _split_scores(dataset: Dataset, table: str) -> tuple[list[Score], list[Score]]:
    """Those that rank rows, the main one first, and the other numbers."""
    scores, main = dataset.scores_of(table), dataset.main_score(table)
    ranking = [s for s in scores if s.higher_is_better is not None and s.accession != _COVERAGE]
    ranking = list(
        dict.fromkeys([main, *ranking] if main and main.accession != _COVERAGE else ranking)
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


def _abundances(dataset: Dataset, level: str, columns: Columns) -> str:
    """Add the columns, and return the aggregates over `quantities` that they read."""
    aggregates = ""
    for channel, name in sorted(enumerate(channel_names(dataset.metadata)), key=lambda p: p[1][0]):
        for measure in ("value",) if name.startswith("assay") else ("value", "stdev", "std_error"):
            alias = f"{measure}_{channel}"
            aggregates += f", any_value({measure}) FILTER (channel = {channel}) AS {alias}"
            columns[f"{level}_abundance_{measure}_{name}".replace("_value_", "_")] = number(alias)
    return aggregates


def _text_params(dataset: Dataset, owner: str, columns: Columns, condition: str) -> str:
    """Add a column for each kind of parameter, and return the relation `t` that they read."""
    kinds = dataset.rows(f"""
        SELECT coalesce(accession, name), any_value(name), any_value(accession) FROM params
        WHERE owner = '{owner}' AND coalesce(accession, name) NOT IN ('PSM_ID', '{_DECOY_PEPTIDE}')
        GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT {_MOST_TEXT_COLUMNS}""")
    aggregates = ["owner_key AS key"]
    for place, (identity, name, accession) in enumerate(kinds):
        same = f"coalesce(accession, name) = {text_literal(identity)}"
        values = f"string_agg(coalesce(value, '1'), '|' ORDER BY value) FILTER ({same})"
        aggregates.append(f"{values} AS text_{place}")
        add_optional(columns, name, accession, text(f"t.text_{place}"))
    return f"""(
        SELECT {", ".join(aggregates)} FROM params
        WHERE owner = '{owner}' AND {condition} GROUP BY 1)"""
