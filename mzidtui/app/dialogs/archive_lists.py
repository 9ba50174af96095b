"""The dialogs that list PRIDE Archive's projects, and a project's files."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from mzidtui.app.dialogs.search_list import SearchList
from mzidtui.charts import palette
from mzidtui.commands.pride.listings import files_summary, listed_size, open_archive, shortfall
from mzidtui.services.pride_records import Project, ProjectFile
from mzidtui.services.project_accession import project_accession
from mzidtui.support.errors import MzidtuiError
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, printable
from mzidtui.widgets.background import Failed
from mzidtui.widgets.dialog import Answer
from mzidtui.widgets.line import StatusLine

if TYPE_CHECKING:
    from mzidtui.services.pride import Archive, Listing

T = TypeVar("T")

_ROWS_AHEAD = 20


class _ArchiveList(SearchList[Answer]):
    DEFAULT_CSS = """
    _ArchiveList > #frame { width: 140; height: 40; }
    _ArchiveList StatusLine { padding: 0; }
    _ArchiveList #about { height: 2; margin-top: 1; }
    """

    def __init__(self, title: str, placeholder: str) -> None:
        super().__init__(title, placeholder)
        self.status = StatusLine()
        self.about = Static(id="about", markup=False)
        self._asking: Progress | None = None

    def compose_body(self) -> ComposeResult:
        yield from (self.status, self.field, self.list, self.about)

    def on_unmount(self) -> None:
        self._stop_asking()

    def _stop_asking(self) -> None:
        if self._asking:
            self._asking.cancel()
        self._asking = None

    def ask(self, stage: str, work: Callable[["Archive"], T], then: Callable[[T], Any]) -> None:
        """Put a question to the archive in the background, in place of any earlier one."""

        def show_stage(progress: Progress) -> None:
            self.call_later(self._show_stage, progress)

        def fetch() -> T:
            with open_archive(progress) as archive:
                return work(archive)

        async def wait() -> None:
            try:
                value = await asyncio.to_thread(fetch)
            except Exception as error:
                if progress is self._asking:
                    self._asking = None
                    self._failed(error)
            else:
                if progress is self._asking:
                    self._asking = None
                    then(value)

        self._stop_asking()
        progress = self._asking = Progress(show_stage)
        progress.start(stage)
        self.run_worker(wait, group="loaders")  # type: ignore[arg-type]

    def _show_stage(self, progress: Progress) -> None:
        if progress is self._asking:
            self.status.show(Text(printable(progress.stage) + "…", "dim"))

    def _failed(self, error: Exception) -> None:
        self.status.show(Text("Enter tries again", "dim"))
        if isinstance(error, MzidtuiError):
            self.about.update(Text(printable(str(error)), palette.colour("error")))
        else:
            self.post_message(Failed(error))


@dataclass
class Search:
    """What has been found so far, which outlives the dialog so that Esc can come back to it."""

    words: str | None = None
    projects: list[Project] = field(default_factory=list)
    next_page: int | None = None
    total: int | None = None
    cursor: int = 0


class ProjectList(_ArchiveList[str]):
    """Gives an accession. Further pages are fetched as the cursor nears the end."""

    DEFAULT_CSS = """
    ProjectList #about { height: 25%; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Search, or list the project's files", priority=True)
    ]

    def __init__(self, search: Search) -> None:
        super().__init__("PRIDE Archive", "words to search for, or an accession such as PXD000001")
        self.search = search

    def on_mount(self) -> None:
        self.field.value = self.search.words or ""
        self.status.show(Text("Nothing is sent until you press Enter", "dim"))
        if self.search.projects:
            self.call_after_refresh(self._draw)

    def action_choose(self) -> None:
        typed, search = self.field.value.strip(), self.search
        if accession := project_accession(typed):
            self.dismiss(accession)
        elif typed == search.words and self.list.cursor is not None:
            search.cursor = self.list.cursor
            self.dismiss(search.projects[search.cursor].accession)
        else:
            self.search = Search(typed, next_page=0)
            self.list.show(())
            self.about.update("")
            self._ask_for_more()

    def action_move(self, lines: int) -> None:
        super().action_move(lines)
        self.search.cursor = self.list.cursor or 0
        self._describe()
        if not self._asking and self.search.cursor + _ROWS_AHEAD >= len(self.search.projects):
            self._ask_for_more()

    def on_mouse_scroll_down(self) -> None:
        self.action_move(0)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(0)

    def _ask_for_more(self) -> None:
        words, page = self.search.words, self.search.next_page
        if words is not None and page is not None:
            self.ask("Searching", lambda archive: archive.search_page(words, page), self._listed)

    def _listed(self, page: "Listing[Project]") -> None:
        search = self.search
        search.projects = [*{p.accession: p for p in (*search.projects, *page.items)}.values()]
        search.next_page = (search.next_page or 0) + 1 if page.items else None
        search.total = page.total or search.total
        self._draw()

    def _draw(self) -> None:
        projects, total = self.search.projects, self.search.total or 0
        lines = (
            (
                Text.assemble((printable(one.accession), "bold"), "  ", printable(one.title)),
                Text(printable(f" {one.submission_type.lower():8}  {one.published:10}"), "dim"),
            )
            for one in projects
        )
        self.list.show(lines, self.search.cursor)
        said = counted(len(projects), "project")
        if total > len(projects):
            said = f"{len(projects):,} of {counted(total, 'project')}"
        self.status.show(Text(f"{said}, newest first" if projects else "No project matches"))
        self._describe()

    def _describe(self) -> None:
        if self.list.cursor is not None:
            self.about.update(_description(self.search.projects[self.list.cursor]))


