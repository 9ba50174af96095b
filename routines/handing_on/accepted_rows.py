"""Any table narrowed to its accepted targets, or given their PSMs in each run."""

import dataclasses

from mzidtui.dataset.columns import unique_name
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.tables import Table
from mzidtui.index.database import identifier
from mzidtui.routines.acceptance.accepted import Accepted, accepted_psms
from mzidtui.support.errors import UsageError

MOST_RUNS = 5000
# For each of the model's tables, its rows' keys with those of the PSMs behind them.
_PSMS_BEHIND = {
    "psms": "SELECT key, key FROM psms",
    "spectra": """SELECT r.key, p.key FROM results AS r JOIN psms AS p
        ON p.run_key = r.run_key AND p.spectrum_id IS NOT DISTINCT FROM r.spectrum_id""",
    "peptides": """SELECT f.key, psms.key FROM psms JOIN (
        SELECT min(key) AS key, proforma FROM peptides GROUP BY 2) AS f USING (proforma)""",
    "proteins": "SELECT protein_key, psm_key FROM psm_evidence JOIN evidence ON key = evidence_key",
    "groups": """SELECT group_key, psm_key
        FROM hypothesis_psms JOIN hypotheses ON key = hypothesis_key""",
    "hypotheses": "SELECT hypothesis_key, psm_key FROM hypothesis_psms",
}


def _column_names(dataset: Dataset, table: Table) -> set[str]:
    return {row[0] for row in dataset.rows(f"DESCRIBE FROM {table.rows(dataset)}")}


def support(dataset: Dataset, table: Table, psm_keys: str | None = None) -> str | None:
    """SQL for (row_key, psm_key): the accepted PSMs behind each row, if rows have PSMs."""
    pairs, names = _PSMS_BEHIND.get(table.name), _column_names(dataset, table)
    if not pairs and (own := names & {"_psms", "_psm"}):
        keys = "unnest(_psms)" if "_psms" in own else "_psm"
        pairs = f"SELECT _key, {keys} FROM {table.rows(dataset)}"
    return pairs and (
        f"(SELECT DISTINCT * FROM ({pairs}) AS pairs(row_key, psm_key) "
        f"WHERE psm_key IN ({psm_keys or accepted_psms(dataset).keys}))"
    )


def only_accepted(dataset: Dataset, table: Table) -> Table:
    names, pairs = _column_names(dataset, table), support(dataset, table)
    found, rows = accepted_psms(dataset), table.rows(dataset)
    if not pairs and "pass_threshold" not in names:
        raise UsageError(f"The rows of {table.name} neither pass nor fail. Leave out --passing.")
    conditions = [f"{name} IS NOT true" for name in names & {"is_decoy", "_is_decoy"}]
    is_of_groups = table.name in ("groups", "hypotheses")
    if table.name == "proteins" and found.leaders:
        conditions.append(f"_key IN ({found.leaders})")
    elif pairs and not (is_of_groups and not dataset.count("hypothesis_psms")):
        targets = "SELECT key FROM psms WHERE is_decoy IS NOT true"
        conditions.append(f"_key IN (SELECT row_key FROM {pairs} WHERE psm_key IN ({targets}))")
    basis = f"Counting PSMs {found.basis}."
    if "pass_threshold" in names and (is_of_groups or table.name not in _PSMS_BEHIND):
        decisions = decisions_of(dataset)
        is_decided = decisions.group if is_of_groups else decisions.of_psms
        # Flags of which none is set say nothing.
        if is_decided or dataset.rows(f"FROM {rows} WHERE pass_threshold LIMIT 1"):
            conditions.append("pass_threshold")
        if is_of_groups and not is_decided:
            basis += " No FDR of groups has been applied; `filter` applies one."
    keys = dataset.derived(f"SELECT _key FROM {rows} WHERE {' AND '.join(conditions) or 'true'}")
    if not dataset.count(keys) and found.fdr and not decisions_of(dataset).of_psms:
        basis += " Nothing is within that limit; `filter --fdr` sets another."
    kept = f"(FROM {rows} WHERE _key IN (FROM {keys}))"
    return _changed(table, kept, basis)


def with_run_counts(
    dataset: Dataset, table: Table, counting: Accepted | None = None
) -> tuple[Table, list[str]]:
    """The table with a column for each run, and the names of these columns."""
    counting = counting or accepted_psms(dataset)
    pairs = support(dataset, table, counting.keys)
    if not pairs or table.name in ("psms", "spectra", "ions"):
        raise UsageError(
            f"The rows of {table.name} have no PSMs to count in each run. "
            "Choose a table such as groups, proteins or peptides."
        )
    runs = dataset.rows("SELECT key, name FROM runs ORDER BY key")
    if len(runs) > MOST_RUNS:
        raise UsageError(f"{len(runs):,} runs are too many columns. Export spectral_counts.")
    taken, names = {name.lower() for name in _column_names(dataset, table)}, {}
    for key, run in runs:
        name = unique_name(f"psms {run}", taken)
        names[key] = name
    counts = dataset.derived(f"""
        SELECT row_key, histogram(run_key) AS by_run
        FROM {pairs} JOIN psms ON key = psm_key GROUP BY 1""")
    joined = f"{table.rows(dataset)} AS r LEFT JOIN {counts} ON row_key = _key"
    cells = "".join(
        f", coalesce(by_run[{key}], 0)::BIGINT AS {identifier(name)}" for key, name in names.items()
    )
    rows = f"(SELECT r.* {cells} FROM {joined})"
    return _changed(table, rows, f"Counting PSMs {counting.basis}."), list(names.values())


def _changed(table: Table, rows: str, note: str) -> Table:
    is_said = any(one.startswith(note) for one in table.notes)
    notes = table.notes if is_said else (*table.notes, note)
    return dataclasses.replace(table, rows=lambda _: rows, keyed_like="", notes=notes)
