"""The `chromatogram` command: how a PSM's precursor eluted and, in DIA, its fragments."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzidtui.api.command import Report
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.commands.spectrum_reports import FIGURE_HELP, PSM_HELP, plot_report
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import content_suffix
from mzidtui.support.options import argument, option
from mzidtui.support.progress import Progress

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.spectra.annotation.settings import Choices
    from mzidtui.spectra.inspection import Inspection

_SPECTRUM_ROWS, _LEAST_PEAK_ROWS = 14, 21


@dataclass(frozen=True)
class ChromatogramOptions:
    psm_id: str = argument(help=PSM_HELP, kind="psm")
    output: Path | None = option(None, FIGURE_HELP, short="-o", kind="output", suffix=".svg")
    tolerance: str | None = option(
        None, "How near a peak must be, such as 0.3Da. Default: 10ppm; in DIA, that of fragments."
    )
    minutes: float | None = option(
        None, "How far the traces reach on each side. Default: 1.5; in DIA, just past the peak."
    )
    every_run: bool = option(False, "Show a DIA precursor in every run.")
    force: bool = option(False, "Replace an existing figure.")


def chromatogram(results: "Results", options: ChromatogramOptions, progress: Progress) -> Report:
    """Show a precursor's isotopes, what else was isolated with it, and how it eluted.

    It needs the run's survey (MS1) scans, in mzML, mzXML, mzData or Thermo raw. For a DIA
    precursor, it shows the chromatograms of the fragments, the MS1 trace and the apex spectrum.
    """
    from mzidtui.routines.spectra.precursor_evidence import precursor_evidence
    from mzidtui.routines.spectra.spectrum_views import inspect_named
    from mzidtui.spectra.annotation.settings import Choices
    from mzidtui.spectra.drawing.output import check_figure_format
    from mzidtui.spectra.drawing.survey import draw_evidence, evidence_svg
    from mzidtui.spectra.precursors.evidence import USUAL_REACH, USUAL_TOLERANCE

    if options.output:
        check_figure_format(content_suffix(options.output))
    if options.minutes is not None and not 0 < options.minutes < math.inf:
        raise UsageError("--minutes must be a number above 0.")
    given = None if options.tolerance is None else Tolerance.parse(options.tolerance)
    tolerance, reach = given or USUAL_TOLERANCE, options.minutes and options.minutes * 60
    if options.every_run:
        return _of_every_run(results, options, Choices(given), reach, progress)
    # With a tolerance given, none is measured for fragments that are not shown.
    shown = inspect_named(results, options.psm_id, Choices(tolerance), progress)
    if shown.is_dia:
        shown = inspect_named(results, options.psm_id, Choices(given), progress)
        return _of_dia(results, shown, reach, options.output, progress)
    found = precursor_evidence(results, shown, tolerance, reach or USUAL_REACH, progress)
    if options.output:
        return _figure_report(evidence_svg(found), options.output, found.summary(), found.warnings)
    return plot_report(lambda *size: draw_evidence(found, *size), found.summary(), found.warnings)


def _of_dia(
    results: "Results",
    shown: "Inspection",
    reach: float | None,
    output: Path | None,
    progress: Progress,
) -> Report:
    from mzidtui.charts.cells import Cells
    from mzidtui.routines.spectra.dia_evidence import dia_evidence
    from mzidtui.spectra.drawing.dia_peak import draw_dia_evidence
    from mzidtui.spectra.drawing.figure import figure_svg
    from mzidtui.spectra.drawing.scene import Scene, draw_scene

    found = dia_evidence(results, shown, reach, progress)
    if output:
        svg = figure_svg(Scene(shown, peak=found))
        return _figure_report(svg, output, found.summary(), found.warnings)

    def draw(width: int, height: int) -> Cells:
        upper = max(height - _SPECTRUM_ROWS - 1, _LEAST_PEAK_ROWS)
        cells = Cells(width, upper + 1 + _SPECTRUM_ROWS)
        cells.paste(draw_dia_evidence(found, width, upper), 0, 0)
        cells.paste(draw_scene(Scene(shown), width, _SPECTRUM_ROWS), 0, upper + 1)
        return cells

    return plot_report(draw, found.summary(), found.warnings)


def _of_every_run(
    results: "Results",
    options: ChromatogramOptions,
    choices: "Choices",
    reach: float | None,
    progress: Progress,
) -> Report:
    from mzidtui.routines.spectra.dia_evidence import precursor_named, traces_in_every_run
    from mzidtui.spectra.drawing.dia_runs import draw_all_runs, runs_svg

    match = precursor_named(results, options.psm_id)
    tiles = traces_in_every_run(results, match, choices, reach, progress)
    runs = [one.summary(found) for one, found in tiles.items()]
    notes = tuple(f"{run['run']}: {text}" for run in runs for text in run["warnings"])
    if not any(run["traces"] for run in runs):
        raise InputError(f"No run has a chromatogram of {options.psm_id}. {notes[0]}")
    data = {"proforma": match.proforma, "charge": match.charge, "runs": runs}
    if options.output:
        return _figure_report(runs_svg(match, tiles), options.output, data, notes)
    return plot_report(lambda width, _: draw_all_runs(match, tiles, width), data, notes)


def _figure_report(svg: str, path: Path, data: dict[str, Any], notes: Sequence[str]) -> Report:
    from mzidtui.spectra.drawing.output import write_figure

    write_figure(svg, path)
    return Report(data=data, notes=(*notes, f"Wrote {path}."))
