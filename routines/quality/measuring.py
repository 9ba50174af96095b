"""Measuring each run's accepted target PSMs."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mzidtui.dataset.contaminants import contaminant_proteins, is_contaminant_psm
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import best_first
from mzidtui.dataset.facts import Combined
from mzidtui.model import dia
from mzidtui.model.contaminants import NO_CONTAMINANTS
from mzidtui.routines.common.context import Context
from mzidtui.routines.fdr import precursors
from mzidtui.routines.fdr.competition import SAME_PAIR, has_pairs
from mzidtui.routines.quality import distributions
from mzidtui.routines.quality.cleavages import Digest, missed_cleavage_table, run_digests
from mzidtui.routines.quality.dia_runs import measure_dia
from mzidtui.routines.quality.headline import listed_spectra
from mzidtui.routines.quality.identified import IDENTIFIED, chosen_psms, counted_as, identifications
from mzidtui.routines.quality.metrics import (
    DIA_METRICS,
    IDENTIFIED_WORD,
    METRICS,
    SPECTRUM_METRICS,
    MeasuredRun,
)
from mzidtui.routines.quality.modification_rates import measure_modifications
from mzidtui.routines.quality.peak_files import fragment_counts
from mzidtui.routines.quality.run_list import decoy_files, judged_runs, part_of

MOST_CONTAMINANTS = 5
_MANY_DECOYS = 0.05
# Runs are measured a few at a time, so that memory does not grow with their number.
_PSMS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Measuring:
    """Some runs that have accepted PSMs, and SQL for those PSMs, each with its run's `part`."""

    context: Context
    runs: dict[int, MeasuredRun]
    peptide_rows: str
    psms: str  # of these rows, one for each cross-linked pair

    @property
    def dataset(self) -> Dataset:
        return self.context.dataset

    def fill(self, sql: str) -> None:
        """Give each run the columns of its row of a query."""
        for row in self.dataset.dicts(sql):
            self.runs[row.pop("part")].values |= row


def accepted_targets(context: Context, where: str, condition: str = "true") -> str:
    """SQL for the rows of `psms` that the metrics describe, each with its run's `part`."""
    dataset = context.dataset
    # Where AlphaDIA saw no precursor peak, it gives the library's m/z as the observed one.
    measured = "REPLACE (nullif(error_ppm, 0) AS error_ppm)" * dia.is_dia(dataset.metadata)
    return f"""(
        SELECT * {measured}, {part_of(dataset)} AS part FROM {chosen_psms(context, where)}
        WHERE kind = {IDENTIFIED} AND {condition})"""


def once_per_pair(dataset: Dataset, rows: str) -> str:
    if not has_pairs(dataset):
        return rows
    return f"(FROM {rows} QUALIFY key = min(key) OVER (PARTITION BY {SAME_PAIR}))"


def measured_runs(context: Context, where: str = "") -> list[MeasuredRun]:
    """Worked out once. Enzymes and peak files can change without a new layer."""
    dataset = context.dataset
    key = (measured_runs, where, context.spectra.revision, missed_cleavage_table(dataset))
    return dataset.cached(key, lambda: _measure(context, where))


def _measure(context: Context, where: str) -> list[MeasuredRun]:
    dataset = context.dataset
    of_decoys = decoy_files(dataset)
    runs = [MeasuredRun(run) for run in judged_runs(dataset) if run.source not in of_decoys]
    by_part = {one.run.part: one for one in runs if one.run.part is not None}
    if not (is_dia := dia.is_dia(dataset.metadata)):
        _count_spectra(context, by_part)
    accepted = _tally(dataset, accepted_targets(context, ""))
    chosen = _tally(dataset, accepted_targets(context, where)) if where else accepted
    matches = _tally(dataset, f"(SELECT {part_of(dataset)} AS part FROM psms)")
    for one in runs:
        one.values |= dict.fromkeys(("identified", "psms", "peptides", "proteins"), 0)
        one.values["all_accepted"] = accepted.get(one.run.part, 0)
        one.values["all_matches"] = matches.get(one.run.part, 0)
        one.values["counted_as"] = counted_as(dataset, one.run.source)
        if one.run.why_unread:
            one.lacks("The file could not be read.", *(metric.name for metric in METRICS))
    for parts in _batches(chosen):
        dataset.progress.check()
        condition = f"part IN ({', '.join(map(str, parts))})"
        if not dataset.fact(Combined):
            # The range of sources lets DuckDB skip the rows of other files unread.
            sources = [by_part[part].run.source or 0 for part in parts]
            condition += f" AND source BETWEEN {min(sources)} AND {max(sources)}"
        rows = accepted_targets(context, where, condition)
        rows = dataset.derived(f"FROM {rows}") if has_pairs(dataset) else rows
        some = {part: by_part[part] for part in parts}
        for measurer in MEASURERS:
            measurer(Measuring(context, some, rows, once_per_pair(dataset, rows)))
    filled = [by_part[part] for part in chosen if part is not None]
    measure_modifications(dataset, accepted_targets(context, where), filled)
    if is_dia:
        leaders = identifications(dataset).accepted.leaders
        measure_dia(dataset, accepted_targets(context, where), leaders, by_part)
    for one in runs:
        one.values["is_dia"] = is_dia
        if is_dia:
            one.values["identified"] = None
            one.lacks("DIA results list precursors, and no spectra.", *SPECTRUM_METRICS)
        else:
            one.lacks("Only DIA results have it.", *DIA_METRICS)
        one.reasons = {k: dia.worded(why, dataset.metadata) for k, why in one.reasons.items()}
        if one["spectra"]:
            one.values["identified_percent"] = 100 * one["identified"] / one["spectra"]
    return runs


