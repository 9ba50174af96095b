"""The commands `pride search` and `pride files`."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mzidtui.api.command import Report
from mzidtui.services.credentials import Login, prompted_login, stored_login
from mzidtui.services.pride_records import ProjectFile
from mzidtui.services.pride_search import FILTERS, ProjectSearch, Query, listed
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import argument, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, printable, size_text

if TYPE_CHECKING:
    from mzidtui.services.pride import Archive

# Each project's record is a request of its own.
MOST_RECORDS, _RECORDS_IN_A_STEP = 1000, 20


def open_archive(progress: Progress, login: Login | None = None) -> "Archive":
    """Imports httpx, which --help and the forms do without."""
    from mzidtui.services.pride import Archive
    from mzidtui.services.pride_private import PrivateArchive

    return PrivateArchive(login, progress) if login else Archive(progress)


@dataclass(frozen=True)
class SearchOptions:
    words: tuple[str, ...] = argument(
        (), "Words that must all occur. The start of a word is enough."
    )
    organism: tuple[str, ...] = option((), "Such as human or 'Mus musculus'.")
    tissue: tuple[str, ...] = option((), "Such as liver.")
    instrument: tuple[str, ...] = option((), "Such as 'Q Exactive HF' or timsTOF.")
    modification: tuple[str, ...] = option((), "Such as phospho or MOD:00696.")
    limit: int = option(1000, "The maximum number of projects to list; 0 lists all.")


def search(options: SearchOptions, progress: Progress) -> Report:
    """List the public projects of PRIDE Archive that fit all the words and filters, newest first.

    A filter may be repeated: a project must then have both.
    """
    if options.limit < 0:
        raise UsageError(f"--limit takes 0 or more, not {options.limit}.")
    filters = tuple((name, text) for name in FILTERS for text in getattr(options, name))
    if not (options.words or filters):
        raise UsageError("Give words to search for, or a filter such as --organism human.")
    found = ProjectSearch(Query(" ".join(options.words), filters))
    limit = options.limit or sys.maxsize
    most = max(limit, MOST_RECORDS) if found.reads_records else sys.maxsize
    progress.start("Searching PRIDE Archive")
    with open_archive(progress) as archive:
        while not found.has_ended and len(found.projects) < limit and len(found.examined) < most:
            found.advance(archive, _RECORDS_IN_A_STEP if found.reads_records else limit)
            progress.total = found.candidates and min(found.candidates, max(limit, MOST_RECORDS))
            progress.update(len(found.examined))
    projects = found.projects[:limit]
    lines = (
        printable(f"{one.accession}  {one.published:10}  {one.submission_type:8}  {one.title}")
        for one in projects
    )
    notes = (printable(found.terms_text()), *_outcome(found, limit))
    return Report("\n".join(lines), [*map(asdict, projects)], tuple(filter(None, notes)))


def _outcome(found: ProjectSearch, limit: int) -> list[str]:
    count, total, query = min(len(found.projects), limit), found.total, found.query
    if count == limit != total:
        return [f"The first {limit:,}{f' of {total:,}' if total else ''}. --limit 0 lists all."]
    if total and total > count:
        return [shortfall(count, total, "project")]
    asked = "" if query.filters else f" {query.words!r}"
    notes = [counted(count, "project") + "." if count else f"No project matches{asked}."]
    if not count and (others := modifications_hint(found)):
        notes.append(others)
    if not found.has_ended and count != total:
        notes.append(
            WarningNote(
                f"only the newest {len(found.examined):,} projects were checked for the "
                "modification. Add words or filters, or --limit 0 to check all."
            )
        )
    return notes


def modifications_hint(found: ProjectSearch) -> str:
    names = [name for name, _ in found.modifications_seen.most_common()]
    return printable(f"These projects name: {listed(names)}.") if names else ""


@dataclass(frozen=True)
class ProjectOptions:
    project: str = argument(help="A project's accession, such as PXD000001.")


@dataclass(frozen=True)
class LoginOptions(ProjectOptions):
    user: str | None = option(
        None,
        "Log in with this e-mail address. The password is asked for, or read from "
        "MZIDTUI_PRIDE_PASSWORD.",
        advanced=True,
    )
    token: bool = option(
        False,
        "Log in with a reviewer token. It is asked for, or read from MZIDTUI_PRIDE_TOKEN.",
        advanced=True,
    )
    secret_file: Path | None = option(
        None, "Read the password or token from this file.", advanced=True
    )

    def login(self, ask: Callable[[str | None, str], Login] = prompted_login) -> Login | None:
        """`ask` is given the user and the project, if the secret is not stored."""
        from mzidtui.services.pride import checked_accession

        project = checked_accession(self.project)
        if self.user is not None and self.token:
            raise UsageError("Give either --user or --token, not both.")
        if self.user is not None or self.token:
            return stored_login(self.user, self.secret_file) or ask(self.user, project)
        if self.secret_file:
            raise UsageError("Add --token or --user, to say what the --secret-file holds.")
        return None


@dataclass(frozen=True)
class FilesOptions(LoginOptions):
    type: tuple[str, ...] = option((), "Only this type, such as RESULT or PEAK. May be repeated.")


def files(options: FilesOptions, progress: Progress) -> Report:
    """List a project's files with their types and sizes, results first.

    For a gzipped file, PRIDE often lists the uncompressed size.
    """
    with open_archive(progress, options.login()) as archive:
        offered, total = archive.files(options.project)
    chosen = of_types(offered, options.type) if options.type else offered
    width = max((len(file.type) for file in chosen), default=0)
    lines = (printable(f"{f.type:{width}}  {listed_size(f):>9}  {f.name}") for f in chosen)
    data = [{"name": f.name, "type": f.type, "bytes": f.size, "url": f.url} for f in chosen]
    notes = [files_summary(chosen) + "."]
    if total and total > len(offered):
        notes.append(shortfall(len(offered), total, "file"))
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


def shortfall(count: int, total: int, noun: str) -> str:
    return WarningNote(f"PRIDE Archive reports {counted(total, noun)}, but listed only {count:,}.")
