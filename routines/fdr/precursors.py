"""Which PSMs compete with each other: those of one precursor of one spectrum."""

from mzidtui.dataset.dataset import Dataset, once_per_dataset

SAME_MZ = 20e-6
SAME_SECONDS = 1


@once_per_dataset
def spectra(dataset: Dataset, same_spectra: bool) -> str:
    """A relation that gives each result_key the number of its spectrum, which several may share.

    A converter can give two runs one name, so results of one id at different times stay apart.
    """
    all_differ = "SELECT count(*) = count(DISTINCT hash(run_key, spectrum_id)) FROM results"
    if not same_spectra and dataset.value(all_differ):
        return "(SELECT key AS result_key, key AS spectrum FROM results)"
    run = RUN_NAME if same_spectra else "coalesce(run_key, -1 - r.source)"
    named = f"""(
        SELECT r.key, list_key, run_key, spectrum_id, rt_seconds, {run} AS run
        FROM results AS r LEFT JOIN runs ON runs.key = run_key)"""
    same_id = "list_key, run_key, spectrum_id"
    use = "0"
    if dataset.value(f"""
        SELECT true FROM results WHERE spectrum_id != '' GROUP BY {same_id}
        HAVING max(rt_seconds) - min(rt_seconds) > {SAME_SECONDS} LIMIT 1"""):
        named, use = _in_clusters(named, same_id, "rt_seconds", f"{SAME_SECONDS}"), "cluster"
    return dataset.derived(f"""
        SELECT key AS result_key, min(key) OVER (PARTITION BY run, spectrum_id, {use}::BIGINT,
            CASE WHEN coalesce(spectrum_id, '') = '' THEN key END) AS spectrum
        FROM {named}""")


# Two files that name no peak file can only be about the same one.
RUN_NAME = """CASE WHEN runs.location = '' AND (SELECT count(*) FROM runs) = 2 THEN ''
    ELSE runs.name END"""


def with_precursors(dataset: Dataset, matches: str) -> str:
    """`matches` (key, spectrum, mz, round) with `precursor`, negative in a chimeric spectrum."""
    chimeric = dataset.derived(f"""
        SELECT spectrum FROM {matches} GROUP BY 1 HAVING max(round) > 0
            OR (count(mz) = count(*) AND max(mz) - min(mz) > {SAME_MZ} * max(mz))""")
    if not dataset.count(chimeric):
        return f"(SELECT *, spectrum AS precursor FROM {matches})"
    rows = f"(FROM {matches} SEMI JOIN {chimeric} USING (spectrum))"
    return f"""(
        SELECT *, spectrum AS precursor FROM {matches} ANTI JOIN {chimeric} USING (spectrum)
        UNION ALL
        SELECT * EXCLUDE (cluster), -1 - min(key) OVER (PARTITION BY spectrum, round, cluster)
        FROM {_in_clusters(rows, "spectrum", "mz", f"{SAME_MZ} * mz")})"""


def search_round(dataset: Dataset) -> str:
    """SQL over `psms`. In a chimeric search Sage removes a peptide's peaks and searches again, and
    gives the next peptide no distance to the best. A runner-up has none only if it ties.
    """
    columns = {score.name.lower(): score.column for score in dataset.scores_of("psms")}
    if not {"delta_best", "hyperscore"} <= columns.keys():
        return "0"
    own = columns["hyperscore"]
    return f"""CASE WHEN rank > 1 AND {columns["delta_best"]} = 0
        AND {own} != arg_min({own}, rank) OVER (PARTITION BY result_key) THEN rank ELSE 0 END"""


def _in_clusters(rows: str, partition: str, value: str, gap: str) -> str:
    """`rows` with `cluster`, which rises wherever the sorted values leave a gap."""
    window = f"OVER (PARTITION BY {partition} ORDER BY {value}, key)"
    return f"""(
        SELECT * EXCLUDE (starts), count(*) FILTER (starts) {window} AS cluster
        FROM (SELECT *, {value} - lag({value}) {window} > {gap} AS starts FROM {rows}))"""
