"""From PRIDE Archive to the screen: a project, then its files, then the download."""

from rich.text import Text

from mzidtui.app.dialogs.archive_lists import FileList, ProjectList, Search
from mzidtui.app.dialogs.choice import Question
from mzidtui.app.runner import Runner
from mzidtui.commands.pride.get import GetOptions, get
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


async def _download_from(runner: Runner, accession: str) -> bool:
    """False if the user leaves the list of files."""
    while files := await runner.app.push_screen_wait(FileList(accession)):
        question = Question(
            f"Download from {accession}",
            GetOptions,
            "If a download is interrupted, start it again: it continues where it stopped.",
            ("mzidtui", "pride", "get"),
            {
                "project": accession,
                "names": [file.name for file in files],
                "folder": accession,
                "open": any(file.type in ("RESULT", "SEARCH") for file in files),
            },
        )
        if not (report := await runner.ask_and_run(question, get)):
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
