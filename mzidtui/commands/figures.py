"""The `figures` command: many annotated spectra at once."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from mzidtui.api.catalogue import find_command
from mzidtui.api.command import Report
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.view import View
from mzidtui.routines.acceptance.accepted import accepted
from mzidtui.routines.handing_on.selection import SelectionOptions, list_notes, shaped, with_list
from mzidtui.routines.spectra.annotation_options import AnnotationOptions
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import content_suffix, make_folder, open_output
from mzidtui.support.options import option
from mzidtui.support.output_guard import current_guard
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

if TYPE_CHECKING:
    from mzidtui.api.results import Results


MOST_PAGES = 5000
_FILE_SUFFIXES = (".svg", ".png", ".jpg", ".tif", ".tiff", ".eps", ".html", ".docx", ".zip")


@dataclass(frozen=True)
class _Figures:
    output: Path = option(
        help="NAME.pdf for one supplement, or a folder for a file for each PSM.",
        short="-o",
        kind="outputs",
        suffix=".pdf",
    )
    single_peptide: bool = option(
        False, "The best PSM of each accepted protein that rests on one unique peptide."
    )
    where: str | None = option(None, "A condition or words that select the PSMs.", kind="filter")
    sort: str | None = option(
        None, "Columns that order the pages. Default: protein.", advanced=True
    )
    format: Literal["svg", "pdf", "png"] = option(
        "svg", "Of the files in a folder. PDF and PNG need the figures extra.", advanced=True
    )
    force: bool = option(False, "Replace existing output files.")


@dataclass(frozen=True)
class FiguresOptions(AnnotationOptions, SelectionOptions, _Figures):
    pass


@dataclass
class _Drawing:
    """The figures of some PSMs, and a tally of how they went."""

    results: "Results"
    options: FiguresOptions
    progress: Progress
    written: int = 0
    flagged: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def each(self, keys: Collection[int]) -> Iterator[tuple[int, str, str | None]]:
        """The key, SVG and USI of those that have a spectrum."""
        from mzidtui.routines.spectra.spectrum_views import inspect_psms, with_site_warning
        from mzidtui.spectra.drawing.figure import figure_svg
        from mzidtui.spectra.drawing.scene import Scene

        self.progress.start("Drawing", len(keys), "figures")
        for shown in inspect_psms(self.results, keys, self.options.choices()):
            self.progress.advance()
            if shown.annotation is None or shown.match is None:
                self.problems.append(shown.warnings[0])
                continue
            scene = Scene(with_site_warning(self.results, shown))
            yield shown.match.key, figure_svg(scene), shown.usi
            self.written += 1
            self.flagged += [f"{shown.match.id}: {text}" for text in scene.warnings[:1]]
        if self.problems and not self.written:
            raise InputError(f"No figure could be drawn. {self.problems[0]}")


def figures(results: "Results", options: FiguresOptions, progress: Progress) -> Report:
    """Write annotated spectra of the selected PSMs: one PDF with a list of contents, or a folder
    of files that are named by the PSMs' ids.
    """
    from mzidtui.spectra.drawing.output import check_figure_format

    suffix = "" if options.output.is_dir() else content_suffix(options.output)
    if suffix in _FILE_SUFFIXES:
        raise UsageError(
            f"{options.output}: many figures go into one .pdf, or into a folder. "
            "`spectrum` writes a single figure."
        )
    if suffix == ".pdf":
        current_guard().check(options.output)
    check_figure_format(".pdf" if suffix == ".pdf" else f".{options.format}")
    options.choices()
    results, view, notes = _chosen(results, options, progress)
    drawing = _Drawing(results, options, progress)
    (_write_supplement if suffix == ".pdf" else _write_files)(drawing, view)
    problems, flagged = drawing.problems, drawing.flagged
    notes.insert(0, f"Wrote {counted(drawing.written, 'figure')} to {options.output}.")
    if flagged:
        some = counted(len(flagged), "figure has", "figures have")
        notes.insert(1, f"{some} a warning. On PSM {flagged[0]}")
    if problems:
        notes.append(f"Skipped {counted(len(problems), 'PSM')} with no spectrum: {problems[0]}")
    data = {"written": drawing.written, "with_warnings": len(flagged), "left_out": len(problems)}
    return Report(data=data, notes=tuple(notes), status=int(bool(problems)))


def _chosen(
    results: "Results", options: FiguresOptions, progress: Progress
) -> tuple["Results", View, list[str]]:
    from mzidtui.routines.handing_on.figure_rows import single_peptide_psms

    where, notes = with_list(results.dataset, options.where, options)
    if options.single_peptide and not results.dataset.count("groups"):
        is_raw = accepted(results.dataset).fdr and not decisions_of(results.dataset).of_psms
        step = find_command("filter" if is_raw else "group")
        results = results.run_step(step, step.options_type(), progress)
        notes.append(f"The proteins were grouped by `{step.name}`: {results.steps[-1].summary}.")
    table = single_peptide_psms(results) if options.single_peptide else "psms"
    view = results.view(table, where, options.sort, progress=progress)
    view, _ = shaped(results, view, passing=options.passing and not options.single_peptide)
    return results, view, [*notes, *view.table.notes, *list_notes(view)]


def _write_supplement(drawing: _Drawing, view: View) -> None:
    from mzidtui.routines.handing_on.figure_rows import described
    from mzidtui.spectra.drawing.supplement import Entry, Supplement

    options, count = drawing.options, view.count()
    if not count:
        cause = "No PSM is selected"
        if options.single_peptide:
            cause = "No accepted protein rests on one peptide" + " under this filter" * bool(
                view.where
            )
        raise UsageError(" ".join([f"{cause}, so no PDF was written.", *view.table.notes]))
    if count > MOST_PAGES:
        raise UsageError(
            f"{count:,} PSMs are selected, and a supplement holds {MOST_PAGES:,}. "
            "Choose fewer, with --single-peptide, --where or --list."
        )
    rows = described(view)
    about = [f"{counted(count, 'PSM')}."]
    if options.single_peptide:
        about.append("The best of each protein group with at most one unique peptide.")
    about += [*view.table.notes, *[f"Selected by: {view.where}"] * bool(view.where)]
    supplement = Supplement(
        f"Annotated spectra of {drawing.results.dataset.name}",
        " ".join(about),
        [Entry(row.protein, row.gene, row.peptide) for row in rows],
    )
    places = {row.key: place for place, row in enumerate(rows)}
    for key, figure, usi in drawing.each(places):
        facts = [*rows[places[key]].facts, *([("USI", usi)] if usi else [])]
        supplement.add(places[key], figure, facts)
    with open_output(options.output) as file:
        supplement.write(file)


def _write_files(drawing: _Drawing, view: View) -> None:
    from mzidtui.spectra.drawing.output import write_figure

    folder, rows = drawing.options.output, view.arrow(["_key", "id"]).to_pydict()
    names = _file_names(rows["id"], drawing.options.format)
    paths = {key: folder / name for key, name in zip(rows["_key"], names, strict=True)}
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Name a folder for the figures.")
    for path in paths.values() if folder.is_dir() else ():
        current_guard().check(path)
    for key, figure, _ in drawing.each(paths):
        make_folder(folder)
        write_figure(figure, paths[key])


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
