"""Each engine's score for each protein in each spot."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.index.database import text_literal
from mzidtui.model.scores import Score, main_score
from mzidtui.routines.common.added_tables import stored_rows
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.common.search_kinds import engine_names
from mzidtui.routines.fdr.passing import passing_psms
from mzidtui.routines.fdr.scoring import scores_among

_EXPECTATIONS = ("MS:1001172", "MS:1001330", "MS:1001328", "MS:1002053", "MS:1002257", "MS:1002353")


class EngineScore(NamedTuple):
    score: float | None
    e_value: float | None
    peptides: int


@dataclass(frozen=True)
class Engine:
    name: str
    score_type: str
    higher_is_better: bool
    psms: str  # a table of _spot, protein_key, psm_key, and the PSM's e_value, score and score_type
    hits: dict[tuple[int, int], EngineScore]


def engines_of(dataset: Dataset, spots: list[int], decoys: Decoys) -> list[Engine]:
    """An engine's fingerprint search counts apart from its search of fragment spectra."""
    lists: dict[str, list[int]] = {}
    for key, name in enumerate(engine_names(dataset)):
        protocol = dataset.metadata.protocol_of(key)
        kind = protocol and protocol.search_type and protocol.search_type.accession
        lists.setdefault(f"{name} PMF" if kind == terms.PMF_SEARCH else name, []).append(key)
    of_runs = stored_rows(dataset, [{"_spot": spot} for spot in spots], _spot=int)
    kept = _kept_proteins(dataset, decoys)
    engines = [
        _engine(dataset, name, f"list_key IN {keys}", of_runs, kept) for name, keys in lists.items()
    ]
    return [engine for engine in engines if engine.hits]


def _kept_proteins(dataset: Dataset, decoys: Decoys) -> str:
    """SQL over `protein_key`. Decoy groups never pass, but the p-values need their proteins."""
    if not decisions_of(dataset).group:
        return "protein_key IS NOT NULL"
    return f"""protein_key IN (
        SELECT protein_key FROM {derived.passing_groups(dataset)}
        UNION ALL SELECT key FROM {decoys.proteins} WHERE is_decoy)"""


def _scored_psms(dataset: Dataset, pairs: str, scores: list[Score]) -> str:
    score = main_score(scores)
    return dataset.derived(f"""
        SELECT _spot, protein_key, psm_key, {_expectation(scores)} AS e_value,
            {derived.score_column(score)} AS score,
            {text_literal(score.name) if score else "NULL::VARCHAR"} AS score_type
        FROM (SELECT DISTINCT _spot, protein_key, psm_key {pairs}) JOIN psms ON key = psm_key""")


def _expectation(scores: list[Score]) -> str:
    return next((s.column for s in scores if s.accession in _EXPECTATIONS), "NULL::DOUBLE")


def _own_scores(dataset: Dataset, where: str, of_runs: str) -> list[Score]:
    """The scores of an engine's hypotheses, if each of its files is one search of one spot."""
    scores = dataset.scores_of("hypotheses")
    if not scores or any("groups" in step.changed for step in dataset.steps):
        return []
    sources = dataset.rows(f"""
        SELECT source, count(DISTINCT _spot) = 1 AND bool_and({where}) FROM results
        JOIN {of_runs} ON _key = run_key GROUP BY 1 HAVING bool_or({where})""")
    counts = ", ".join(f"count(DISTINCT source) FILTER (h.{s.column} IS NOT NULL)" for s in scores)
    filled = dataset.rows(f"""
        SELECT {counts} FROM hypotheses AS h JOIN groups ON groups.key = group_key
        WHERE source IN (SELECT source FROM results WHERE {where})""")[0]
    if not sources or not all(is_one_spot for _, is_one_spot in sources):
        return []
    return [score for score, count in zip(scores, filled, strict=True) if count == len(sources)]


def _engine(dataset: Dataset, name: str, where: str, of_runs: str, kept: str) -> Engine:
    own, scores = _own_scores(dataset, where, of_runs), scores_among(dataset, where)
    # An expectation value has a column of its own in the report.
    score = main_score(
        [s for s in own if s.accession not in _EXPECTATIONS and "score" in s.name.lower()]
    )
    score = score or main_score([s for s in own if s.accession in _EXPECTATIONS])
    if score and score.higher_is_better is not None:
        chosen = f"{where} AND pass_threshold" if decisions_of(dataset).of_psms else where
        pairs = f"""
            FROM hypotheses AS h JOIN hypothesis_psms ON hypothesis_key = h.key
            JOIN (SELECT key, run_key, proforma FROM psms WHERE {chosen}) AS p ON p.key = psm_key
            JOIN {of_runs} ON _key = run_key WHERE {kept}"""
        psms = _scored_psms(dataset, pairs, scores)
        rows = dataset.rows(f"""
            SELECT _spot, protein_key, {"max" if score.higher_is_better else "min"}({score.column}),
                min({_expectation(own)}), count(DISTINCT proforma) {pairs} GROUP BY 1, 2""")
        return Engine(name, score.name, score.higher_is_better, psms, _hits(rows))

    pairs = f"""
        FROM psms AS p JOIN psm_evidence ON psm_key = p.key
        JOIN evidence AS e ON e.key = evidence_key
        JOIN {of_runs} ON _key = run_key
        WHERE p.key IN ({passing_psms(dataset, where).keys}) AND {kept}"""
    psms = _scored_psms(dataset, pairs, scores)
    points, score_type = _points(dataset, main_score(scores), where)
    rows = dataset.rows(f"""
        SELECT _spot, protein_key, sum(points ORDER BY points), min(e_value), count(*) FROM (
            SELECT _spot, protein_key, max({points}) AS points, min(m.e_value) AS e_value
            FROM {psms} AS m JOIN psms ON key = psm_key GROUP BY 1, 2, sequence) GROUP BY 1, 2""")
    return Engine(name, score_type, True, psms, _hits(rows))


def _points(dataset: Dataset, score: Score | None, where: str) -> tuple[str, str]:
    """What a peptide adds to its protein's score, and the name of the sum."""
    if score is None or score.higher_is_better is None:
        return "1::DOUBLE", "matched peptides"
    if score.higher_is_better:
        return f"greatest({score.column}, 0)", f"sum of {score.name}"
    if dataset.value(f"SELECT min({score.column}) < 0 FROM psms WHERE {where}"):
        return f"greatest(-{score.column}, 0)", f"sum of -{score.name}"
    floored = f"greatest(coalesce({score.column}, 1), 1e-300)"
    return f"greatest(-log10({floored}), 0)", f"sum of -log10 {score.name}"


def _hits(rows: list[tuple[Any, ...]]) -> dict[tuple[int, int], EngineScore]:
    return {(spot, protein): EngineScore(*rest) for spot, protein, *rest in rows}
