"""The command `pride get`."""

import fnmatch
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mzidtui.api.command import Report
from mzidtui.api.indexing import index_file
from mzidtui.api.open_options import OpenOptions
from mzidtui.commands.pride.listings import LoginOptions, ProjectOptions, of_types, open_archive
from mzidtui.services.credentials import Login
from mzidtui.services.pride_records import ProjectFile
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.spectra.peaks.registry import PEAK_SUFFIXES, VENDOR_SUFFIXES
from mzidtui.support.errors import CancelledError, MzidtuiError, NotFoundError, UsageError
from mzidtui.support.files import content_suffix
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import argument, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, printable, size_text

if TYPE_CHECKING:
    from mzidtui.services.project_folder import ProjectFolder

_RESULT = "RESULT"
_NEVER_RESULTS = ("PEAK", "RAW", "FASTA", "SPECTRUM_LIBRARY")
_NAMED_MISSES = 3


@dataclass(frozen=True)
class _Download(ProjectOptions):
    names: tuple[str, ...] = argument(
        (), "Files, or patterns such as '*.mzid.gz'. Default: those of type RESULT."
    )
    folder: Path | None = option(
        None,
        "Where to put them. Default: a folder named after the project.",
        flag="--output",
        short="-o",
    )
    peaks: bool = option(True, "Also download the peak files that the results name.")
    open: bool = option(False, "Open the results afterwards.")
    type: tuple[str, ...] = option((), "Files of this type. May be repeated.", advanced=True)
    verify: bool = option(True, "Check sizes and checksums.", advanced=True)
    force: bool = option(False, "Replace files that differ from the archive's.", advanced=True)


@dataclass(frozen=True)
class GetOptions(LoginOptions, _Download):
    """In this order, a command line that is made from it has no name after --token."""


def get(options: GetOptions, progress: Progress) -> Report:
    """Download files of a project, and the peak files that its results name.

    If it is interrupted, run it again: finished files are kept and unfinished ones are resumed.
    """
    return get_as(options.login(), options, progress)


def get_as(login: Login | None, options: GetOptions, progress: Progress) -> Report:
    from mzidtui.services.project_folder import ProjectFolder

    with open_archive(progress, login) as archive:
        listed = archive.files(options.project).items
        if login and login.secret in options.names:
            raise UsageError(f"One of the names is the {login.described}. Leave it out.")
        chosen = _chosen(listed, options)
        path = options.folder or Path(options.project.strip().upper())
        folder = ProjectFolder(archive, options.project, path, options.verify, options.force)
        folder.fetch(chosen)
        results, notes = _follow_results(folder, listed, options, progress)
    if folder.failures and not folder.saved:
        raise MzidtuiError("\n".join(folder.failures))
    if options.open and not results:
        notes.append("None of these is a result file that can be opened.")
    lines, data = [], []
    for saved in folder.saved.values():
        state = "downloaded" if saved.is_new else "already there"
        checks = " and ".join(saved.checks) or "not"
        size = saved.path.stat().st_size
        lines.append(printable(f"{saved.path}: {size_text(size)}, {state}, {checks} checked"))
        data.append(
            {"file": str(saved.path), "bytes": size, "is_new": saved.is_new, "checks": saved.checks}
        )
    return Report(
        "\n".join(lines),
        {"files": data, "failures": folder.failures},
        (*folder.notes, *notes, *folder.failures),
        status=1 if folder.failures else 0,
        to_browse=tuple(results) if options.open and not folder.failures else (),
    )


