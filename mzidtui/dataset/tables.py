"""The tables that users see, as SQL over the index.

Each has a unique integer `_key` that also gives the file order. Columns whose names start with an
underscore are for the program. Score columns keep their stored names here; `View` labels them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.chain_properties import is_nucleic, with_mass_and_pi, with_pi
from mzidtui.dataset.contaminants import lists_contaminant
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import best_of, score_column
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.protein_names import protein_names
from mzidtui.dataset.verdicts import with_verdict_columns
from mzidtui.model import rescoring
from mzidtui.model.scores import Score
from mzidtui.model.verdicts import Level


@dataclass(frozen=True)
class Table:
    name: str
    # A table name or a parenthesised query.
    rows: Callable[[Dataset], str]
    # For a record of another table, a query for the `_key`s that belong to it; {key} is its key.
    within: Mapping[str, str] = field(default_factory=dict)
    # The table of the index with the same keys, which DuckDB counts without reading it.
    keyed_like: str = ""
    notes: tuple[str, ...] = ()  # what a reader of its rows should know


def _score_columns(dataset: Dataset, table: str, alias: str) -> str:
    return "".join(f", {alias}.{score.column}" for score in dataset.scores_of(table))


def _rescoring_column(dataset: Dataset) -> str:
    if not rescoring.is_among(dataset.scores):
        return ""
    return f", {rescoring.change_at(decisions_of(dataset).fdr or 0.01)} AS rescoring"


def _psms(dataset: Dataset) -> str:
    return f"""(
        SELECT p.key AS _key, p.id, spectrum_id, runs.name AS run, rank, charge, pass_threshold,
            sequence, proforma, exp_mz, calc_mz, rt_seconds, error_ppm, isotope_error, proteins,
            is_decoy, {score_column(dataset.main_score())} AS score,
            {score_column(dataset.q_value())} AS q_value,
            {lists_contaminant(dataset.unreviewed, "p")} AS is_contaminant
            {_rescoring_column(dataset)} {_score_columns(dataset, "psms", "p")}
        FROM psms AS p LEFT JOIN runs ON runs.key = p.run_key)"""


def _spectra(dataset: Dataset) -> str:
    score = dataset.main_score()
    return dataset.derived(f"""
        WITH spectra AS (
            SELECT min(key) AS key FROM results GROUP BY run_key, spectrum_id),
        best AS (
            SELECT key, run_key, spectrum_id, count(*) OVER (PARTITION BY run_key, spectrum_id) AS n
            FROM psms
            QUALIFY row_number() OVER (PARTITION BY run_key, spectrum_id
                ORDER BY {derived.best_first(score)}) = 1)
        SELECT r.key AS _key, p.key AS _psm, r.id, r.spectrum_id, runs.name AS run, r.title, r.scan,
            coalesce(r.rt_seconds, p.rt_seconds) AS rt_seconds, coalesce(n, 0) AS psms, p.proforma,
            p.charge, p.exp_mz, {score_column(score, "p")} AS score,
            {score_column(dataset.q_value(), "p")} AS q_value,
            coalesce(p.pass_threshold, false) AS pass_threshold,
            coalesce(p.is_decoy, false) AS is_decoy
        FROM spectra JOIN results AS r USING (key)
        LEFT JOIN runs ON runs.key = r.run_key
        LEFT JOIN best ON best.run_key = r.run_key
            AND best.spectrum_id IS NOT DISTINCT FROM r.spectrum_id
        LEFT JOIN psms AS p ON p.key = best.key
        ORDER BY _key""")


def _peptides(dataset: Dataset) -> str:
    rows = dataset.derived(f"""
        WITH forms AS (
            SELECT min(key) AS key, any_value(sequence) AS sequence, proforma
            FROM peptides GROUP BY proforma),
        matched AS (
            SELECT proforma, count(*) AS psms, count(*) FILTER (pass_threshold) AS psms_passing,
                {best_of(dataset.main_score())} AS score,
                {best_of(dataset.q_value("peptide"))} AS q_value
            FROM psms GROUP BY 1),
        found AS MATERIALIZED (
            SELECT p.proforma AS owner, d.accession, e.is_decoy, gene
            FROM evidence AS e JOIN peptides AS p ON p.key = e.peptide_key
            LEFT JOIN proteins AS d ON d.key = e.protein_key
            LEFT JOIN {protein_names(dataset)} AS n ON n.protein_key = d.key),
        flags AS (
            SELECT owner, bool_and(is_decoy) AS is_decoy,
                bool_or({derived.is_contaminant(dataset, "accession")}) AS is_contaminant
            FROM found GROUP BY 1)
        SELECT key AS _key, sequence, proforma, coalesce(psms, 0) AS psms,
            coalesce(psms_passing, 0) AS psms_passing, lists.accessions AS proteins,
            genes.accessions AS gene, score, q_value,
            coalesce(psms_passing, 0) > 0 AS pass_threshold, coalesce(is_decoy, false) AS is_decoy,
            coalesce(is_contaminant, false) AS is_contaminant
        FROM forms LEFT JOIN matched USING (proforma)
        LEFT JOIN flags ON flags.owner = proforma
        LEFT JOIN {derived.accession_lists("found")} AS lists ON lists.owner = proforma
        LEFT JOIN {derived.accession_lists("(SELECT owner, gene AS accession FROM found)")} AS genes
            ON genes.owner = proforma
        ORDER BY _key""")
    return with_pi(rows)


def _coverage(protein: str) -> str:
    size = f"nullif(coalesce(length({protein}.sequence), {protein}.length), 0)"
    # In a translated database, positions count residues while the length counts bases.
    size = f"({size} / if({is_nucleic(f'{protein}.sequence')}, 3, 1))"
    # least() passes over NULL, which would make unplaced peptides cover everything.
    return (
        f"CASE WHEN {size} > 0 AND residues NOT NULL THEN least(100 * residues / {size}, 100) END"
    )


def _proteins(dataset: Dataset) -> str:
    spans = f"""(
        SELECT protein_key AS owner, start, stop FROM {derived.placed_evidence()}
        WHERE key IN (SELECT evidence_key FROM psm_evidence JOIN psms ON psms.key = psm_key
                      WHERE {derived.accepted(dataset)}))"""
    rows = dataset.derived(f"""
        WITH matched AS (
            SELECT protein_key AS key, count(*) AS psms,
                count(*) FILTER (pass_threshold) AS psms_passing,
                count(DISTINCT proforma) AS peptides,
                count(DISTINCT proforma) FILTER (pass_threshold) AS peptides_passing,
                bool_or({derived.accepted(dataset)}) AS counts,
                {best_of(dataset.main_score())} AS score
            FROM (SELECT DISTINCT psm_key, protein_key
                  FROM psm_evidence JOIN evidence ON evidence.key = evidence_key)
            JOIN psms ON psms.key = psm_key GROUP BY 1)
        SELECT key AS _key, id, accession, gene, description, organism, length,
            CASE WHEN counts THEN {_coverage("d")} WHEN length > 0 THEN 0 END AS coverage,
            coalesce(peptides, 0) AS peptides, coalesce(peptides_passing, 0) AS peptides_passing,
            coalesce(psms, 0) AS psms, coalesce(psms_passing, 0) AS psms_passing, score, is_decoy,
            {derived.is_contaminant(dataset, "accession")} AS is_contaminant,
            key IN (SELECT protein_key FROM {derived.passing_groups(dataset)}) IS true
                AS pass_threshold
        FROM proteins AS d LEFT JOIN matched USING (key)
        LEFT JOIN {protein_names(dataset)} AS n ON n.protein_key = key
        LEFT JOIN {derived.covered_residues(spans)} AS covered ON covered.owner = key
        ORDER BY _key""")
    return with_mass_and_pi(rows)


def _standing(dataset: Dataset) -> str:
    """SQL for `hypothesis_psms` without the PSMs that were rejected by hand."""
    return f"(FROM hypothesis_psms WHERE {derived.not_rejected(dataset, 'psm_key')})"


def _support(dataset: Dataset, owner: str) -> str:
    """SQL for (key, psms, peptides) of each group or hypothesis."""
    return f"""(
        SELECT {owner} AS key, count(DISTINCT psm_key) AS psms, count(DISTINCT proforma) AS peptides
        FROM {_standing(dataset)} JOIN hypotheses ON hypotheses.key = hypothesis_key
        LEFT JOIN evidence ON evidence.key = evidence_key
        LEFT JOIN peptides ON peptides.key = evidence.peptide_key GROUP BY 1)"""


def unique_sequences(dataset: Dataset) -> str:
    """SQL for (key, sequence): a group's sequences that no other group of its file has."""
    return f"""(
        WITH listed AS (
            SELECT DISTINCT group_key, evidence_key
            FROM {_standing(dataset)} JOIN hypotheses ON hypotheses.key = hypothesis_key),
        held AS (
            SELECT group_key, peptide_key, true AS is_listed
            FROM listed JOIN evidence ON evidence.key = evidence_key
            UNION SELECT group_key, peptide_key, false
            FROM hypotheses JOIN evidence USING (protein_key))
        SELECT min(group_key) AS key, folded AS sequence FROM held
        JOIN (SELECT key, {derived.as_leucine("sequence")} AS folded FROM peptides) AS p
            ON p.key = peptide_key
        JOIN groups AS g ON g.key = group_key GROUP BY g.source, folded
        HAVING min(group_key) = max(group_key) AND bool_or(is_listed))"""


