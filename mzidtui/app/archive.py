"""From PRIDE Archive to the screen: a project, then its files, then the download."""

from typing import TYPE_CHECKING

from rich.text import Text

from mzidtui.app.dialogs.archive_lists import FileList, ProjectList, Search
from mzidtui.app.question import Question
from mzidtui.commands.pride.get import GetOptions, get
from mzidtui.support.text import printable
from mzidtui.widgets.dialog import TextDialog

if TYPE_CHECKING:
    from mzidtui.app.browser import Browser


async def browse_archive(app: "Browser", accession: str | None = None) -> None:
    """Start at a project's files, or else at the search. Esc goes one list back."""
    if not app.runner.is_free():
        return
    if accession:
        await _download_from(app, accession)
        return
    projects = ProjectList(Search())
    while accession := await app.push_screen_wait(projects):
        if await _download_from(app, accession):
            return
        projects = ProjectList(projects.search)


async def _download_from(app: "Browser", accession: str) -> bool:
    """False if the user leaves the list of files."""
    while files := await app.push_screen_wait(FileList(accession)):
        question = Question(
            f"Download from {accession}",
            GetOptions,
            "After a break, the same download goes on where it stopped.",
            ("mzidtui", "pride", "get"),
            {
                "project": accession,
                "names": [file.name for file in files],
                "folder": accession,
                "open": any(file.type in ("RESULT", "SEARCH") for file in files),
            },
        )
        if not (report := await app.runner.ask_and_run(question, get)):
            continue
        if report.to_browse:
            if report.notes:
                app.notify(" ".join(report.notes), severity="warning", timeout=15)
            await app.open_others(list(report.to_browse))
        else:
            text = printable("\n\n".join((report.text, *report.notes)), lines=True)
            app.push_screen(TextDialog(question.title, Text(text)))
        return True
    return False