def _tally(dataset: Dataset, rows: str) -> dict[int | None, int]:
    return dict(dataset.rows(f"SELECT part, count(*) FROM {rows} GROUP BY 1 ORDER BY 1"))


def _batches(sizes: dict[Any, int]) -> list[list[int]]:
    batches: dict[int, list[int]] = defaultdict(list)
    so_far = 0
    for part, size in sizes.items():
        batches[so_far // _PSMS_AT_ONCE].append(part)
        so_far += size
    return list(batches.values())


def _spectrum_numbers(dataset: Dataset) -> str:
    return precursors.spectra(dataset, False)


def _count_spectra(context: Context, runs: dict[int, MeasuredRun]) -> None:
    """Engines leave out spectra without a match, so a count from the results is a lower bound."""
    listed, in_files = listed_spectra(context.dataset.unreviewed), fragment_counts(context)
    for part, one in runs.items():
        in_file = in_files[part][1] if part in in_files else None
        one.values["spectra"] = max(in_file or 0, listed.get(part, 0))
        one.values["spectra_in_peak_file"] = in_file
        one.values["spectra_from"] = "results" if in_file is None else "peak file"


def _counts(work: Measuring) -> None:
    dataset = work.dataset
    spectra, rows = "NULL", work.psms
    if not dia.is_dia(dataset.metadata):
        spectra = "count(DISTINCT spectrum)"
        rows += f" JOIN {_spectrum_numbers(dataset)} USING (result_key)"
    work.fill(f"""
        SELECT part, count(*) AS psms, {spectra} AS identified,
            histogram(charge) FILTER (charge != 0) AS charges
        FROM {rows} GROUP BY 1""")
    work.fill(f"""
        SELECT part, count(DISTINCT proforma) AS peptides FROM {work.peptide_rows} GROUP BY 1""")
    leaders = identifications(dataset).accepted.leaders
    groups = f"count(*) FILTER (protein_key IN ({leaders}))" if leaders else "NULL"
    work.fill(f"""
        SELECT part, count(protein_key) AS proteins, {groups} AS groups
        FROM (SELECT DISTINCT part, protein_key FROM {_with_proteins(work)}) GROUP BY 1""")
    for one in work.runs.values():
        one.lacks("There are no protein groups.", "groups")


def _with_proteins(work: Measuring, among: str = "") -> str:
    narrowed = f"AND protein_key IN (SELECT key FROM {among})" if among else ""
    return f"""(
        SELECT part, psm_key, protein_key FROM {work.peptide_rows} AS p
        JOIN psm_evidence ON psm_key = p.key JOIN evidence AS e ON e.key = evidence_key
        WHERE e.is_decoy IS NOT true {narrowed})"""


def _errors_and_times(work: Measuring) -> None:
    found = work.dataset.arrow(f"SELECT part, error_ppm, rt_seconds FROM {work.psms}")
    parts, errors, seconds = (column.to_numpy() for column in found.columns)
    order = np.argsort(parts, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(parts[order])) + 1):
        one = work.runs[int(parts[rows[0]])]
        _errors(one, errors[rows][np.isfinite(errors[rows])])
        _times(one, seconds[rows], errors[rows])


def _errors(one: MeasuredRun, errors: np.ndarray) -> None:
    one.values["errors"] = len(errors)
    if not len(errors):
        reason = "No PSM has both a measured and a calculated m/z."
        return one.lacks(reason, "median_error_ppm", "error_spread_ppm", "drift_ppm")
    one.values |= {
        "median_error_ppm": float(np.median(errors)),
        "error_spread_ppm": distributions.spread(errors),
        "error_quartiles": np.percentile(errors, (25, 50, 75)).tolist(),
        "error_mean": float(errors.mean()),
        "error_deviation": float(errors.std(ddof=1)) if len(errors) > 1 else None,
    }
    return None


