"""Charts of the accepted precursors of DIA results."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from mzidtui.charts.data import Chart, Series
from mzidtui.model import dia
from mzidtui.routines.common.context import Context
from mzidtui.routines.quality.bars import listing
from mzidtui.routines.quality.binning import round_edges
from mzidtui.routines.quality.dia_runs import has_column, usual_times, with_deviations
from mzidtui.routines.quality.measuring import accepted_targets, measured_runs
from mzidtui.routines.quality.run_list import psms_of_run
from mzidtui.support.errors import UsageError

# A few extreme values would squeeze the rest into one bar.
_SHOWN_SHARE = 0.995


def _of_runs(
    context: Context, where: str, title: str, unit: str, metrics: Mapping[str, str], note: str
) -> Chart:
    runs = measured_runs(context, where)
    first = next(iter(metrics))
    if all(one[first] is None for one in runs):
        raise UsageError(runs[0].why_not(first) if runs else "There are no runs.")
    series = [Series(label, [one[name] or 0 for one in runs]) for name, label in metrics.items()]
    rows = f"(SELECT *, key AS psm_key FROM {accepted_targets(context, where)})"
    return Chart(
        title,
        "bars",
        series,
        y_label=unit,
        categories=[one.run.name for one in runs],
        layout="grouped",
        note=note,
        **listing(rows, (psms_of_run(context.dataset, one.run) for one in runs)),
    )


def precursors_by_run(context: Context, where: str) -> Chart:
    return _of_runs(context, where, "Precursors by run", "precursors", {"psms": "accepted"}, "")


def groups_by_run(context: Context, where: str) -> Chart:
    note = "Accepted groups that have an accepted precursor in the run."
    return _of_runs(context, where, "Groups by run", "groups", {"groups": "groups"}, note)


def retention_shifts(context: Context, where: str) -> Chart:
    metrics = {"rt_shift_seconds": "shift", "rt_spread_seconds": "spread"}
    note = "Against each precursor's median time in all runs."
    return _of_runs(context, where, "Retention time agreement", "seconds", metrics, note)


def completeness(context: Context, where: str) -> Chart:
    dataset, accepted = context.dataset, accepted_targets(context, where)
    usual = usual_times(dataset, accepted)
    if not (counts := dict(dataset.rows(f"SELECT runs, count(*) FROM {usual} GROUP BY 1"))):
        raise UsageError("No accepted precursor is selected.")
    numbers = range(1, len(measured_runs(context, where)) + 1)
    rows = f"(SELECT key AS psm_key, runs FROM {accepted} JOIN {usual} USING (proforma, charge))"
    return Chart(
        "Completeness",
        "bars",
        [Series("precursors", [counts.get(n, 0) for n in numbers], role="identified")],
        "runs in which the precursor is accepted",
        "distinct precursors",
        categories=list(map(str, numbers)),
        **listing(rows, (f"runs = {n}" for n in numbers)),
    )


def peak_widths(context: Context, where: str, condition: str = "true") -> Chart:
    dataset = context.dataset
    if not (found := [one for one in (dia.PEAK_WIDTH, dia.FWHM) if has_column(dataset, one)]):
        raise UsageError("The report does not give the widths of peaks.")
    place = "at the base" if found[0] == dia.PEAK_WIDTH else "at half height"
    rows = accepted_targets(context, where, condition)
    return _histogram(context, rows, found[0].column, "Peak width", f"seconds {place}")


def time_deviations(context: Context, where: str, condition: str = "true") -> Chart:
    accepted = accepted_targets(context, where)
    rows = with_deviations(context.dataset, accepted_targets(context, where, condition), accepted)
    label = "seconds after the precursor's median time in all runs"
    return _histogram(context, rows, "deviation", "Retention time deviation", label)


def _histogram(context: Context, rows: str, column: str, title: str, label: str) -> Chart:
    values = context.dataset.arrow(f"SELECT {column} FROM {rows} WHERE isfinite({column})")[0]
    if not len(found := values.to_numpy()):
        raise UsageError("No accepted precursor that is selected has such a value.")
    reach = float(np.quantile(abs(found), _SHOWN_SHARE, method="higher")) or 1
    edges = round_edges(-reach if found.min() < 0 else 0, reach)
    heights = np.histogram(found, edges)[0]
    bars = [f"{column} >= {a!r} AND {column} < {b!r}" for a, b in pairwise(edges)]
    bars[-1] = bars[-1].replace(" < ", " <= ")
    beyond = len(found) - int(heights.sum())
    return Chart(
        title,
        "histogram",
        [Series("precursors", heights.tolist(), role="identified")],
        label,
        "precursors",
        edges=edges,
        note=f"Beyond the axis: {beyond:,}." if beyond else "",
        **listing(f"(SELECT *, key AS psm_key FROM {rows})", bars),
    )