def _covered_in(dataset: Dataset, hypotheses: str) -> str:
    """SQL for (owner, residues) of these hypotheses, by the evidence that each lists."""
    listed = f"""(
        SELECT DISTINCT hypothesis_key, evidence_key FROM {_standing(dataset)}
        WHERE hypothesis_key IN (SELECT key FROM {hypotheses}))"""
    placed = derived.placed_evidence(f"key IN (SELECT evidence_key FROM {listed})")
    return derived.covered_residues(f"""(
        SELECT hypothesis_key AS owner, start, stop
        FROM {listed} JOIN {placed} AS e ON e.key = evidence_key)""")


def group_score(dataset: Dataset) -> Score | None:
    """The `score` of groups: their own, or else that of their representatives."""
    score = dataset.main_score("groups") or dataset.main_score("hypotheses")
    if score and score == dataset.q_value("group"):
        return dataset.main_score("hypotheses") or score
    return score


def _groups(dataset: Dataset) -> str:
    score, q_value = group_score(dataset), dataset.q_value("group")
    score_cell, q_cell = (
        score_column(one, "g" if one and one.table == "groups" else "h") for one in (score, q_value)
    )
    leaders = f"(FROM {derived.members(dataset)} WHERE is_representative)"
    # A table of quantities lists no peptides, but may count them.
    counts = (s for s in dataset.scores_of("groups") if s.accession == terms.DISTINCT_SEQUENCES)
    stated = None if dataset.count("peptides") else next(counts, None)
    return dataset.derived(f"""
        WITH named AS (
            SELECT group_key AS key, bool_or(h.pass_threshold) AS any_passes,
                string_agg(accession, ';' ORDER BY h.key) AS members
            FROM hypotheses AS h LEFT JOIN proteins ON proteins.key = protein_key GROUP BY 1)
        SELECT g.key AS _key, h.key AS _hypothesis, g.id, d.accession, gene, d.description,
            organism, members, coalesce(psms, 0) AS psms,
            coalesce(peptides, try_cast({score_column(stated, "g")} AS BIGINT), 0) AS peptides,
            coalesce(unique_peptides, 0) AS unique_peptides, {_coverage("d")} AS coverage,
            {score_cell} AS score,
            {q_cell} AS q_value, coalesce(g.pass_threshold, any_passes, false) AS pass_threshold,
            coalesce(d.is_decoy, false) AS is_decoy,
            {derived.is_contaminant(dataset, "d.accession")} AS is_contaminant
            {_score_columns(dataset, "groups", "g")}
        FROM groups AS g LEFT JOIN named ON named.key = g.key
        LEFT JOIN {_support(dataset, "group_key")} AS support ON support.key = g.key
        LEFT JOIN (SELECT key, count(*) AS unique_peptides FROM {unique_sequences(dataset)}
            GROUP BY 1) AS own ON own.key = g.key
        LEFT JOIN {leaders} AS m ON m.group_key = g.key
        LEFT JOIN {_covered_in(dataset, leaders)} AS covered ON covered.owner = m.key
        LEFT JOIN {protein_names(dataset)} AS n ON n.protein_key = m.protein_key
        LEFT JOIN hypotheses AS h ON h.key = m.key
        LEFT JOIN proteins AS d ON d.key = m.protein_key
        ORDER BY _key""")


