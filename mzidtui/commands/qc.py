"""The quality report, as text, JSON or a web page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mzidtui.api.catalogue import find_command
from mzidtui.api.command import Report
from mzidtui.api.results import Results
from mzidtui.charts.data import Chart
from mzidtui.routines.common.presence import has_several_runs
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.fdr.scoring import BETTER_HELP, SCORE_HELP, Better
from mzidtui.routines.quality.html import cell_text, report_page
from mzidtui.routines.quality.providers import CHART_PROVIDERS
from mzidtui.routines.quality.runs import RUN_COLUMNS, top_proteins
from mzidtui.routines.quality.summary import Quality, quality
from mzidtui.support.errors import UsageError
from mzidtui.support.files import content_suffix, open_output
from mzidtui.support.imports import load
from mzidtui.support.options import build, changed_values, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import json_text, printable
from mzidtui.support.version import VERSION

_ESTIMATING = ("fdr", "score", "better", "decoy", "decoy_ratio")
_RUN_HEADINGS = {
    "label": "Run",
    "spectra": "Spectra",
    "identified_percent": "Identified %",
    "psms": "PSMs",
    "peptides": "Peptides",
    "median_error_ppm": "Error ppm",
    "missed_cleavage_percent": "Missed %",
}


@dataclass(frozen=True)
class QcOptions:
    output: Path | None = option(
        None, "Write the full report: .html or .json.", short="-o", kind="output", suffix=".html"
    )
    where: str | None = option(None, "Use only the PSMs that match this filter.", kind="filter")
    fdr: float | None = option(None, "The FDR to count at, as a fraction. Default: 0.01.")
    score: str | None = option(None, SCORE_HELP, kind="score", advanced=True)
    better: Better | None = option(None, BETTER_HELP, advanced=True)
    decoy: str | None = option(None, "Regular expression for decoys' accessions.", advanced=True)
    decoy_ratio: float | None = option(None, "Decoy sequences for each target.", advanced=True)
    force: bool = option(False, "Replace an existing output.")


def qc(results: Results, options: QcOptions, progress: Progress) -> Report:
    """Say whether the search worked: identifications at 1% FDR, mass error, missed cleavages,
    warnings and a table of runs. With -o, write one self-contained page with every chart.
    """
    if options.output and content_suffix(options.output) not in (".html", ".htm", ".json"):
        raise UsageError(f"{options.output}: the quality report is written as .html or .json.")
    if given := {k: v for k, v in changed_values(options).items() if k in _ESTIMATING}:
        step = find_command("crosslink-fdr" if has_pairs(results.dataset) else "filter")
        results = results.run_step(step, build(step.options_type, given), progress)
    where = options.where or ""
    results.view("psms", where).count()
    progress.start("Measuring quality")
    found = quality(results, where)
    warnings = [*map(results.recorded, found.warnings)]
    data = {
        "files": [path.name for path in results.paths],
        **found.numbers,
        "warnings": warnings,
        "runs": [{name: run.get(name) for name in RUN_COLUMNS} for run in found.runs],
    }
    runs = [{head: run.get(name) for name, head in _RUN_HEADINGS.items()} for run in found.runs]
    notes: tuple[str, ...] = ()
    if options.output:
        charts, not_drawn = _charts(results, where, progress)
        if content_suffix(options.output) == ".json":
            content = json_text(data | {"charts": {n: _chart_data(c) for n, c in charts.items()}})
        else:
            tables = {"Runs": runs, "Proteins with the most PSMs": top_proteins(results, where)}
            footer = [
                *map(results.recorded, (*not_drawn, *results.warnings)),
                f"Made by mzidtui {VERSION}.",
            ]
            lines = [*found.lines, *([("Where", where)] if where else [])]
            title = f"Quality of {results.dataset.name}"
            content = report_page(title, lines, warnings, charts.values(), tables, footer)
        with open_output(options.output) as file:
            file.write(content.encode(errors="replace"))
        notes = (f"Wrote {options.output}.",)
    return Report(_text(found, runs if has_several_runs(results.dataset) else []), data, notes)


def _charts(results: Results, where: str, progress: Progress) -> tuple[dict[str, Chart], list[str]]:
    """The charts that can be drawn, and why the others cannot."""
    charts: dict[str, Chart] = {}
    not_drawn: dict[str, list[str]] = {}
    for provider in CHART_PROVIDERS:
        if provider.needs and not results.dataset.value(provider.needs):
            continue
        progress.start(f"Charting: {provider.title}")
        try:
            charts[provider.name] = load(provider.target)(results, where)
        except UsageError as reason:
            not_drawn.setdefault(str(reason), []).append(provider.title)
    return charts, [f"Not drawn: {', '.join(names)}. {why}" for why, names in not_drawn.items()]


def _chart_data(chart: Chart) -> dict[str, Any]:
    names = ("title", "kind", "x_label", "y_label", "categories", "edges", "note")
    series = [{"name": one.name, "x": one.x, "y": one.y} for one in chart.series]
    return {name: getattr(chart, name) for name in names} | {"series": series}


def _text(found: Quality, runs: Sequence[Mapping[str, Any]]) -> str:
    lines = [f"{label:<13} {value}" for label, value in found.lines]
    if found.warnings:
        lines += ["", "Warnings", *(f"  {warning}" for warning in found.warnings)]
    if runs:
        rows = [list(runs[0]), *([printable(cell_text(v)) for v in run.values()] for run in runs)]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines.append("")
        for name, *cells in rows:
            lines.append("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]))
    return "\n".join(printable(line).rstrip() for line in lines)
