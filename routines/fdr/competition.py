"""Who competes at each level, and the error rates that they get."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.model.scores import Score
from mzidtui.routines.common.decoys import Decoys, target_names
from mzidtui.routines.fdr.options import CountingOptions, PeptideKey
from mzidtui.routines.fdr.precursors import search_round, spectra, with_precursors
from mzidtui.routines.fdr.scoring import sort_score
from mzidtui.routines.fdr.target_decoy import (
    ErrorRates,
    Estimator,
    Flags,
    Floats,
    Integers,
    error_rates,
)

# What the halves of a pair share, and no other two PSMs do.
SAME_PAIR = "result_key, pair_id, CASE WHEN pair_id IS NULL THEN key END"
PEPTIDE_NAMES: dict[PeptideKey, str] = {
    "sequence": "sequence",
    "modifications": "proforma",
    "charge": "proforma || '/' || coalesce(charge, 0)",
    "id": "proforma || '#' || peptide_key",
}


@dataclass(frozen=True)
class Competition:
    """Entries that are counted once each, and the rows of a table that take their results."""

    score: Score
    scores: Floats
    is_decoy: Flags
    keys: Integers
    entries: Integers  # for each of `keys`, its place among the entries

    @classmethod
    def of(cls, score: Score, rows: pa.Table) -> "Competition":
        """From rows of key, entry, sort_score and is_decoy. `entry` gives the file order."""
        first, entries = _numbered(rows["entry"].to_numpy())
        values = rows["sort_score"].to_numpy()[first] * (-1.0 if score.higher_is_better else 1.0)
        return cls(score, values, flags(rows["is_decoy"])[first], rows["key"].to_numpy(), entries)

    def rates(self, options: CountingOptions) -> ErrorRates:
        higher_is_better = bool(self.score.higher_is_better)
        return error_rates(self.scores, self.is_decoy, higher_is_better, estimator(options))

    def columns(self, rates: ErrorRates, scores: Sequence[Score]) -> pa.Table:
        """The rates of each row, in the columns of these scores."""
        values = (rates.fdr, rates.q_values, rates.fdr_scores)
        pairs = zip(scores, values, strict=False)
        return pa.table({"key": self.keys} | {s.column: rate[self.entries] for s, rate in pairs})

    def tally(self, accepted: Flags) -> dict[str, int]:
        decoys = int((accepted & self.is_decoy).sum())
        return {"targets": int(accepted.sum()) - decoys, "decoys": decoys}


def _numbered(values: Integers) -> tuple[Integers, Integers]:
    """The first row of each distinct value, and each row's place among those values.

    np.unique can give both, but needs five more arrays of this length at once.
    """
    if np.all(values[1:] > values[:-1]):
        rows = np.arange(len(values))
        return rows, rows
    distinct = np.sort(values)  # np.unique hashes, which is many times slower for millions
    distinct = distinct[np.append(True, distinct[1:] != distinct[:-1])]
    places = np.searchsorted(distinct, values)
    first = np.full(len(distinct), len(values))
    np.minimum.at(first, places, np.arange(len(values)))
    return first, places


def estimator(options: CountingOptions) -> Estimator:
    return Estimator(options.decoy_ratio or 1.0, options.plus_one, options.ties == "row-by-row")


def flags(column: pa.ChunkedArray) -> Flags:
    return np.asarray(column.to_numpy(), bool)


def has_pairs(dataset: Dataset) -> bool:
    return bool(dataset.value("SELECT true FROM psms WHERE pair_id IS NOT NULL LIMIT 1"))


def competing_psms(
    dataset: Dataset,
    score: Score,
    decoys: Decoys,
    options: CountingOptions,
    *,
    same_spectra: bool = False,
    where: str = "true",
) -> pa.Table:
    """The winning PSMs: key, entry, sort_score, is_decoy, is_pair, is_ambiguous, counts.

    The halves of a pair are one entry, and so are the tied best matches of a precursor. Of those,
    only one `counts`.
    """
    matches = f"""
        SELECT key, key AS entry, {sort_score(score)} AS sort_score, d.is_decoy, pair_id,
            result_key, nullif(exp_mz, 0) AS mz, {search_round(dataset)} AS round
        FROM (FROM psms WHERE {where})
        JOIN {decoys.psms_by_rule(options.decoy_rule)} AS d USING (key)"""
    if has_pairs(dataset):
        # A pair has its worse half's score, and is a decoy if either half is.
        matches = f"""
            SELECT * REPLACE (min(key) OVER pair AS entry, max(sort_score) OVER pair AS sort_score,
                bool_or(is_decoy) OVER pair AS is_decoy, min(mz) OVER pair AS mz)
            FROM ({matches}) WINDOW pair AS (PARTITION BY {SAME_PAIR})"""
    matches = f"""
        SELECT * EXCLUDE (pair_id), pair_id IS NOT NULL AS is_pair
        FROM ({matches}) WHERE sort_score IS NOT NULL"""
    alone = "key, entry, sort_score, is_decoy, is_pair, false AS is_ambiguous, true AS counts"
    if options.all_ranks:
        return dataset.arrow(f"SELECT {alone} FROM ({matches}) ORDER BY key")
    placed = f"(FROM ({matches}) JOIN {spectra(dataset, same_spectra)} USING (result_key))"
    best = dataset.arrow(f"SELECT {alone}, precursor FROM {with_precursors(dataset, placed)}")
    best = best.filter(_is_least(best, "sort_score"))
    if (best["precursor"].to_numpy() < 0).any():
        best = _without_repeats(dataset, best, spectra(dataset, same_spectra))
    is_clear = _is_least(best, "entry")
    is_clear &= ~np.isin(best["precursor"], best["precursor"].filter(~is_clear), kind="table")
    winners = best.filter(is_clear).drop_columns("precursor")
    if not is_clear.all():
        of_ties = dataset.arrow(_WINNERS_OF_TIES, tied=best.filter(~is_clear), clear=winners)
        winners = pa.concat_tables([winners, of_ties.rename_columns(winners.column_names)])
    del best
    return winners.take(np.argsort(winners["key"], kind="stable"))


def _is_least(rows: pa.Table, column: str) -> Flags:
    """Whether no row of the same precursor has a lower value."""
    if not len(rows):
        return np.zeros(0, bool)
    values, precursors = rows[column].to_numpy(), rows["precursor"].to_numpy()
    precursors = precursors - precursors.min()
    least = np.full(precursors.max() + 1, values.max())
    np.minimum.at(least, precursors, values)
    return np.asarray(values == least[precursors])


def _without_repeats(dataset: Dataset, best: pa.Table, spectra: str) -> pa.Table:
    """A peptide wins only once in a chimeric spectrum."""
    repeats = dataset.arrow(
        f"""SELECT key FROM best JOIN psms USING (key) JOIN {spectra} USING (result_key)
        WHERE precursor < 0 AND NOT is_pair
        QUALIFY dense_rank() OVER (PARTITION BY spectrum, proforma
            ORDER BY sort_score, precursor DESC) > 1""",
        best=best,
    )
    return best.filter(~np.isin(best["key"], repeats["key"]))


# A lot picks the side, drawn by MD5 since DuckDB's own hash may change between its versions. On
# that side the peptide counts that wins most other spectra.
_WINNERS_OF_TIES = """
    WITH seen AS (
        SELECT proforma, count(*) AS wins FROM clear JOIN psms USING (key)
        WHERE proforma IN (SELECT proforma FROM tied JOIN psms USING (key)) GROUP BY 1),
    forms AS (
        SELECT entry, md5(concat_ws('|', min(runs.name), min(spectrum_id), bool_or(tied.is_decoy),
            array_to_string(list_sort(list(proforma)), '//'))) AS lot,
            coalesce(sum(wins), 0) AS wins
        FROM tied JOIN psms USING (key) LEFT JOIN runs ON runs.key = run_key
        LEFT JOIN seen USING (proforma) GROUP BY 1),
    lots AS (FROM tied JOIN forms USING (entry)),
    sides AS (
        SELECT precursor, arg_min(is_decoy, lot) AS is_decoy, arg_min(is_pair, lot) AS is_pair
        FROM lots GROUP BY 1)
    SELECT key, min(key) OVER winners, sort_score, is_decoy, is_pair,
        min(lot) OVER winners != max(lot) OVER winners,
        entry = first(entry) OVER (winners ORDER BY wins DESC, lot, entry)
    FROM lots JOIN sides USING (precursor, is_decoy, is_pair)
    WINDOW winners AS (PARTITION BY precursor)"""


def competing_peptides(dataset: Dataset, competing: pa.Table, key: PeptideKey) -> pa.Table:
    """Every PSM of each peptide that has a competing PSM, with the score and side of its best."""
    return dataset.arrow(
        f"""
        WITH named AS (SELECT key, {PEPTIDE_NAMES[key]} AS name FROM psms),
        best AS (
            SELECT name, min(key) AS entry, min(sort_score) AS sort_score,
                min(sort_score) FILTER (NOT is_decoy) AS best_target
            FROM competing JOIN named USING (key) GROUP BY 1)
        SELECT key, entry, sort_score, best_target IS DISTINCT FROM sort_score AS is_decoy
        FROM named JOIN best USING (name) ORDER BY key""",
        competing=competing,
    )


def scored_groups(dataset: Dataset, score: Score) -> str:
    """SQL for every group: key, protein_key (the representative's) and value."""
    holder = "g" if score.table == "groups" else "h"
    return f"""(
        SELECT g.key, m.protein_key, {holder}.{score.column} AS value
        FROM groups AS g
        LEFT JOIN (FROM {derived.members(dataset)} WHERE is_representative) AS m
            ON m.group_key = g.key
        LEFT JOIN hypotheses AS h ON h.key = m.key)"""


def competing_proteins(
    dataset: Dataset, score: Score, decoys: Decoys, rows: str, *, picked: bool
) -> pa.Table:
    """Those of `rows` (key, protein_key, value) that have a score and survive any picking."""
    table = dataset.arrow(f"""
        SELECT r.key, r.key AS entry, {"-" if score.higher_is_better else ""}value AS sort_score,
            coalesce(is_decoy, false) AS is_decoy, protein_key
        FROM {rows} AS r LEFT JOIN {decoys.proteins} AS d ON d.key = protein_key
        WHERE value IS NOT NULL ORDER BY r.key""")
    if not picked:
        return table
    names = target_names(dataset, decoys, table["protein_key"].to_pylist())
    return dataset.arrow(
        """
        SELECT * FROM named
        QUALIFY is_decoy = first(is_decoy) OVER (
            PARTITION BY name ORDER BY sort_score, md5(concat(name, is_decoy)))
        ORDER BY key""",
        named=table.append_column("name", pa.array(names, pa.string())),
    )