def _chosen(listed: Sequence[ProjectFile], options: GetOptions) -> list[ProjectFile]:
    login = " --token" if options.token else f" --user {options.user}" if options.user else ""
    hint = f"`mzidtui pride files {options.project}{login}` lists them."
    offered = of_types(listed, options.type) if options.type else list(listed)
    if not options.names:
        if chosen := offered if options.type else [f for f in listed if f.type == _RESULT]:
            return chosen
        raise UsageError(f"{options.project} has no file of type RESULT. Name the files: {hint}")
    chosen = []
    for name in options.names:
        found = (
            [file for file in offered if file.name == name]
            or [
                file
                for file in offered
                if name in (file.listed_name, file.name.removesuffix(".gz"))
            ]
            or [file for file in offered if fnmatch.fnmatchcase(file.name.lower(), name.lower())]
        )
        if not found:
            raise NotFoundError(f"{options.project} has no file {name!r}. {hint}")
        chosen += found
    return list(dict.fromkeys(chosen))


def _follow_results(
    folder: "ProjectFolder", listed: Sequence[ProjectFile], options: GetOptions, progress: Progress
) -> tuple[list[Path], list[str]]:
    """Fetch the peak files of the saved files that are results. Returns those, and notes."""
    if not (options.peaks or options.open):
        return [], []
    results, peaks, notes = [], [], list[str]()
    for file, saved in folder.saved.items():
        if file.type in _NEVER_RESULTS:
            continue
        try:
            found, remarks = peak_files_of(saved.path, listed, progress)
        except CancelledError:
            raise
        except MzidtuiError as error:
            if file.type == _RESULT:
                notes.append(WarningNote(f"no peak files were looked for, because {error}"))
            continue
        results.append(saved.path)
        if options.peaks:
            peaks += found
            notes += remarks
    folder.fetch(peaks)
    return results, notes


def peak_files_of(
    result: Path, files: Sequence[ProjectFile], progress: Progress
) -> tuple[list[ProjectFile], list[str]]:
    """The files, and notes on the runs that have none. This also builds the result's index."""
    contents = index_file(result, OpenOptions(), progress).contents
    if contents.row_counts.get("embedded_spectra"):
        return [], []
    by_stem: dict[str, list[ProjectFile]] = {}
    for file in files:
        if file.name != result.name:
            by_stem.setdefault(_stem(file.name), []).append(file)
    names = dict.fromkeys(run.name for run in contents.metadata.runs)
    found = {name: _best(name, by_stem) or _best(name.replace("+", " "), by_stem) for name in names}
    # Some engines record a temporary name, and the peaks are then named like the result.
    if len(found) <= 1 and not any(found.values()) and (same_name := _best(result.name, by_stem)):
        return [same_name], []
    notes: list[str] = []
    if missing := [name for name, file in found.items() if file is None]:
        listed = ", ".join(missing[:_NAMED_MISSES]) + (", …" if missing[_NAMED_MISSES:] else ".")
        runs = f"{counted(len(missing), 'run')} of {result.name}"
        notes.append(WarningNote(f"the project has no readable peak file for {runs}: {listed}"))
        if others := [
            file.name
            for name in missing
            for file in by_stem.get(_stem(name), ())
            if content_suffix(Path(file.name)) in (*VENDOR_SUFFIXES, ".zip")
        ]:
            notes.append(f"It does have {others[0]}, which must be converted or unzipped first.")
    return [*dict.fromkeys(filter(None, found.values()))], notes


def _stem(name: str) -> str:
    return stem_of(name).casefold()


def _best(name: str, by_stem: dict[str, list[ProjectFile]]) -> ProjectFile | None:
    """The file of exactly that name, else a conversion of it in the best format."""
    ranked = []
    for file in by_stem.get(_stem(name), ()):
        suffix = content_suffix(Path(file.name))
        is_same = file.name.casefold().removesuffix(".gz") == name.casefold().removesuffix(".gz")
        if suffix in PEAK_SUFFIXES:
            ranked.append((not is_same, file.is_generated, PEAK_SUFFIXES.index(suffix), file))
        elif is_same and suffix not in (*VENDOR_SUFFIXES, ".zip") and file.type == "PEAK":
            ranked.append((False, file.is_generated, len(PEAK_SUFFIXES), file))
    return min(ranked, key=lambda entry: entry[:-1])[-1] if ranked else None