def _hypotheses(dataset: Dataset) -> str:
    empai = next((s for s in dataset.scores_of("hypotheses") if s.accession == terms.EMPAI), None)
    return dataset.derived(f"""
        SELECT h.key AS _key, h.protein_key AS _protein, h.id, g.id AS "group", d.accession, role,
            {score_column(dataset.main_score("hypotheses"), "h")} AS score, h.pass_threshold,
            {_coverage("d")} AS coverage, {score_column(empai, "h")} AS empai,
            coalesce(psms, 0) AS psms, coalesce(peptides, 0) AS peptides,
            gene, d.description, organism,
            coalesce(d.is_decoy, false) AS is_decoy {_score_columns(dataset, "hypotheses", "h")}
        FROM hypotheses AS h JOIN {derived.members(dataset)} AS m ON m.key = h.key
        LEFT JOIN groups AS g ON g.key = h.group_key
        LEFT JOIN proteins AS d ON d.key = h.protein_key
        LEFT JOIN {_support(dataset, "hypothesis_key")} AS support ON support.key = h.key
        LEFT JOIN {_covered_in(dataset, "hypotheses")} AS covered ON covered.owner = h.key
        LEFT JOIN {protein_names(dataset)} AS n ON n.protein_key = h.protein_key
        ORDER BY _key""")


