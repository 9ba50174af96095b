"""The commands that show, draw and export spectra."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from mzidtui.api.command import Report
from mzidtui.routines.spectra.annotation_options import AnnotationOptions
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import content_suffix, open_output
from mzidtui.support.options import argument, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.charts.cells import Cells

PSM_HELP = "The PSM's id, or a spectrum's, such as scan=12."
FIGURE_HELP = "Write a figure: .svg, or .pdf or .png with the figures extra."
_WHERE = "A condition or words that select the rows. Default: all."
_FORCE = "Replace existing output files."


@dataclass(frozen=True)
class SpectrumOptions(AnnotationOptions):
    psm_id: str = argument(help=PSM_HELP, kind="psm")
    output: Path | None = option(None, FIGURE_HELP, short="-o", kind="output", suffix=".svg")
    peptide: str | None = option(
        None, "Try this peptide against the same peaks, in ProForma: PEPS[Phospho]TIDEK."
    )
    mirror: str | None = option(None, "The id of a PSM to draw upside down below it.")
    mz_range: str | None = option(None, "Show only this part, such as 200-900.")
    root_scale: bool = option(False, "Scale intensities by their square root.")
    force: bool = option(False, _FORCE)


def spectrum(results: "Results", options: SpectrumOptions, progress: Progress) -> Report:
    """Plot a PSM's spectrum with its ions labelled, or write it as a figure."""
    from mzidtui.routines.spectra.spectrum_views import inspect_named
    from mzidtui.routines.spectra.trying import try_peptide
    from mzidtui.spectra.drawing.figure import figure_svg
    from mzidtui.spectra.drawing.output import check_figure_format, write_figure
    from mzidtui.spectra.drawing.scene import Scene, draw_scene
    from mzidtui.spectra.drawing.window import Window
    from mzidtui.spectra.inspection import spectrum_summary

    if options.output:
        check_figure_format(content_suffix(options.output))
    window = Window.parse(options.mz_range) if options.mz_range else None
    if options.peptide is not None and (options.mirror or options.recorded):
        other = "--mirror" if options.mirror else "--recorded"
        raise UsageError(f"--peptide cannot be used with {other}.")
    choices = options.choices()
    shown = inspect_named(results, options.psm_id, choices, progress)
    below = inspect_named(results, options.mirror, choices, progress) if options.mirror else None
    scene = Scene(shown, below, window, root_scale=options.root_scale)
    if options.peptide is not None:
        tried = try_peptide(shown, options.peptide)
        scene = Scene.of_trial(shown, tried, window=window, root_scale=options.root_scale)
    data = spectrum_summary(scene.shown)
    if scene.mirrored:
        data["mirror"] = spectrum_summary(scene.mirrored)
        for side, matches in zip((data, data["mirror"]), scene.telling_matches(), strict=True):
            side["deciding"] = [
                {"label": one.ion.label, "mz": one.mz, "intensity": one.intensity}
                for one in matches
            ]
    notes = tuple(scene.warnings)
    if options.output:
        write_figure(figure_svg(scene), options.output)
        return Report(data=data, notes=(*notes, f"Wrote {options.output}."))
    return plot_report(lambda *size: draw_scene(scene, *size), data, notes)


def plot_report(draw: Callable[[int, int], "Cells"], data: Any, notes: tuple[str, ...]) -> Report:
    """`draw` is given a width and a height that fit the terminal."""
    width, height = shutil.get_terminal_size((100, 32))
    plot = draw(max(width, 40), min(max(height - 2, 14), 45)).text()
    text = "\n".join(line.rstrip() for line in plot.plain.split("\n"))
    return Report(text, data, notes, detail=plot)


@dataclass(frozen=True)
class MgfOptions:
    output: Path = option(
        help="The file to write: .mgf or .mgf.gz.", short="-o", kind="output", suffix=".mgf"
    )
    table: Literal["psms", "spectra", "scans"] = option(
        "psms", "The table whose rows are selected; scans includes unidentified spectra."
    )
    where: str | None = option(None, _WHERE, kind="filter")
    force: bool = option(False, _FORCE)


def mgf(results: "Results", options: MgfOptions, progress: Progress) -> Report:
    """Write each selected spectrum once. Missing, doubtful and damaged ones are skipped.

    MS1 scans are skipped too, because a search engine would treat them as fragment spectra.
    """
    from mzidtui.routines.spectra.spectrum_views import selected_spectra
    from mzidtui.spectra.peaks.mgf import write_mgf

    if content_suffix(options.output) != ".mgf":
        raise UsageError(f"{options.output} must end in .mgf or .mgf.gz.")
    view = results.view(options.table, options.where, progress=progress)
    written, surveys, problems = 0, 0, []
    with open_output(options.output) as output:
        for found in selected_spectra(results, view, progress):
            if isinstance(found, str):
                problems.append(found)
            elif found.ms_level == 1 and not found.precursor_mz:
                surveys += 1
            else:
                write_mgf(found, output)
                written += 1
        if problems and not written:
            raise InputError(f"No spectrum could be written. {problems[0]}")
    notes = [f"Wrote {counted(written, 'spectrum', 'spectra')} to {options.output}."]
    if surveys:
        notes.append(f"Skipped {counted(surveys, 'MS1 scan')}.")
    if problems:
        notes.append(f"Skipped {len(problems):,}. First problem: {problems[0]}")
    data = {"written": written, "left_out": len(problems) + surveys}
    return Report(data=data, notes=tuple(notes), status=int(bool(problems)))


@dataclass(frozen=True)
class AttachOptions:
    peak_file: Path = argument(help="The mzML, MGF or other peak file.")
    run: str | None = option(None, "The run's name, or its id. Needed if there are several.")


def attach(results: "Results", options: AttachOptions, progress: Progress) -> Report:
    """Read a run's spectra from this file."""
    runs = results.dataset.metadata.runs
    keys = [key for key, run in enumerate(runs) if options.run in (None, run.name, run.id)]
    if not keys or (options.run is None and len(keys) > 1):
        names = ", ".join(run.name for run in runs[:8])
        raise UsageError(f"Name one run of {results.dataset.name}: {names}.")
    shares = [results.spectra.attach(key, options.peak_file, progress) for key in keys]
    note = f"Attached {options.peak_file.name} to {runs[keys[0]].name}."
    if min(shares) < 0.5:
        note += " Most of its spectra do not match the results: it may be the wrong file."
    return Report(notes=(note,))
