"""PSMs of one spectrum that tie and differ only in where their modifications are."""

from collections.abc import Iterable

from mzidtui.dataset.dataset import Dataset


def ambiguous_psms(dataset: Dataset, keys: str) -> str:
    """SQL for the keys, among those of the query `keys`, of PSMs whose site is ambiguous."""
    main = dataset.main_score()
    standing = main.column if main else "rank"
    return rf"""
        WITH asked AS MATERIALIZED (
            SELECT key, run_key, spectrum_id, sequence, proforma, {standing} AS standing
            FROM psms WHERE key IN ({keys}) AND contains(proforma, '[')),
        -- Materialised, or else the patterns become a join key and are run on every PSM.
        tied AS MATERIALIZED (
            SELECT asked.key, asked.proforma, rival.proforma AS other
            FROM asked JOIN psms AS rival USING (run_key, spectrum_id, sequence)
            WHERE rival.proforma <> asked.proforma
                AND rival.{standing} IS NOT DISTINCT FROM asked.standing)
        SELECT DISTINCT key FROM tied
        WHERE list_sort(regexp_extract_all(other, '\[[^]]*]'))
            = list_sort(regexp_extract_all(proforma, '\[[^]]*]'))"""


def ambiguous_among(dataset: Dataset, psm_keys: Iterable[int]) -> set[int]:
    listed = ", ".join(f"{key:d}" for key in psm_keys)
    return {key for (key,) in dataset.rows(ambiguous_psms(dataset, listed))} if listed else set()


def ambiguous_peptides(dataset: Dataset, proformas: Iterable[str]) -> set[str]:
    """Those of these peptides that have PSMs, none of which settles the site."""
    if not (modified := sorted({form for form in proformas if "[" in form})):
        return set()
    theirs = "SELECT key FROM psms WHERE proforma IN (SELECT unnest($1))"
    rows = dataset.rows(
        f"""SELECT proforma FROM psms WHERE key IN ({theirs}) GROUP BY 1
            HAVING bool_and(key IN ({ambiguous_psms(dataset, theirs)}))""",
        [modified],
    )
    return {form for (form,) in rows}
