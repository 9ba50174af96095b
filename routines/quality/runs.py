"""The measures of quality, for the whole experiment and for each run."""

from collections import Counter
from typing import Any

from mzidtui.dataset import derived
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import stored_rows, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.fdr.competition import SAME_PAIR
from mzidtui.routines.quality.cleavages import cleavage
from mzidtui.routines.quality.identified import IDENTIFIED, chosen_psms
from mzidtui.routines.quality.peak_files import fragment_counts
from mzidtui.routines.quality.warnings import run_warnings

_SPECTRUM = "(run_key, coalesce(nullif(spectrum_id, ''), {}::VARCHAR))"
# Scales a median absolute deviation to the standard deviation of a normal distribution.
_MAD_TO_DEVIATION = 1.4826


def measures(context: Context, where: str, by: str) -> dict[Any, dict[str, Any]]:
    """Measures of the identified targets under a filter, for each value of the expression `by`."""
    dataset = context.dataset
    chosen = f"(FROM {chosen_psms(context, where)} WHERE kind = {IDENTIFIED})"
    contaminant = derived.is_contaminant(dataset, "replace(proteins, ';', '|')")
    rows = dataset.dicts(f"""
        SELECT {by} AS part, count(DISTINCT {_SPECTRUM.format("result_key")}) AS identified,
            count(DISTINCT ({SAME_PAIR})) AS psms,
            count(error_ppm) AS errors, median(error_ppm) AS median_error_ppm,
            {_MAD_TO_DEVIATION} * mad(error_ppm) AS error_spread_ppm,
            100 * avg(({cleavage(dataset.metadata).missed} > 0)::INT) AS missed_cleavage_percent,
            100 * avg({contaminant}::INT) AS contaminant_percent,
            median(rt_seconds) AS median_rt_seconds
        FROM (FROM {chosen} QUALIFY key = min(key) OVER (PARTITION BY {SAME_PAIR})) GROUP BY 1""")
    peptides = dict(dataset.rows(f"SELECT {by}, count(DISTINCT proforma) FROM {chosen} GROUP BY 1"))
    proteins = dict(
        dataset.rows(f"""
            SELECT {by}, count(DISTINCT protein_key) FROM {chosen} AS p
            JOIN psm_evidence ON psm_key = p.key JOIN evidence AS e ON e.key = evidence_key
            WHERE e.is_decoy IS NOT true GROUP BY 1""")
    )
    return {
        row["part"]: row
        | {"peptides": peptides[row["part"]], "proteins": proteins.get(row["part"], 0)}
        for row in rows
    }


def spectra_by_run(context: Context) -> dict[int, tuple[int, bool]]:
    """How many spectra each run has, and whether its peak file says so.

    Engines leave out spectra without a match, so a count from the results alone is a lower bound.
    """
    sql = f"SELECT run_key, count(DISTINCT {_SPECTRUM.format('key')}) FROM results GROUP BY 1"
    listed = dict(context.dataset.rows(sql))
    return {run: (count, False) for run, count in listed.items()} | {
        run: (max(count, listed.get(run, 0)), True)
        for run, (_, count) in fragment_counts(context).items()
    }


def run_rows(context: Context, where: str = "") -> list[dict[str, Any]]:
    dataset = context.dataset
    measured, spectra = measures(context, where, "run_key"), spectra_by_run(context)
    nothing = dict.fromkeys(("identified", "psms", "peptides", "proteins", "errors"), 0)
    rows = []
    for key, run in enumerate(dataset.metadata.runs):
        count, from_peak_file = spectra.get(key, (0, False))
        row: dict[str, Any] = nothing | measured.get(key, {})
        rows.append(
            row
            | {
                "run": run.name,
                "file": dataset.sources[min(run.source, len(dataset.sources) - 1)].path.name,
                "spectra": count,
                "spectra_from": "peak file" if from_peak_file else "results",
                "identified_percent": 100 * row["identified"] / count if count else None,
            }
        )
    uses = Counter(row["run"] for row in rows)
    for row in rows:
        row["label"] = f"{row['run']} in {row['file']}" if uses[row["run"]] > 1 else row["run"]
    return rows


RUN_COLUMNS: dict[str, type] = {
    "run": str,
    "spectra": int,
    "identified": int,
    "identified_percent": float,
    "psms": int,
    "peptides": int,
    "proteins": int,
    "median_error_ppm": float,
    "error_spread_ppm": float,
    "missed_cleavage_percent": float,
    "contaminant_percent": float,
    "median_rt_seconds": float,
    "spectra_from": str,
    "file": str,
}


def runs(context: Context) -> Table:
    rows = run_rows(context)
    for row, sentences in zip(rows, run_warnings(context.dataset, rows), strict=True):
        row["warning"] = " ".join(sentences) or None
    stored = stored_rows(context.dataset, rows, **RUN_COLUMNS, warning=str)
    return table_of("runs", stored)


def top_proteins(context: Context, where: str, count: int = 20) -> list[dict[str, Any]]:
    return context.dataset.dicts(f"""
        SELECT accession AS "Accession", d.description AS "Description",
            count(DISTINCT p.key) AS "PSMs", count(DISTINCT proforma) AS "Peptides"
        FROM {chosen_psms(context, where)} AS p JOIN psm_evidence ON psm_key = p.key
        JOIN evidence AS e ON e.key = evidence_key JOIN proteins AS d ON d.key = protein_key
        WHERE kind = {IDENTIFIED} AND e.is_decoy IS NOT true
        GROUP BY 1, 2 ORDER BY 3 DESC, 1 LIMIT {count:d}""")
