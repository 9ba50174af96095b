"""What is checked of DIA runs: their groups, completeness, peak widths and retention times."""

from typing import Any

from mzidtui.dataset.dataset import Dataset
from mzidtui.model import dia
from mzidtui.model.scores import Score
from mzidtui.routines.quality.metrics import DIA_METRICS, MeasuredRun
from mzidtui.support.text import counted

_WIDTHS = {"peak_width_seconds": dia.PEAK_WIDTH, "fwhm_seconds": dia.FWHM}
# Makes the spread of a normal distribution its standard deviation.
_MAD_TO_DEVIATION = 1.4826


def has_column(dataset: Dataset, score: Score) -> bool:
    return any(one.column == score.column for one in dataset.scores_of("psms"))


def usual_times(dataset: Dataset, accepted: str) -> str:
    """A table of each distinct precursor: in how many runs it is, and its median time in them."""
    return dataset.derived(f"""
        SELECT proforma, charge, count(DISTINCT part) AS runs, median(rt_seconds) AS usual_seconds
        FROM {accepted} GROUP BY 1, 2""")


def with_deviations(dataset: Dataset, rows: str, accepted: str) -> str:
    """SQL for those rows that other runs share, each with its `deviation` from the usual time."""
    return f"""(
        SELECT *, rt_seconds - usual_seconds AS deviation
        FROM {rows} JOIN {usual_times(dataset, accepted)} USING (proforma, charge)
        WHERE runs > 1 AND rt_seconds IS NOT NULL)"""


def groups_in_runs(dataset: Dataset, accepted: str, leaders: str) -> str:
    """A table of each accepted group and the runs in which it has an accepted precursor."""
    return dataset.derived(f"""
        SELECT DISTINCT group_key, part FROM {accepted} AS p
        JOIN hypothesis_psms ON psm_key = p.key JOIN hypotheses AS h ON h.key = hypothesis_key
        WHERE protein_key IN ({leaders})""")


def measure_dia(
    dataset: Dataset, accepted: str, leaders: str | None, runs: dict[int, MeasuredRun]
) -> None:
    """`accepted` is SQL for the accepted targets of all runs, each with its run's `part`."""

    def fill(sql: str) -> None:
        for row in dataset.dicts(sql):
            runs[row.pop("part")].values |= row

    for name, score in _WIDTHS.items():
        if has_column(dataset, score):
            fill(f"SELECT part, median({score.column}) AS {name} FROM {accepted} GROUP BY 1")
    if leaders:
        fill(f"""
            SELECT part, count(*) AS groups FROM {groups_in_runs(dataset, accepted, leaders)}
            GROUP BY 1""")
    if len(runs) > 1:
        total = dataset.count(usual_times(dataset, accepted))
        # In a run with several channels, a precursor has several rows.
        found = f"DISTINCT {dia.PRECURSOR}" if has_column(dataset, dia.CHANNEL) else "*"
        fill(f"""
            SELECT part, 100 * count({found}) / {total} AS completeness_percent
            FROM {accepted} GROUP BY 1""")
        fill(f"""
            SELECT part, count(*) AS shared_times, median(deviation) AS rt_shift_seconds,
                {_MAD_TO_DEVIATION} * mad(deviation) AS rt_spread_seconds,
                max(rt_seconds) AS last_seconds
            FROM {with_deviations(dataset, accepted, accepted)} GROUP BY 1""")
    for one in runs.values():
        one.lacks("The report does not give the widths of peaks.", *_WIDTHS)
        if len(runs) == 1:
            one.lacks("There is no other run to compare with.", *DIA_METRICS)
        reason = "The run shares no precursor with a retention time with another."
        one.lacks(reason, "rt_shift_seconds", "rt_spread_seconds")


def experiment_numbers(dataset: Dataset, accepted: str, runs: list[MeasuredRun]) -> dict[str, Any]:
    """Completeness is the share of the cells of a matrix of precursors and runs that are filled."""
    shares = [one["completeness_percent"] or 0 for one in runs]
    if len(runs) < 2 or not any(shares):
        return {}
    in_all = dataset.count(f"(FROM {usual_times(dataset, accepted)} WHERE runs = {len(runs)})")
    return {"completeness_percent": sum(shares) / len(runs), "precursors_in_every_run": in_all}


def dia_lines(numbers: dict[str, Any], runs: list[MeasuredRun]) -> list[tuple[str, str]]:
    def span(metric: str, form: str) -> str:
        values = sorted(one[metric] for one in runs if one[metric] is not None)
        return " to ".join(dict.fromkeys(format(v, form) for v in (*values[:1], *values[-1:])))

    lines = []
    if len(runs) > 1:
        groups = f", {found} groups" if (found := span("groups", ",")) else ""
        lines.append(("In each run", f"{span('psms', ',')} precursors{groups}"))
    if share := numbers.get("completeness_percent"):
        in_all = counted(numbers["precursors_in_every_run"], "precursor")
        lines.append(("Completeness", f"{share:.1f}%, with {in_all} in every run"))
    places = (("peak_width_seconds", "at the base"), ("fwhm_seconds", "at half height"))
    if widths := [f"{found} s {where}" for name, where in places if (found := span(name, ".1f"))]:
        lines.append(("Peak width", f"median {', '.join(widths)}"))
    if shifts := span("rt_shift_seconds", "+,.1f"):
        spreads = span("rt_spread_seconds", ",.1f")
        lines.append(("Retention", f"runs are shifted by {shifts} s, with a spread of {spreads} s"))
    return lines
