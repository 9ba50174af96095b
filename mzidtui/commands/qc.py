"""The quality report, as text, JSON or a web page."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mzidtui.api.catalogue import find_command
from mzidtui.api.command import Report
from mzidtui.api.results import Results
from mzidtui.charts.data import Chart
from mzidtui.routines.common.enzymes import ENZYME_HELP, with_enzyme
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.fdr.scoring import BETTER_HELP, SCORE_HELP, Better
from mzidtui.routines.quality.judging import Limits
from mzidtui.routines.quality.limits import read_limits
from mzidtui.routines.quality.methods import methods
from mzidtui.routines.quality.multiqc import multiqc_content
from mzidtui.routines.quality.mzqc import mzqc_document
from mzidtui.routines.quality.page import quality_page
from mzidtui.routines.quality.providers import CHART_PROVIDERS
from mzidtui.routines.quality.summary import Quality, quality
from mzidtui.routines.quality.wording import report_text
from mzidtui.support.errors import UsageError
from mzidtui.support.files import content_suffix, open_output
from mzidtui.support.options import build, changed_values, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import json_text

_ESTIMATING = ("fdr", "score", "better", "decoy", "decoy_ratio")
_SUFFIXES = (".html", ".htm", ".json", ".mzqc")


@dataclass(frozen=True)
class QcOptions:
    output: Path | None = option(
        None,
        "Write the report: .html or .json, .mzqc, or NAME_mqc.json for MultiQC.",
        short="-o",
        kind="output",
        suffix=".html",
    )
    limits: Path | None = option(None, "A TOML file of limits. Exit with 1 if a run fails.")
    where: str | None = option(None, "Use only the PSMs that match this filter.", kind="filter")
    fdr: float | None = option(None, "The FDR to count at, as a fraction. Default: 0.01.")
    score: str | None = option(None, SCORE_HELP, kind="score", advanced=True)
    better: Better | None = option(None, BETTER_HELP, advanced=True)
    decoy: str | None = option(None, "Regular expression for decoys' accessions.", advanced=True)
    decoy_ratio: float | None = option(None, "Decoy sequences for each target.", advanced=True)
    enzyme: str | None = option(None, ENZYME_HELP, advanced=True)
    force: bool = option(False, "Replace an existing output.")

    def check_early(self) -> Limits | None:
        """The limits. A mistake in the options shows here, before any file is indexed."""
        if self.output and content_suffix(self.output) not in _SUFFIXES:
            raise UsageError(
                f"{self.output}: the quality report is written as .html or .json, as .mzqc, or as "
                "NAME_mqc.json for MultiQC."
            )
        return read_limits(self.limits) if self.limits else None


def qc(results: Results, options: QcOptions, progress: Progress) -> Report:
    """Judge the search and each of its runs: identifications at 1% FDR, mass error, missed
    cleavages, contaminants, gaps and labelling. With --limits, exit with 1 if a run fails.
    """
    limits, where = options.check_early(), options.where or ""
    if options.enzyme:
        results = results.with_dataset(with_enzyme(results.dataset, options.enzyme))
    given = {k: v for k, v in changed_values(options).items() if k in _ESTIMATING}
    if given and results.dataset.count("psms"):
        step = find_command("crosslink-fdr" if has_pairs(results.dataset) else "filter")
        results = results.run_step(step, build(step.options_type, given), progress)
    if where:
        results.view("psms", where).count()
    progress.start("Measuring quality")
    found = quality(results, where, limits)
    found = dataclasses.replace(
        found, search_warnings=[*map(results.recorded, found.search_warnings)]
    )
    paragraph = methods(results.dataset)
    data, notes = _data(found) | {"methods": paragraph}, []
    if options.output:
        content = _content(options.output, results, where, found, progress)
        with open_output(options.output) as file:
            file.write(content.encode(errors="replace"))
        notes.append(f"Wrote {options.output}.")
    if limits == {}:
        notes.append(f"{options.limits} has no limits, so only a run with nothing in it fails.")
    fails = limits is not None and any(one.status == "failure" for one in found.judgements)
    text = report_text(found) + f"\n\nMethods\n{paragraph}" * bool(paragraph)
    return Report(text, data, tuple(notes), int(fails), detail=limits)


def _data(found: Quality) -> dict[str, Any]:
    judged = found.judgements
    return {
        "files": list(dict.fromkeys(one.measured.run.file for one in judged)),
        **found.numbers,
        "warnings": found.warnings,
        "findings": [dataclasses.asdict(one) for run in judged for one in run.findings],
        "unmeasured_limits": [dataclasses.asdict(one) for run in judged for one in run.unmeasured],
        "runs": [one.measured.as_data() | {"status": one.status} for one in judged],
    }


def _content(path: Path, results: Results, where: str, found: Quality, progress: Progress) -> str:
    basis = found.numbers["basis"] + (f", where {where}" if where else "")
    if content_suffix(path) == ".mzqc":
        return json_text(mzqc_document(results.dataset, found.judgements, basis), indent=1)
    if path.name.lower().removesuffix(".gz").endswith("_mqc.json"):
        return json_text(multiqc_content(found.judgements, basis), indent=1)
    charts, not_drawn = _charts(results, where, progress)
    if content_suffix(path) == ".json":
        drawn = {name: _chart_data(chart) for name, chart in charts.items()}
        return json_text(_data(found) | {"charts": drawn, "methods": methods(results.dataset)})
    footer = map(results.recorded, (*not_drawn, *results.warnings))
    return quality_page(results, where, found, charts.values(), footer)


def _charts(results: Results, where: str, progress: Progress) -> tuple[dict[str, Chart], list[str]]:
    """The charts that can be drawn, and why the others cannot."""
    charts: dict[str, Chart] = {}
    not_drawn: dict[str, list[str]] = {}
    for provider in CHART_PROVIDERS:
        if not provider.is_listed(results.dataset):
            continue
        progress.start(f"Charting: {provider.title}")
        try:
            charts[provider.name] = provider.chart(results, where)
        except UsageError as reason:
            not_drawn.setdefault(str(reason), []).append(provider.title)
    return charts, [f"Not drawn: {', '.join(names)}. {why}" for why, names in not_drawn.items()]


def _chart_data(chart: Chart) -> dict[str, Any]:
    names = ("title", "kind", "x_label", "y_label", "categories", "edges", "note")
    series = [{"name": one.name, "x": one.x, "y": one.y} for one in chart.series]
    return {name: getattr(chart, name) for name in names} | {"series": series}
