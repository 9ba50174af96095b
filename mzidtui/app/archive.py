"""From PRIDE Archive to the screen: a project, then its files, then the download."""

from functools import partial

from rich.text import Text

from mzidtui.api.command import Report
from mzidtui.app.dialogs.archive_lists import Access, FileList, ProjectList, Search
from mzidtui.app.dialogs.choice import Question
from mzidtui.app.runner import Runner
from mzidtui.commands.pride.get import GetOptions, get_as
from mzidtui.services.credentials import Login, no_secret
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable
from mzidtui.widgets.dialog import TextDialog


async def browse_archive(runner: Runner, accession: str | None = None) -> None:
    """Start at a project's files, or else at the search. Esc goes one list back."""
    if not runner.is_free():
        return
    if accession:
        await _download_from(runner, accession)
        return
    projects = ProjectList(Search())
    while accession := await runner.app.push_screen_wait(projects):
        if await _download_from(runner, accession):
            return
        projects = ProjectList(projects.search)


def _get(login: Login | None, options: GetOptions, progress: Progress) -> Report:
    """The log-in that listed the files is used, unless the form was changed to name another."""

    def refuse(user: str | None, _: str) -> Login:
        raise no_secret(user)

    is_same = login and (options.user, options.token) == (login.user, not login.user)
    chosen = login if is_same and not options.secret_file else options.login(refuse)
    return get_as(chosen, options, progress)


async def _download_from(runner: Runner, accession: str) -> bool:
    """False if the user leaves the list of files."""
    access = Access(accession)
    while files := await runner.app.push_screen_wait(FileList(access)):
        login = access.login
        question = Question(
            f"Download from {accession}",
            GetOptions,
            "If a download is interrupted, start it again: it continues where it stopped.",
            ("mzidtui", "pride", "get"),
            {
                "project": accession,
                "names": [file.name for file in files],
                "folder": accession,
                "user": login and login.user,
                "token": bool(login and not login.user),
                "open": any(file.type in ("RESULT", "SEARCH") for file in files),
            },
        )
        if not (report := await runner.ask_and_run(question, partial(_get, login))):
            continue
        if report.to_browse:
            if report.notes:
                runner.app.notify(" ".join(report.notes), severity="warning", timeout=15)
            await runner.files.open_others(list(report.to_browse))
        else:
            text = printable("\n\n".join((report.text, *report.notes)), lines=True)
            runner.app.push_screen(TextDialog(question.title, Text(text)))
        return True
    return False
