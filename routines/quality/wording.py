"""The quality report as text."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from mzidtui.routines.quality.checks import checks_of, short_names
from mzidtui.routines.quality.html import cell_text
from mzidtui.routines.quality.judging import Judgement
from mzidtui.routines.quality.metrics import METRICS, MeasuredRun, Metric, heading
from mzidtui.routines.quality.summary import Quality
from mzidtui.support.text import counted, printable

_MOST_NAMES = 3


def run_table(found: Quality, *, brief: bool) -> list[dict[str, Any]]:
    """Rows by their headings, without the metrics that no run has."""
    runs = [judgement.measured for judgement in found.judgements]
    shown = {
        heading(metric, found.numbers["counted_as"]): metric.name
        for metric in METRICS
        if (_is_brief(metric, runs) if brief else metric.type in (int, float))
        and any(run[metric.name] is not None for run in runs)
    }
    if any(run["is_dia"] for run in runs):
        shown = {"Precursors" if name == "psms" else head: name for head, name in shown.items()}
    return [
        {"Run": one.name, "Status": one.status}
        | {head: one.measured[name] for head, name in shown.items()}
        for one in found.judgements
    ]


def _is_brief(metric: Metric, runs: Sequence[MeasuredRun]) -> bool:
    """DIA users count groups, and have no room for both those and peptides."""
    if metric.name in ("groups", "peptides") and any(run["is_dia"] for run in runs):
        return metric.name == "groups"
    return metric.is_brief


def run_lines(run: MeasuredRun) -> list[tuple[str, str]]:
    """What the columns of the table of runs do not say."""
    lines = []
    if run["spectra"]:
        share = f"{run['identified']:,} of {run['spectra']:,} in the {run['spectra_from']}"
        lines.append(("Spectra", f"{run['identified_percent']:.1f}% {run['counted_as']}: {share}"))
    rates = (f"{name} {rate:.1f}%" for name, rate in (run["modification_percent"] or {}).items())
    lines += [
        ("Contaminants", short_names(run["top_contaminants"] or ())),
        ("Modified", ", ".join(rates)),
        ("Enzyme", run["enzyme"] or ""),
        ("File", run.run.file),
    ]
    for check in checks_of(run) if run["psms"] else ():
        if run[metric := check.limits[0].metric] is None:
            lines.append((check.title, f"Not measured. {run.why_not(metric)}"))
    return lines


def unmeasured_lines(judgements: Sequence[Judgement]) -> list[str]:
    runs = defaultdict(list)
    for judgement in judgements:
        for one in judgement.unmeasured:
            runs[one.code, one.key, one.reason].append(one.run)
    return [
        f"[{code}] {key}, in "
        f"{', '.join(names) if len(names) <= _MOST_NAMES else counted(len(names), 'run')}: {reason}"
        for (code, key, reason), names in runs.items()
    ]


def tally(judgements: Sequence[Judgement]) -> str:
    """Such as "20 runs: 1 failed, 6 with warnings"."""
    statuses = [judgement.status for judgement in judgements]
    words = {"failure": "failed", "warning": "with warnings"}
    bad = [f"{statuses.count(one):,} {word}" for one, word in words.items() if one in statuses]
    return f"{counted(len(judgements), 'run')}: {', '.join(bad) or 'no findings'}"


def report_text(found: Quality) -> str:
    lines = [f"{label:<13} {value}" for label, value in found.lines]
    lines.append(f"{'Judged':<13} {tally(found.judgements)}")
    if found.search_warnings:
        lines += ["", "Warnings", *(f"  {warning}" for warning in found.search_warnings)]
    if len(found.judgements) > 1:
        lines += ["", *_aligned(run_table(found, brief=True))]
    if findings := [one for judgement in found.judgements for one in judgement.findings]:
        lines += ["", "Findings"]
        for one in findings:
            lines += [f"  {one.level}  {one.code}  {one.run}", f"    {one.message}"]
    if unmeasured := unmeasured_lines(found.judgements):
        lines += ["", "Limits that cannot be measured", *(f"  {line}" for line in unmeasured)]
    return "\n".join(printable(line).rstrip() for line in lines)


def _aligned(table: Sequence[dict[str, Any]]) -> list[str]:
    rows = [list(table[0]), *([printable(cell_text(v)) for v in row.values()] for row in table)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([*map(str.ljust, row[:2], widths), *map(str.rjust, row[2:], widths[2:])])
        for row in rows
    ]
