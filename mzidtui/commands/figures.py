"""The `figures` command: many annotated spectra at once."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from mzidtui.api.command import Report
from mzidtui.routines.spectra.annotation_options import AnnotationOptions
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import make_folder
from mzidtui.support.options import option
from mzidtui.support.output_guard import current_guard
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

if TYPE_CHECKING:
    from mzidtui.api.results import Results


@dataclass(frozen=True)
class FiguresOptions(AnnotationOptions):
    output: Path = option(help="The folder for the figures.", short="-o")
    where: str | None = option(None, "A condition or words that select the PSMs.", kind="filter")
    format: Literal["svg", "pdf", "png"] = option("svg", "PDF and PNG need the figures extra.")
    force: bool = option(False, "Replace existing output files.")


def figures(results: "Results", options: FiguresOptions, progress: Progress) -> Report:
    """Write one figure for each selected PSM, named by its id."""
    from mzidtui.routines.spectra.spectrum_views import inspect_psms, with_site_warning
    from mzidtui.spectra.drawing.figure import figure_svg
    from mzidtui.spectra.drawing.output import check_figure_format, write_figure
    from mzidtui.spectra.drawing.scene import Scene

    check_figure_format(f".{options.format}")
    choices = options.choices()
    rows = results.view("psms", options.where, progress=progress).arrow(["_key", "id"]).to_pydict()
    names = _file_names(rows["id"], options.format)
    paths = {key: options.output / name for key, name in zip(rows["_key"], names, strict=True)}
    if options.output.exists() and not options.output.is_dir():
        raise UsageError(f"{options.output} is a file. Name a folder for the figures.")
    for path in paths.values() if options.output.is_dir() else ():
        current_guard().check(path)
    progress.start("Drawing", len(paths), "figures")
    written, flagged, problems = 0, 0, []
    for shown in inspect_psms(results, paths, choices):
        progress.advance()
        if shown.annotation is None or shown.match is None:
            problems.append(shown.warnings[0])
            continue
        make_folder(options.output)
        scene = Scene(with_site_warning(results, shown))
        write_figure(figure_svg(scene), paths[shown.match.key])
        written, flagged = written + 1, flagged + bool(scene.warnings)
    if problems and not written:
        raise InputError(f"No figure could be drawn. {problems[0]}")
    notes = [f"Wrote {counted(written, 'figure')} to {options.output}."]
    if flagged:
        notes.append(f"{flagged:,} of them have a warning.")
    if problems:
        notes.append(f"Skipped {counted(len(problems), 'PSM')} with no spectrum: {problems[0]}")
    data = {"written": written, "with_warnings": flagged, "left_out": len(problems)}
    return Report(data=data, notes=tuple(notes), status=int(bool(problems)))


def _file_names(ids: list[str | None], suffix: str) -> list[str]:
    """Ids as file names that differ even where letter case does not count."""
    names, taken = [], set()
    repeats: Counter[str] = Counter()
    for psm_id in ids:
        name = stem = (
            re.sub(r"[^\w.=+-]+", "_", psm_id or "", flags=re.A).lstrip(".-")[:120] or "psm"
        )
        while name.lower() in taken:
            repeats[stem] += 1
            name = f"{stem}_{repeats[stem] + 1}"
        taken.add(name.lower())
        names.append(f"{name}.{suffix}")
    return names