_FORM = "(SELECT proforma FROM peptides WHERE key = {key})"
_GROUP_MEMBERS = "SELECT key FROM hypotheses WHERE group_key = {key}"
_SAME_SPECTRUM = (
    "SELECT p.key FROM psms AS p JOIN {table} AS one USING (run_key, spectrum_id) "
    "WHERE one.key = {{key}}"
)
_PSMS_WITHIN = {
    "psms": _SAME_SPECTRUM.format(table="psms") + " UNION SELECT {key}",
    "spectra": _SAME_SPECTRUM.format(table="results"),
    "peptides": f"SELECT key FROM psms WHERE proforma = {_FORM}",
    "proteins": "SELECT psm_key FROM psm_evidence "
    "WHERE evidence_key IN (SELECT key FROM evidence WHERE protein_key = {key})",
    "groups": f"SELECT psm_key FROM hypothesis_psms WHERE hypothesis_key IN ({_GROUP_MEMBERS})",
    "hypotheses": "SELECT psm_key FROM hypothesis_psms WHERE hypothesis_key = {key}",
}
_EVIDENCE_WITHIN = {
    "psms": "SELECT evidence_key FROM psm_evidence WHERE psm_key = {key}",
    "peptides": "SELECT key FROM evidence "
    f"WHERE peptide_key IN (SELECT key FROM peptides WHERE proforma = {_FORM})",
    "proteins": "SELECT key FROM evidence WHERE protein_key = {key}",
    "groups": _PSMS_WITHIN["groups"].replace("psm_key", "evidence_key"),
    "hypotheses": _PSMS_WITHIN["hypotheses"].replace("psm_key", "evidence_key"),
}
_FORM_KEYS = "SELECT min(key) FROM peptides WHERE proforma IN ({forms}) GROUP BY proforma"


def evidence_within(table: str, key: int) -> str:
    """A query for the keys of the evidence that belongs to a record."""
    return _EVIDENCE_WITHIN[table].format(key=int(key))


def _through_evidence(query: str, *parents: str) -> dict[str, str]:
    return {parent: query.replace("EVIDENCE", _EVIDENCE_WITHIN[parent]) for parent in parents}


def _judged(level: Level, rows: Callable[[Dataset], str]) -> Callable[[Dataset], str]:
    return lambda dataset: with_verdict_columns(dataset, level, rows(dataset))


TABLES = (
    Table("psms", _judged("psm", _psms), _PSMS_WITHIN, keyed_like="psms"),
    Table(
        "spectra",
        _spectra,
        {
            parent: "SELECT min(r.key) FROM results AS r JOIN psms AS one "
            f"USING (run_key, spectrum_id) WHERE one.key IN ({psms}) GROUP BY run_key, spectrum_id"
            for parent, psms in _PSMS_WITHIN.items()
        },
    ),
    Table(
        "peptides",
        _judged("peptide", _peptides),
        _through_evidence(
            _FORM_KEYS.format(
                forms="SELECT proforma FROM peptides WHERE key IN "
                "(SELECT peptide_key FROM evidence WHERE key IN (EVIDENCE))"
            ),
            "proteins",
            "groups",
            "hypotheses",
        )
        | {"psms": _FORM_KEYS.format(forms="SELECT proforma FROM psms WHERE key = {key}")},
    ),
    Table(
        "proteins",
        _proteins,
        _through_evidence(
            "SELECT protein_key FROM evidence WHERE key IN (EVIDENCE)", "psms", "peptides"
        )
        | {
            "groups": "SELECT protein_key FROM hypotheses WHERE group_key = {key}",
            "hypotheses": "SELECT protein_key FROM hypotheses WHERE key = {key}",
        },
    ),
    Table(
        "groups",
        _judged("group", _groups),
        _through_evidence(
            "SELECT group_key FROM hypotheses WHERE key IN "
            "(SELECT hypothesis_key FROM hypothesis_psms WHERE evidence_key IN (EVIDENCE))",
            "psms",
            "peptides",
        )
        | {
            "proteins": "SELECT group_key FROM hypotheses WHERE protein_key = {key}",
            "hypotheses": "SELECT group_key FROM hypotheses WHERE key = {key}",
        },
    ),
    Table(
        "hypotheses",
        _hypotheses,
        {
            "groups": _GROUP_MEMBERS,
            "proteins": "SELECT key FROM hypotheses WHERE protein_key = {key}",
        },
    ),
)
