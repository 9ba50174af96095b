"""The `chromatogram` command: what the survey scans say about a PSM's precursor."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mzidtui.api.command import Report
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.commands.spectrum_reports import FIGURE_HELP, PSM_HELP, plot_report
from mzidtui.support.errors import UsageError
from mzidtui.support.files import content_suffix
from mzidtui.support.options import argument, option
from mzidtui.support.progress import Progress

if TYPE_CHECKING:
    from mzidtui.api.results import Results


@dataclass(frozen=True)
class ChromatogramOptions:
    psm_id: str = argument(help=PSM_HELP, kind="psm")
    output: Path | None = option(None, FIGURE_HELP, short="-o", kind="output", suffix=".svg")
    tolerance: str = option("10ppm", "How near to an isotope a peak must be: 10ppm or 0.3Da.")
    minutes: float = option(1.5, "How far the traces reach before and after the PSM.")
    force: bool = option(False, "Replace an existing figure.")


def chromatogram(results: "Results", options: ChromatogramOptions, progress: Progress) -> Report:
    """Show a precursor's isotopes, what else was isolated with it, and how it eluted.

    It needs the run's survey (MS1) scans, in mzML, mzXML, mzData or Thermo raw.
    """
    from mzidtui.routines.spectra.precursor_evidence import precursor_evidence
    from mzidtui.routines.spectra.spectrum_views import inspect_named
    from mzidtui.spectra.annotation.settings import Choices
    from mzidtui.spectra.drawing.output import check_figure_format, write_figure
    from mzidtui.spectra.drawing.survey import draw_evidence, evidence_svg

    if options.output:
        check_figure_format(content_suffix(options.output))
    if not 0 < options.minutes < math.inf:
        raise UsageError("--minutes must be a number above 0.")
    tolerance = Tolerance.parse(options.tolerance)
    # With a tolerance given, none is measured for fragments that are not shown.
    shown = inspect_named(results, options.psm_id, Choices(tolerance), progress)
    found = precursor_evidence(results, shown, tolerance, options.minutes * 60, progress)
    if options.output:
        write_figure(evidence_svg(found), options.output)
        return Report(data=found.summary(), notes=(*found.warnings, f"Wrote {options.output}."))
    return plot_report(lambda *size: draw_evidence(found, *size), found.summary(), found.warnings)
