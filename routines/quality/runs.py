"""The table of runs, with their metrics and findings."""

from collections.abc import Sequence
from typing import Any

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import stored_rows, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.quality.identified import IDENTIFIED, chosen_psms
from mzidtui.routines.quality.judging import Judgement, judgements
from mzidtui.routines.quality.metrics import METRICS
from mzidtui.routines.quality.run_list import psms_of_run


def flat_row(judgement: Judgement) -> dict[str, Any]:
    """A run's metrics and codes, with lists written as text."""
    values = {metric.name: _flat(judgement.measured[metric.name]) for metric in METRICS}
    return values | {"status": judgement.status, "findings": _flat(judgement.codes)}


def _flat(value: Any) -> Any:
    if isinstance(value, dict):
        value = [f"{name} {percent:.1f}" for name, percent in value.items()]
    return ";".join(value) or None if isinstance(value, list) else value


def runs(context: Context) -> Table:
    return table_of_runs(context.dataset, judgements(context))


def table_of_runs(dataset: Dataset, judged: Sequence[Judgement]) -> Table:
    """`_key` is a place in `judged`, and `_psms_where` a condition on the index's `psms`."""
    rows = [
        flat_row(judgement)
        | {
            "run": judgement.name,
            "file": judgement.measured.run.file,
            "warning": " ".join(finding.message for finding in judgement.findings) or None,
            "_level": judgement.status,
            "_psms_where": psms_of_run(dataset, judgement.measured.run),
        }
        for judgement in judged
    ]
    types = {m.name: m.type if m.type in (int, float) else str for m in METRICS}
    texts = dict.fromkeys(("file", "status", "findings", "warning", "_level", "_psms_where"), str)
    return table_of("runs", stored_rows(dataset, rows, run=str, **types, **texts))


def top_proteins(context: Context, where: str, count: int = 20) -> list[dict[str, Any]]:
    return context.dataset.dicts(f"""
        SELECT accession AS "Accession", d.description AS "Description",
            count(DISTINCT p.key) AS "PSMs", count(DISTINCT proforma) AS "Peptides"
        FROM {chosen_psms(context, where)} AS p JOIN psm_evidence ON psm_key = p.key
        JOIN evidence AS e ON e.key = evidence_key JOIN proteins AS d ON d.key = protein_key
        WHERE kind = {IDENTIFIED} AND e.is_decoy IS NOT true
        GROUP BY 1, 2 ORDER BY 3 DESC, 1 LIMIT {count:d}""")
