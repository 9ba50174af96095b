"""The `submission` command."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from mzidtui.api.catalogue import find_command
from mzidtui.api.command import Report
from mzidtui.api.results import Results
from mzidtui.api.stated_search import StatedSearch
from mzidtui.commands.submission import drafting, gathering, placing
from mzidtui.commands.validation import Limits, folder_report, settings_of
from mzidtui.formats import file_lists, sdrf
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.filter import FilterOptions
from mzidtui.routines.repair.rewriting import rewrite
from mzidtui.routines.validation.submission import check_folder
from mzidtui.routines.validation.survey import Settings
from mzidtui.routines.validation.validating import in_own_process_if_large
from mzidtui.support.cache import scratch_folder
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import make_folder
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import build, changed_values, option
from mzidtui.support.output_guard import OutputGuard, current_guard, guarded_by, is_among
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_SDRF = "sdrf.tsv"
_UNFILTERED = "To submit the results with their own thresholds, give --no-filter."


@dataclass(frozen=True)
class _Folder:
    output: Path = option(help="The folder to make.", short="-o")
    raw: tuple[Path, ...] = option((), "A folder of the instrument's raw files. May be repeated.")
    samples: Path | None = option(None, "A table of the samples: a run column, and SDRF headings.")
    filter: bool = option(True, "Filter to --fdr. With --no-filter, what passes now is kept.")
    force: bool = option(False, "Replace the files of an earlier attempt.")


@dataclass(frozen=True)
class SubmissionOptions(StatedSearch, FilterOptions, _Folder):
    pass


def submission(results: Results, options: SubmissionOptions, progress: Progress) -> Report:
    """Make a folder for a complete PRIDE submission, and check it. Nothing is uploaded.

    It holds the filtered results as mzIdentML, the peak, raw, FASTA and settings files, an SDRF
    file and checksums. The exit status is 1 while anything is still to be supplied.
    """
    folder, notes = options.output, list[str]()
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Give -o the name of a folder.")
    if any(is_among(path.parent, [folder]) for path in results.paths):
        raise UsageError(f"{folder} holds the search's own files. Give -o a new folder.")
    result, described = (
        folder / f"{results.paths[0].name.split('.')[0] or 'results'}.mzid",
        folder / _SDRF,
    )
    keeps_sdrf = _is_users_own(described, options.samples, progress)
    samples = _samples(described if keeps_sdrf else options.samples, notes)
    runs = gathering.run_files(results, options.raw, samples, notes, progress)
    databases, settings = gathering.searched_databases(results), results.settings_files
    peaks = [one.peaks for one in runs if one.peaks]
    sources = (*peaks, *(path for one in runs for path in one.raw), *databases, *settings.values())
    own = [result, described, folder / file_lists.FILE_TABLE, folder / file_lists.CHECKSUMS]
    copies = placing.planned_copies(sources, folder, (path.name.casefold() for path in own))
    for path in (*own, *copies) if folder.is_dir() else ():
        if not (keeps_sdrf and path == described):
            current_guard().check(path)

    results = _filtered(results, options, databases, notes, progress)
    rules = settings_of(Limits(jobs=results.options.jobs, memory=results.options.memory), ())
    _write_results(results, options, result, replace(rules, spectra=tuple(peaks)), notes, progress)
    if keeps_sdrf:
        notes.append(f"Kept {described} as it is. Give --samples another table to draft it again.")
    else:
        stated = replace(results.dataset, metadata=options.applied_to(results.dataset.metadata)[0])
        drafting.write_sdrf(described, drafting.draft_rows(stated, runs, settings))
    for target, source in copies.items():
        placing.place(source, target, progress)
    sums = placing.list_files(result, runs, databases, progress)
    notes.append(f"{folder} has {counted(len(sums) + 1, 'file')}. Nothing was uploaded.")
    return replace(folder_report(check_folder(folder, rules, progress, sums)), notes=tuple(notes))


def _is_users_own(described: Path, samples: Path | None, progress: Progress) -> bool:
    """Whether the folder's SDRF file holds the user's work, and no other table replaces it."""
    if samples or not described.is_file():
        return bool(samples and is_among(described, [samples]))
    # Under a guard of their own, these files do not become inputs, which are never replaced.
    with guarded_by(OutputGuard()), suppress(InputError):
        listed = file_lists.read_file_table(described.with_name(file_lists.FILE_TABLE))
        is_unchanged = file_lists.sha1_of(described, progress) in {one.sha1 for one in listed}
        rows = sdrf.read_samples(described).rows
        return not is_unchanged or any(row.value(sdrf.SOURCE) for row in rows)
    return True


def _samples(path: Path | None, notes: list[str]) -> sdrf.SampleTable | None:
    if path is None:
        return None
    table = sdrf.read_samples(path)
    for heading, written in zip(table.headings, table.written, strict=True):
        if heading not in ("", sdrf.RUN) and not drafting.is_sdrf_heading(heading):
            advice = f"Name it characteristics[{heading}], comment[…] or factor value[…]."
            notes.append(
                WarningNote(f"the column {written!r} of {path.name} is left out. {advice}")
            )
    return table


def _filtered(
    results: Results,
    options: SubmissionOptions,
    databases: list[Path],
    notes: list[str],
    progress: Progress,
) -> Results:
    def apply(name: str, values: dict[str, Any]) -> Results:
        command = find_command(name)
        changed = results.run_step(command, build(command.options_type, values), progress)
        notes.extend((*changed.steps[-1].notes, changed.steps[-1].summary))
        return changed

    if not any(step.options.get("fasta") for step in results.steps):
        for path in databases:
            results = apply("fasta", {"fasta": path})
    given = changed_values(build(FilterOptions, _values(options, FilterOptions)))
    estimating = {name: value for name, value in given.items() if name not in ("enzyme", "drop")}
    if not options.filter and estimating:
        raise UsageError(f"--{min(estimating).replace('_', '-')} has no effect with --no-filter.")
    if options.filter and has_pairs(results.dataset):
        results = apply("crosslink-fdr", estimating)
    elif options.filter:
        try:
            results = apply("filter", estimating | {"drop": options.drop})
        except UsageError as error:
            error.args = (f"{error}\n{_UNFILTERED}",)  # and it keeps its type, for the app's form
            raise
    if not results.dataset.value("SELECT true FROM psms WHERE pass_threshold AND NOT is_decoy"):
        notes.append(WarningNote("no PSM passes, so the submission would identify nothing."))
    return results


def _values(options: SubmissionOptions, kind: type[Any]) -> dict[str, Any]:
    return {field.name: getattr(options, field.name) for field in fields(kind)}


def _write_results(
    results: Results,
    options: SubmissionOptions,
    path: Path,
    settings: Settings,
    notes: list[str],
    progress: Progress,
) -> None:
    """As `convert` writes them, and then with the peak files' own names and ids."""
    convert = find_command("convert")
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as scratch:
        draft = Path(scratch, path.name)
        values = _values(options, StatedSearch) | {"output": draft, "drop": options.drop}
        saved = results.run_report(convert, build(convert.options_type, values), progress)
        # The check names what is missing, together with everything else.
        notes += [note for note in saved.notes if not note.startswith("Not in the source")]
        make_folder(path.parent)
        for_pride = replace(settings, for_pride=True)
        in_own_process_if_large(rewrite, draft, path, for_pride, False, progress=progress)
