"""Spectral counts and emPAI of each protein in each run."""

import dataclasses

import pyarrow as pa

from mzidtui.dataset import derived
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.tables import Table
from mzidtui.routines.acceptance.accepted import accepted
from mzidtui.routines.common.added_tables import numbered, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.quantities.empai import current_options, empai_values
from mzidtui.support.errors import UsageError


def spectral_counts(context: Context) -> Table:
    """Of the accepted PSMs; for the proteins that lead accepted groups, if there are groups."""
    dataset = context.dataset
    runs, found = max(len(dataset.metadata.runs), 1), accepted(dataset)
    seen = dataset.derived(f"""
        SELECT *, count(*) OVER (PARTITION BY psm_key) = 1 AS is_unique FROM (
            SELECT DISTINCT protein_key * {runs} + run_key AS owner, protein_key, psm_key, run_key,
                coalesce(nullif(spectrum_id, ''), result_key::VARCHAR) AS spectrum, proforma
            FROM psms AS p JOIN psm_evidence ON psm_key = p.key
            JOIN evidence AS e ON e.key = evidence_key
            WHERE p.key IN ({found.keys}) AND owner IS NOT NULL
                {f"AND protein_key IN ({found.leaders})" if found.leaders else ""})""")
    try:
        psms = f"SELECT owner, protein_key, psm_key FROM {seen}"
        values = empai_values(dataset, psms, current_options(dataset))
    except UsageError:
        values = {}
    columns = {
        "owner": pa.array(values, pa.int64()),
        "empai": pa.array(values.values(), pa.float64()),
    }
    sql = f"""
        SELECT _psms, protein_key AS _protein, run_key AS _run, accession, runs.name AS run,
            spectra, unique_spectra, peptides, empai,
            sum(spectra) OVER (PARTITION BY protein_key)::BIGINT AS spectra_in_all_runs,
            description, d.is_decoy,
            {derived.is_contaminant(dataset, "accession")} AS is_contaminant
        FROM (
            SELECT owner, protein_key, run_key, list(psm_key ORDER BY psm_key) AS _psms,
                count(DISTINCT spectrum) AS spectra, count(DISTINCT proforma) AS peptides,
                count(DISTINCT spectrum) FILTER (is_unique) AS unique_spectra
            FROM {seen} GROUP BY 1, 2, 3)
        LEFT JOIN {dataset.stored(pa.table(columns))} USING (owner)
        JOIN proteins AS d ON d.key = protein_key JOIN runs ON runs.key = run_key"""
    order = "spectra_in_all_runs DESC, _protein, _run"
    table = table_of("spectral_counts", numbered(dataset, sql, order))
    if decisions_of(dataset).of_psms and not decisions_of(dataset).conflict:
        return table
    return dataclasses.replace(table, notes=(f"Counting PSMs {found.basis}.",))


def counts_by_run(context: Context, protein_key: int) -> list[tuple[str, int]]:
    dataset = context.dataset
    rows = context.view("spectral_counts").table.rows(dataset)
    counts = dict(
        dataset.rows(f"SELECT _run, spectra FROM {rows} WHERE _protein = ?", [protein_key])
    )
    return [(run.name, counts.get(key, 0)) for key, run in enumerate(dataset.metadata.runs)]
