"""Charts of PSMs, split into identified and unidentified targets and decoys."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mzidtui.charts.axes import number_text
from mzidtui.charts.data import Chart, Series
from mzidtui.chemistry import unimod
from mzidtui.index.database import text_literal
from mzidtui.model.peptide_forms import modification_label
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.search_kinds import ENGINE_SETS
from mzidtui.routines.quality.bars import (
    histogram,
    kind_series,
    listing,
    values_by_kind,
    whole_number_bars,
)
from mzidtui.routines.quality.binning import round_edges
from mzidtui.routines.quality.cleavages import digests, enzyme_text, missed_cleavage_table
from mzidtui.routines.quality.identified import IDENTIFIED, KINDS, UNIDENTIFIED, chosen_psms
from mzidtui.routines.quality.run_list import judged_runs, part_of
from mzidtui.support.errors import UsageError

_DELTA_BINS, _NARROWEST_DELTA_BIN = 400, 0.0005
_MOST_POINTS = 4000
_MOST_CATEGORIES = 15
_SHIFT = "(exp_mz - calc_mz) * abs(charge)"
_HAS_BOTH_MZ = "exp_mz > 0 AND calc_mz > 0"


def _psm_values(context: Context, where: str, expression: str, what: str) -> list[np.ndarray]:
    return values_by_kind(
        context, chosen_psms(context, where), expression, f"No selected PSM has {what}."
    )


def delta_mz(context: Context, where: str) -> Chart:
    column = f"if({_HAS_BOTH_MZ.lower()}, exp_mz - calc_mz, null)"
    values = _psm_values(context, where, column, "both a measured and a calculated m/z")
    every = np.concatenate(values)
    half = _DELTA_BINS // 2
    width = max(max(np.ptp(every), np.abs(every).max()) / half, _NARROWEST_DELTA_BIN)
    edges = [float(width * step) for step in range(-half, half + 1)]
    edges[0], edges[-1] = min(edges[0], float(every.min())), max(edges[-1], float(every.max()))
    counts = [np.histogram(found, edges)[0] for found in values]
    tallest = int(np.sum(counts, axis=0).max())
    return Chart(
        "Delta m/z",
        "histogram",
        kind_series([found / tallest for found in counts]),
        "measured − calculated m/z",
        "relative frequency",
        edges=edges,
        column=column,
        note=f"Isotope errors are included. A height of 1 is {tallest:,} PSMs.",
    )


def mass_shift(context: Context, where: str) -> Chart:
    column = f"if({_HAS_BOTH_MZ.lower()}, {_SHIFT}, null)"
    values = _psm_values(context, where, column, "both a measured and a calculated m/z")
    every = np.concatenate(values)
    low, high = np.floor(every.min() + 0.5), np.floor(every.max() + 0.5)
    step = max(np.ceil((high - low + 1) / 1000), 1)
    edges = np.arange(low - 0.5, high + 0.5 + step, step).tolist()
    return Chart(
        "Mass shift",
        "histogram",
        histogram(values, edges),
        "measured − calculated mass (Da)",
        "PSMs",
        edges=edges,
        column=column,
        log_y=True,
        layout="overlaid",
        note=_common_shifts(values[IDENTIFIED] if len(values[IDENTIFIED]) else every),
    )


def _common_shifts(shifts: np.ndarray) -> str:
    shifts = shifts[np.abs(shifts) > 0.5]
    texts: list[str] = []
    while len(shifts) and len(texts) < 4:
        places, counts = np.unique(np.round(shifts / 0.02), return_counts=True)
        near = np.abs(shifts - 0.02 * places[counts.argmax()]) <= 0.02
        mass = float(np.median(shifts[near]))
        # Unimod's earliest entries are its best known.
        entries = unimod.near_mass(mass, 0.005)
        entry = min(entries, key=lambda one: int(one.accession.split(":")[1]), default=None)
        texts.append(f"{mass:+.3f} ({near.sum():,}{f', {entry.name}?' if entry else ''})")
        shifts = shifts[~near]
    return f"Most common: {', '.join(texts)}" if texts else ""


def missed_cleavages(context: Context, where: str) -> Chart:
    dataset = context.dataset
    rows = f"""(SELECT key AS psm_key, kind, missed_cleavages
        FROM {chosen_psms(context, where)} JOIN {missed_cleavage_table(dataset)} USING (key))"""
    reasons = (digest.reason for digest in digests(dataset).values())
    if_none = next(filter(None, reasons), "No selected PSM has a sequence.")
    values = values_by_kind(context, rows, "missed_cleavages", if_none)
    return Chart(
        "Missed cleavages",
        "bars",
        x_label=f"sites of {enzyme_text(dataset)} inside the peptide",
        y_label="PSMs",
        **whole_number_bars(values, "missed_cleavages", 0, 4, rows),
    )


def peptide_length(context: Context, where: str) -> Chart:
    column = "length(sequence)"
    values = _psm_values(context, where, column, "a sequence")
    every = np.concatenate(values)
    last = int(min(every.max(), every.min() + 44))
    bars = whole_number_bars(values, column, int(every.min()), last)
    return Chart("Peptide length", "bars", x_label="residues", y_label="PSMs", **bars)


def _tallied(members: str) -> str:
    """SQL for the rows of `members` (owner, item, psm_key, kind) that have their owner's best
    kind, each with the `tally` of distinct items among those.
    """
    best = f"(FROM ({members}) QUALIFY kind = min(kind) OVER (PARTITION BY owner))"
    return f"""(
        WITH best AS MATERIALIZED {best}
        FROM best JOIN (SELECT owner, count(DISTINCT item) AS tally FROM best GROUP BY 1)
            USING (owner))"""


def _tally_bars(context: Context, members: str, last: int, if_none: str) -> dict[str, Any]:
    rows = _tallied(members)
    values = values_by_kind(
        context, f"(SELECT DISTINCT owner, kind, tally FROM {rows})", "tally", if_none
    )
    return whole_number_bars(values, "tally", 1, last, rows)


def peptides_per_protein(context: Context, where: str) -> Chart:
    # A decoy protein is not identified by a peptide that it shares with a target.
    members = f"""
        SELECT protein_key AS owner, p.sequence AS item, psm_key,
            d.is_decoy::INT + if(p.kind = d.is_decoy::INT, 0, {UNIDENTIFIED}) AS kind
        FROM {chosen_psms(context, where)} AS p JOIN psm_evidence ON psm_key = p.key
        JOIN evidence AS e ON e.key = evidence_key
        JOIN proteins AS d ON d.key = protein_key"""
    return Chart(
        "Peptides per protein",
        "bars",
        x_label="distinct sequences",
        y_label="proteins",
        note="Proteins with identified peptides count only those.",
        **_tally_bars(context, members, 6, "No selected PSM has a protein."),
    )


def _category_chart(title: str, counts: dict[str, list[int]], **rest: Any) -> Chart:
    heights = [[row[kind] for row in counts.values()] for kind in range(len(KINDS))]
    return Chart(title, "bars", kind_series(heights), categories=list(counts), **rest)


def _counts_by(rows: Iterable[tuple[Any, ...]]) -> dict[str, list[int]]:
    """From rows of label, kind and count."""
    counts: dict[str, list[int]] = {}
    for label, kind, count in rows:
        counts.setdefault(label, [0] * len(KINDS))[kind] += count
    return counts


def modifications(context: Context, where: str) -> Chart:
    dataset = context.dataset
    known = dataset.rows("SELECT DISTINCT accession, mass, name FROM modifications")
    labels = {modification_label(*row) for row in known}
    forms = dataset.rows(f"""
        SELECT regexp_extract_all(proforma, '\\[((?:[^][]|\\[[^]]*])*)]', 1) AS labels, kind,
            count(*)
        FROM {chosen_psms(context, where)} WHERE contains(proforma, '[') GROUP BY ALL""")
    counts = _counts_by((one, *rest) for found, *rest in forms for one in labels & set(found))
    if not counts:
        raise UsageError("No selected PSM is modified.")
    shown = sorted(counts, key=lambda label: (-sum(counts[label]), label))[:_MOST_CATEGORIES]
    return _category_chart(
        "Modifications",
        {label: counts[label] for label in shown},
        y_label="PSMs",
        filters=[f"contains(proforma, {text_literal(f'[{label}]')})" for label in shown],
        note=f"The top {len(shown)} of {len(counts):,}." if len(counts) > len(shown) else "",
    )


def psms_by_run(context: Context, where: str) -> Chart:
    dataset = context.dataset
    names = {run.part: run.name for run in judged_runs(dataset)}
    rows = f"""(SELECT key AS psm_key, kind, {part_of(dataset)} AS part
        FROM {chosen_psms(context, where)})"""
    found = dataset.rows(f"SELECT part, kind, count(*) FROM {rows} GROUP BY 1, 2 ORDER BY 1")
    counts = _counts_by((names[part], *rest) for part, *rest in found)
    parts = dict.fromkeys(part for part, _, _ in found)
    bars = listing(rows, (f"part = {part}" for part in parts))
    return _category_chart("PSMs by run", counts, y_label="PSMs", **bars)


def runs_per_peptide(context: Context, where: str) -> Chart:
    members = f"""
        SELECT proforma AS owner, run_key AS item, key AS psm_key, kind
        FROM {chosen_psms(context, where)} WHERE proforma IS NOT NULL"""
    last = min(len(context.dataset.metadata.runs), 10)
    return Chart(
        "Runs per peptide",
        "bars",
        x_label="runs in which the peptide is found",
        y_label="peptides",
        note="Good fractions share few peptides; good replicates share most.",
        **_tally_bars(context, members, last, "No selected PSM has a peptide."),
    )


def engine_agreement(context: Context, where: str) -> Chart:
    rows = f"""(
        SELECT key AS psm_key, value, kind FROM {chosen_psms(context, where)}
        JOIN params ON owner_key = key AND {ENGINE_SETS} AND value IS NOT NULL)"""
    sql = f"SELECT value, kind, count(*) FROM {rows} GROUP BY 1, 2 ORDER BY length(value), 1"
    counts = _counts_by(context.dataset.rows(sql))
    return _category_chart(
        "Engine agreement",
        counts,
        x_label="engines that found the match, by their numbers",
        y_label="PSMs",
        **listing(rows, (f"value = {text_literal(engines)}" for engines in counts)),
    )


def by_retention_time(context: Context, where: str) -> Chart:
    values = _psm_values(context, where, "rt_seconds / 60", "a retention time")
    every = np.concatenate(values)
    edges = round_edges(float(every.min()), float(every.max()))
    return Chart(
        "PSMs against time",
        "histogram",
        histogram(values, edges),
        "retention time (min)",
        "PSMs",
        edges=edges,
        column="rt_seconds / 60",
    )


def error_by_retention_time(context: Context, where: str) -> Chart:
    found = context.dataset.arrow(f"""
        SELECT rt_seconds / 60 AS minutes, error_ppm, kind FROM {chosen_psms(context, where)}
        WHERE isfinite(rt_seconds) AND isfinite(error_ppm) ORDER BY key""")
    if not len(found):
        raise UsageError("No selected PSM has both a retention time and a mass error.")
    minutes, errors, kinds = (column.to_numpy() for column in found.columns)
    reach = float(np.quantile(np.abs(errors), 0.99, method="higher"))
    shown = np.flatnonzero(np.abs(errors) <= reach)
    outside = len(errors) - len(shown)
    step = -(-len(shown) // _MOST_POINTS)
    series = []
    for kind, (name, role) in reversed(list(enumerate(KINDS.items()))):
        if len(own := shown[::step][kinds[shown[::step]] == kind]):
            series.append(Series(name, errors[own].tolist(), minutes[own].tolist(), role))
    notes = (
        f"One PSM in {step} is drawn." if step > 1 else "",
        f"{outside:,} lie beyond ±{number_text(reach)} ppm." if outside else "",
    )
    return Chart(
        "Mass error against time",
        "scatter",
        series,
        "retention time (min)",
        "ppm",
        note=" ".join(filter(None, notes)),
    )