def _description(project: Project) -> Text:
    terms = " · ".join(filter(None, map(", ".join, (project.organisms, project.instruments))))
    parts = ((project.title, "bold"), (terms, palette.BLUE), (project.description, ""))
    return Text("\n").join(Text(printable(text), style) for text, style in parts if text)


class FileList(_ArchiveList[list[ProjectFile]]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Download", priority=True),
        Binding("tab", "mark", "Mark, to get several", priority=True),
    ]

    def __init__(self, accession: str) -> None:
        super().__init__(f"Files of {accession}", "type part of a name, or a type")
        self._accession = accession
        self._files: list[ProjectFile] | None = None
        self._shown: list[ProjectFile] = []
        self._marked: list[ProjectFile] = []

    def on_mount(self) -> None:
        self._ask_for_files()

    def _ask_for_files(self) -> None:
        def work(archive: "Archive") -> tuple[Project, "Listing[ProjectFile]"]:
            return archive.project(self._accession), archive.files(self._accession)

        self.about.update("")
        self.ask("Asking PRIDE Archive", work, self._listed)

    def _listed(self, answer: tuple[Project, "Listing[ProjectFile]"]) -> None:
        project, (self._files, total) = answer
        about = Text(printable(project.title), "bold")
        if total and total > len(self._files):
            warning = shortfall(len(self._files), total, "file")
            about.append("\n" + warning, palette.colour("warning"))
        self.about.update(about)
        self.on_input_changed()

    def on_input_changed(self) -> None:
        if self._files is not None:
            words = self.field.value.lower().split()
            self._shown = [
                file
                for file in self._files
                if all(word in f"{file.type} {file.name}".lower() for word in words)
            ]
            self._draw(0)

    def _draw(self, cursor: int) -> None:
        lines = (
            (
                Text(("✓ " if file in self._marked else "  ") + printable(file.name)),
                Text(printable(f"{file.type.lower()}  {listed_size(file):>8}"), "dim"),
            )
            for file in self._shown
        )
        self.list.show(lines, cursor)
        marked = f"marked: {files_summary(self._marked)}" if self._marked else ""
        self.status.show(Text(files_summary(self._shown)), Text(marked, "bold"))

    def action_mark(self) -> None:
        if (cursor := self.list.cursor) is not None:
            file, marked = self._shown[cursor], self._marked
            marked.remove(file) if file in marked else marked.append(file)
            self._draw(cursor + 1)

    def action_choose(self) -> None:
        if self._files is None and not self._asking:
            self._ask_for_files()
        elif self._marked:
            self.dismiss(self._marked)
        elif self.list.cursor is not None:
            self.dismiss([self._shown[self.list.cursor]])
