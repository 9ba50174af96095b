"""For each check, the chart of one run that shows whether its finding is right."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mzidtui.charts.data import Chart, Series
from mzidtui.dataset.contaminants import entry_name_of
from mzidtui.index.database import text_literal
from mzidtui.routines.common.context import Context
from mzidtui.routines.quality import dia_charts
from mzidtui.routines.quality.bars import listing
from mzidtui.routines.quality.binning import round_edges
from mzidtui.routines.quality.checks import Check, is_well_measured
from mzidtui.routines.quality.cleavages import missed_cleavage_table
from mzidtui.routines.quality.identified import with_true_words
from mzidtui.routines.quality.measuring import accepted_targets, measured_runs
from mzidtui.routines.quality.metrics import MeasuredRun
from mzidtui.support.errors import UsageError

_MOST_POINTS, _MOST_BARS, _MOST_MISSED = 1500, 8, 3
_OTHERS = "other runs"


@dataclass(frozen=True)
class _Subject:
    context: Context
    where: str
    run: MeasuredRun
    others: list[MeasuredRun]

    @property
    def condition(self) -> str:
        return f"part = {self.run.run.part or 0:d}"

    @property
    def psms(self) -> str:
        rows = accepted_targets(self.context, self.where, self.condition)
        return f"(SELECT *, key AS psm_key FROM {rows})"

    def needs(self, metric: str) -> None:
        if self.run[metric] is None:
            raise UsageError(self.run.why_not(metric))

    def usual(self, metric: str) -> float | None:
        values = [one[metric] for one in self.others if is_well_measured(one, metric)]
        return float(np.median(values)) if values else None

    def columns(self, *names: str) -> list[np.ndarray]:
        finite = " AND ".join(f"isfinite({name})" for name in names)
        sql = f"SELECT {', '.join(names)} FROM {self.psms} WHERE {finite} ORDER BY key"
        return [column.to_numpy() for column in self.context.dataset.arrow(sql).columns]


def proof(context: Context, run: MeasuredRun, check: Check, where: str = "") -> Chart:
    """Raises UsageError, with the reason, if the run lacks the data."""
    others = [one for one in measured_runs(context, where) if one.run != run.run]
    chart: Chart = CHARTS[check.code](_Subject(context, where, run, others))
    chart = with_true_words(context.dataset, chart)
    return replace(chart, title=f"{chart.title}: {run.run.name}")


def psms_of_runs(subject: _Subject) -> Chart:
    own, usual = subject.run, subject.usual("psms")
    if usual is None and own["is_dia"]:
        raise UsageError("There is no other run to compare with.")
    if usual is None:
        bars = {"spectra": own["spectra"] or 0, own["counted_as"]: own["identified"]}
        series = Series("spectra", list(bars.values()), role="target")
        return Chart("Spectra", "bars", [series], y_label="spectra", categories=list(bars))
    counts = sorted(one["psms"] for one in subject.others if one["psms"])
    bars = {"this run": own["psms"], "median of others": usual}
    bars |= {"weakest other": counts[0], "best other": counts[-1]} if len(counts) > 1 else {}
    series = Series("PSMs", list(bars.values()), role="target")
    return Chart("PSMs", "bars", [series], y_label="PSMs", categories=list(bars))


def errors(subject: _Subject) -> Chart:
    subject.needs("median_error_ppm")
    [values], run = subject.columns("error_ppm"), subject.run
    # Zero is in the middle, so that a shift shows as one.
    reach = max(abs(run["median_error_ppm"]) + 4 * run["error_spread_ppm"], 1)
    edges = round_edges(-reach, reach)
    counts = np.histogram(values, edges)[0]
    usual, outside = subject.usual("median_error_ppm"), len(values) - int(counts.sum())
    notes = (
        f"Median {run['median_error_ppm']:+,.1f} ppm.",
        "" if usual is None else f"Other runs: {usual:+,.1f} ppm.",
        f"{outside:,} lie outside the chart." if outside else "",
    )
    return Chart(
        "Precursor error",
        "histogram",
        [Series("PSMs", counts.tolist(), role="target")],
        "ppm",
        "PSMs",
        edges=edges,
        note=" ".join(filter(None, notes)),
        **_ranges(subject, "error_ppm", edges),
    )


def _ranges(subject: _Subject, column: str, edges: list[float]) -> dict[str, Any]:
    last = len(edges) - 2
    return listing(
        subject.psms,
        (
            f"{column} >= {edges[at]!r} AND {column} <{'=' * (at == last)} {edges[at + 1]!r}"
            for at in range(last + 1)
        ),
    )


def errors_by_time(subject: _Subject) -> Chart:
    subject.needs("drift_ppm")
    (seconds, values), drift = subject.columns("rt_seconds", "error_ppm"), subject.run["drift"]
    reach = max(4 * drift.spread, 1)
    shown = np.flatnonzero(
        (values >= min(drift.errors) - reach) & (values <= max(drift.errors) + reach)
    )
    shown = shown[:: -(-len(shown) // _MOST_POINTS)]
    medians = ", ".join(f"{error:+,.1f}" for error in drift.errors)
    return Chart(
        "Mass error against time",
        "scatter",
        [
            Series("PSMs", values[shown].tolist(), (seconds[shown] / 60).tolist(), "target"),
            Series("medians", drift.errors, [time / 60 for time in drift.seconds], "error"),
        ],
        "retention time (min)",
        "ppm",
        note=f"Medians of the five fifths: {medians} ppm.",
    )


def missed_cleavages(subject: _Subject) -> Chart:
    subject.needs("missed_cleavage_percent")
    rows = f"""(
        SELECT psm_key, least(missed_cleavages, {_MOST_MISSED}) AS missed FROM {subject.psms}
        JOIN {missed_cleavage_table(subject.context.dataset)} USING (key))"""
    alike = [one for one in subject.others if one["rule"] == subject.run["rule"]]
    shares = [_missed_shares(one) for one in alike if one["psms_by_missed"]]
    series = [Series("this run", _missed_shares(subject.run), role="target")]
    series += [Series(_OTHERS, np.median(shares, axis=0).tolist(), role="muted")] if shares else []
    return Chart(
        "Missed cleavages",
        "bars",
        series,
        f"sites of {subject.run['enzyme']} inside the peptide",
        "% of PSMs",
        categories=[*map(str, range(_MOST_MISSED)), f"{_MOST_MISSED}+"],
        layout="grouped",
        **listing(rows, (f"missed = {count}" for count in range(_MOST_MISSED + 1))),
    )


def _missed_shares(run: MeasuredRun) -> list[float]:
    counts = run["psms_by_missed"]
    tallies = np.bincount(np.minimum([*counts], _MOST_MISSED), [*counts.values()], _MOST_MISSED + 1)
    return [round(share, 1) for share in (100 * tallies / tallies.sum()).tolist()]


def contaminants(subject: _Subject) -> Chart:
    subject.needs("contaminant_percent")
    run = subject.run
    if not (shown := run["contaminant_psms"][:_MOST_BARS]):
        raise UsageError("No PSM matches a contaminant.")
    rows = f"""(
        SELECT psm_key, accession FROM {subject.psms} JOIN psm_evidence USING (psm_key)
        JOIN evidence AS e ON e.key = evidence_key JOIN proteins AS d ON d.key = protein_key)"""
    usual = subject.usual("contaminant_percent")
    return Chart(
        "Contaminants",
        "bars",
        [Series("% of PSMs", [round(100 * n / run["psms"], 1) for _, n in shown], role="target")],
        y_label="% of PSMs",
        categories=[entry_name_of(accession) or accession for accession, _ in shown],
        note=f"Together {run['contaminant_percent']:.1f}%."
        + ("" if usual is None else f" Other runs: {usual:.1f}%."),
        **listing(rows, (f"accession = {text_literal(accession)}" for accession, _ in shown)),
    )


def psms_by_time(subject: _Subject) -> Chart:
    subject.needs("gap_percent")
    gap = subject.run["gap"]
    return Chart(
        "PSMs against time",
        "histogram",
        [Series("PSMs", gap.counts, role="target")],
        "retention time (min)",
        "PSMs",
        edges=[edge / 60 for edge in gap.edges],
        note=f"The longest gap is from {gap.span}." if gap.percent else "There is no gap.",
        **_ranges(subject, "rt_seconds", gap.edges),
    )


def labelling(subject: _Subject) -> Chart:
    subject.needs("labelled_percent")
    metrics = {"lysines": "labelled_lysine_percent", "N-termini": "labelled_n_term_percent"}
    shown = {noun: name for noun, name in metrics.items() if subject.run[name] is not None}
    own = [round(100 - subject.run[name], 1) for name in shown.values()]
    series = [Series("this run", own, role="target")]
    if None not in (usual := [subject.usual(name) for name in shown.values()]):
        series.append(Series(_OTHERS, [round(100 - (one or 0), 1) for one in usual], role="muted"))
    return Chart(
        "Sites without their label",
        "bars",
        series,
        y_label="% unlabelled",
        categories=list(shown),
        layout="grouped",
    )


def peak_widths(subject: _Subject) -> Chart:
    return dia_charts.peak_widths(subject.context, subject.where, subject.condition)


def time_deviations(subject: _Subject) -> Chart:
    subject.needs("rt_shift_seconds")
    return dia_charts.time_deviations(subject.context, subject.where, subject.condition)


CHARTS: dict[str, Callable[[_Subject], Chart]] = {
    "few_identifications": psms_of_runs,
    "mass_shift": errors,
    "mass_drift": errors_by_time,
    "missed_cleavages": missed_cleavages,
    "contaminants": contaminants,
    "gradient_gap": psms_by_time,
    "incomplete_labelling": labelling,
    "broad_peaks": peak_widths,
    "retention_shift": time_deviations,
}