def _times(one: MeasuredRun, seconds: np.ndarray, errors: np.ndarray) -> None:
    timed = np.isfinite(seconds)
    if timed.any():
        one.values["median_rt_seconds"] = float(np.median(seconds[timed]))
    if not timed.any() or not np.ptp(seconds[timed]):
        one.lacks("The PSMs have no retention times.", "median_rt_seconds", "drift_ppm")
        return one.lacks("The PSMs have no retention times.", "gap_percent")
    both = timed & np.isfinite(errors)
    if both.sum() >= distributions.FEWEST_FOR_DRIFT:
        drift = distributions.drift(seconds[both], errors[both])
        one.values |= {"drift": drift, "drift_ppm": drift.ppm}
    if timed.sum() >= distributions.FEWEST_FOR_GAP and (gap := distributions.gap(seconds[timed])):
        one.values |= {"gap": gap, "gap_percent": gap.percent}
    one.lacks(f"It needs {distributions.FEWEST_FOR_DRIFT} PSMs with times.", "drift_ppm")
    return one.lacks(f"It needs {distributions.FEWEST_FOR_GAP} PSMs with times.", "gap_percent")


def _cleavages(work: Measuring) -> None:
    """Each peptide of a cross-linked pair counts."""
    rows = f"""(FROM {work.peptide_rows} JOIN {missed_cleavage_table(work.dataset)} USING (key)
        WHERE missed_cleavages IS NOT NULL)"""
    work.fill(f"""
        SELECT part, count(*) AS cleavable, histogram(missed_cleavages) AS psms_by_missed,
            100 * avg((missed_cleavages > 0)::INT) AS missed_cleavage_percent
        FROM {rows} GROUP BY 1""")
    work.fill(f"""
        SELECT part, histogram(missed) AS peptides_by_missed FROM (
            SELECT part, min(missed_cleavages) AS missed FROM {rows} GROUP BY part, proforma)
        GROUP BY 1""")
    if any(one["counted_as"] != IDENTIFIED_WORD for one in work.runs.values()):
        _cleavages_of_the_best(work, rows)
    digests = run_digests(work.dataset)
    of_source = {
        None if key is None else work.dataset.metadata.runs[key].source: digest
        for key, digest in digests.items()
    }
    for part, one in work.runs.items():
        digest = digests.get(part) or of_source.get(one.run.source) or of_source.get(None)
        digest = digest or Digest(None, None)
        one.values |= {"enzyme": str(digest) if digest.name else None, "rule": digest.rule}
        one.lacks(digest.reason or "No PSM has a sequence.", "missed_cleavage_percent", "enzyme")


def _cleavages_of_the_best(work: Measuring, rows: str) -> None:
    """With no FDR, many matches may be wrong, and those miss cleavages by chance."""
    dataset, score = work.dataset, work.dataset.main_score()
    if score and score.higher_is_better is not None:
        work.fill(f"""
            SELECT part, 100 * avg((missed_cleavages > 0)::INT) AS best_missed_percent FROM (
                FROM {rows}
                QUALIFY ntile(4) OVER (PARTITION BY part ORDER BY {best_first(score)}) = 1)
            GROUP BY 1""")
    else:
        work.fill(f"""
            SELECT {part_of(dataset)} AS part, avg(is_decoy::INT) > {_MANY_DECOYS} AS is_unsorted
            FROM psms WHERE part IN ({", ".join(map(str, work.runs))}) GROUP BY 1""")
    for one in work.runs.values():
        # An engine writes every spectrum's best match to pepXML, however poor it is.
        if dataset.sources[one.run.source or 0].metadata.format == "pepXML":
            one.values["is_unsorted"] = True


def _contaminants(work: Measuring) -> None:
    dataset, names = work.dataset, ("contaminant_percent", "top_contaminants")
    known = contaminant_proteins(dataset)
    tallies = defaultdict(list)
    for part, accession, count in dataset.rows(f"""
        SELECT part, accession, count(DISTINCT psm_key) AS n
        FROM {_with_proteins(work, known)} JOIN {known} ON key = protein_key
        GROUP BY 1, 2 ORDER BY n DESC, accession"""):
        tallies[part].append((accession, count))
    counts = dict(
        dataset.rows(f"""
            SELECT part, count(DISTINCT ({SAME_PAIR})) FROM {work.peptide_rows}
            WHERE {is_contaminant_psm(dataset, "key")} GROUP BY 1""")
    )
    for part, one in work.runs.items():
        if dataset.contaminants == NO_CONTAMINANTS:
            one.lacks("--contaminant is none.", *names)
        elif not one["proteins"]:
            one.lacks("The PSMs have no proteins.", *names)
        else:
            one.values |= {
                "contaminant_percent": 100 * counts.get(part, 0) / one["psms"],
                "top_contaminants": [name for name, _ in tallies[part][:MOST_CONTAMINANTS]],
                "contaminant_psms": tallies[part],
            }


# In this order: later ones use the counts.
MEASURERS: Sequence[Callable[[Measuring], None]] = (
    _counts,
    _errors_and_times,
    _cleavages,
    _contaminants,
)
