"""The commands `pride search` and `pride files`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from mzidtui.api.command import Report
from mzidtui.services.pride_records import ProjectFile
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import argument, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, printable, size_text

if TYPE_CHECKING:
    from mzidtui.services.pride import Archive


def open_archive(progress: Progress) -> "Archive":
    """Imports httpx, which --help and the forms do without."""
    from mzidtui.services.pride import Archive

    return Archive(progress)


@dataclass(frozen=True)
class SearchOptions:
    words: tuple[str, ...] = argument(
        help="Words that must all occur. The start of a word is enough."
    )
    limit: int = option(1000, "The maximum number of projects to list; 0 lists all.")


def search(options: SearchOptions, progress: Progress) -> Report:
    """List the public projects of PRIDE Archive that contain all the words, newest first."""
    if options.limit < 0:
        raise UsageError(f"--limit takes 0 or more, not {options.limit}.")
    words = " ".join(options.words)
    with open_archive(progress) as archive:
        projects, total = archive.search(words, options.limit or None)
    lines = (
        printable(f"{one.accession}  {one.published:10}  {one.submission_type:8}  {one.title}")
        for one in projects
    )
    note = counted(len(projects), "project") + "." if projects else f"No project matches {words!r}."
    if projects and len(projects) == options.limit != total:
        note = (
            f"The first {options.limit:,}{f' of {total:,}' if total else ''}. --limit 0 lists all."
        )
    elif total and total > len(projects):
        note = shortfall(len(projects), total, "project")
    return Report("\n".join(lines), [*map(asdict, projects)], (note,))


@dataclass(frozen=True)
class ProjectOptions:
    project: str = argument(help="A project's accession, such as PXD000001.")


@dataclass(frozen=True)
class FilesOptions(ProjectOptions):
    type: tuple[str, ...] = option((), "Only this type, such as RESULT or PEAK. May be repeated.")


def files(options: FilesOptions, progress: Progress) -> Report:
    """List a project's files with their types and sizes, results first.

    For a gzipped file, PRIDE often lists the uncompressed size.
    """
    with open_archive(progress) as archive:
        listed, total = archive.files(options.project)
    chosen = of_types(listed, options.type) if options.type else listed
    width = max((len(file.type) for file in chosen), default=0)
    lines = (printable(f"{f.type:{width}}  {listed_size(f):>9}  {f.name}") for f in chosen)
    data = [{"name": f.name, "type": f.type, "bytes": f.size, "url": f.url} for f in chosen]
    notes = [files_summary(chosen) + "."]
    if total and total > len(listed):
        notes.append(shortfall(len(listed), total, "file"))
    return Report("\n".join(lines), data, tuple(notes))


def of_types(files: Sequence[ProjectFile], types: Sequence[str]) -> list[ProjectFile]:
    wanted = {name.strip().upper() for name in types}
    if chosen := [file for file in files if file.type in wanted]:
        return chosen
    present = ", ".join(dict.fromkeys(file.type for file in files)) or "none"
    raise UsageError(
        f"No file has the --type {' or '.join(sorted(wanted))}. Available types: {present}."
    )


def listed_size(file: ProjectFile) -> str:
    return size_text(file.size) if file.size else "?"


def files_summary(files: Sequence[ProjectFile]) -> str:
    size = sum(file.size or 0 for file in files)
    return counted(len(files), "file") + (f", {size_text(size)}" if size else "")


def shortfall(listed: int, total: int, noun: str) -> str:
    return WarningNote(f"PRIDE Archive reports {counted(total, noun)}, but listed only {listed:,}.")
