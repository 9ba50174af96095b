"""The dialogs that list PRIDE Archive's projects, and a project's files."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid
from textual.widgets import Input, Static

from mzidtui.app.dialogs.login import LoginDialog
from mzidtui.app.dialogs.search_list import SearchList
from mzidtui.charts import palette
from mzidtui.commands.pride.listings import (
    MOST_RECORDS,
    files_summary,
    listed_size,
    modifications_hint,
    open_archive,
    shortfall,
)
from mzidtui.services.credentials import Login, LoginError, PrivateProjectError
from mzidtui.services.paging import Listing
from mzidtui.services.pride_records import Project, ProjectFile
from mzidtui.services.pride_search import FILTERS, ProjectSearch, Query
from mzidtui.services.project_accession import project_accession
from mzidtui.support.errors import MzidtuiError
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, printable
from mzidtui.widgets.background import Failed
from mzidtui.widgets.dialog import Answer
from mzidtui.widgets.line import StatusLine

if TYPE_CHECKING:
    from mzidtui.services.pride import Archive

T = TypeVar("T")

_ROWS_AHEAD, _HITS_AHEAD, _RECORDS_AHEAD = 20, 100, 40
_PRIVATE = "A private project. Only you will be able to read the files that you download."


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

    def ask(
        self,
        stage: str,
        work: Callable[["Archive"], T],
        then: Callable[[T], Any],
        login: Login | None = None,
    ) -> None:
        """Put a question to the archive in the background, in place of any earlier one."""

        def show_stage(progress: Progress) -> None:
            self.call_later(self._show_stage, progress)

        def fetch() -> T:
            with open_archive(progress, login) as archive:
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

    found: ProjectSearch | None = None
    cursor: int = 0

    @property
    def projects(self) -> list[Project]:
        return self.found.projects if self.found else []


class ProjectList(_ArchiveList[str]):
    """Gives an accession. Further pages are fetched as the cursor nears the end."""

    DEFAULT_CSS = """
    ProjectList {
        & #about { height: 25%; }
        & Input { margin-bottom: 0; }
        & Grid { grid-size: 4; grid-columns: auto 1fr; grid-gutter: 0 1; }
        & Grid { height: 2; margin-bottom: 1; }
        & Grid > Static { color: $text-muted; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Search, or list the files", priority=True),
        Binding("tab", "app.focus_next", "Filters"),
    ]

    def __init__(self, search: Search) -> None:
        super().__init__("PRIDE Archive", "words to search for, or an accession such as PXD000001")
        self.search = search
        self._filter_fields = {name: Input(placeholder="any", compact=True) for name in FILTERS}

    def compose_body(self) -> ComposeResult:
        labelled = ((Static(name), field) for name, field in self._filter_fields.items())
        yield from (self.status, self.field, Grid(*chain(*labelled)), self.list, self.about)

    def on_mount(self) -> None:
        query = self.search.found.query if self.search.found else Query()
        self.field.value = query.words
        for name, text in query.filters:
            self._filter_fields[name].value = text
        self.status.show(Text("Nothing is sent until you press Enter", "dim"))
        if self.search.projects:
            self.call_after_refresh(self._draw)

    def action_choose(self) -> None:
        typed = ((name, field.value.strip()) for name, field in self._filter_fields.items())
        query = Query(self.field.value.strip(), tuple(pair for pair in typed if pair[1]))
        search = self.search
        is_same = search.found is not None and query == search.found.query
        if accession := project_accession(query.words):
            self.dismiss(accession)
        elif is_same and self.list.cursor is not None:
            search.cursor = self.list.cursor
            self.dismiss(search.projects[search.cursor].accession)
        else:
            if not (is_same and search.found and not search.found.has_ended):
                self.search = Search(ProjectSearch(query))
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
        found = self.search.found
        if found and not found.has_ended:
            most = _RECORDS_AHEAD if found.reads_records else _HITS_AHEAD
            self.ask("Searching", lambda archive: found.advance(archive, most), self._listed)

    def _listed(self, _: None) -> None:
        self._draw()
        found = self.search.found
        # Projects are dropped here, so the list may still be too short to scroll.
        if found and found.total is None and len(found.projects) < _ROWS_AHEAD:  # noqa: SIM102
            if len(found.examined) < MOST_RECORDS:
                self._ask_for_more()

    def _draw(self) -> None:
        if not (found := self.search.found):
            return
        projects, total = found.projects, found.total or 0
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
        elif not (total or found.has_ended):
            said += f" in the first {len(found.examined):,}"
        said = "No project matches" if found.has_ended and not projects else f"{said}, newest first"
        self.status.show(Text.assemble(said, "  ", (printable(found.terms_text()), "dim")))
        if not projects:
            self.about.update(Text(modifications_hint(found), "dim"))
        self._describe()

    def _describe(self) -> None:
        if self.list.cursor is not None:
            self.about.update(_description(self.search.projects[self.list.cursor]))


def _description(project: Project) -> Text:
    lists = (project.organisms, project.tissues, project.instruments, project.modifications)
    terms = " · ".join(filter(None, map(", ".join, lists)))
    parts = ((project.title, "bold"), (terms, palette.BLUE), (project.description, ""))
    return Text("\n").join(Text(printable(text), style) for text, style in parts if text)


@dataclass
class Access:
    """A project, and the log-in that opens it. That is forgotten when the user leaves it."""

    accession: str
    login: Login | None = None


class FileList(_ArchiveList[list[ProjectFile]]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Download", priority=True),
        Binding("tab", "mark", "Mark, to get several", priority=True),
        Binding("ctrl+l", "log_in", "Log in", priority=True),
    ]

    def __init__(self, access: Access) -> None:
        super().__init__(f"Files of {access.accession}", "type part of a name, or a type")
        self._access = access
        self._files: list[ProjectFile] | None = None
        self._shown: list[ProjectFile] = []
        self._marked: list[ProjectFile] = []

    def on_mount(self) -> None:
        self._ask_for_files()

    def _ask_for_files(self) -> None:
        accession, login = self._access.accession, self._access.login

        def work(archive: "Archive") -> tuple[str, Listing[ProjectFile]]:
            title = _PRIVATE if login else archive.project(accession).title
            return title, archive.files(accession)

        self.about.update("")
        self.ask("Asking PRIDE Archive", work, self._listed, login)

    def _failed(self, error: Exception) -> None:
        if isinstance(error, PrivateProjectError):
            self._log_in(f"{self._access.accession} is private.")
            self.status.show(Text("This project is private. Ctrl+L logs in", "dim"))
            return
        super()._failed(error)
        if isinstance(error, LoginError):
            self._log_in(problem=str(error))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "log_in" or self._files is None

    def action_log_in(self) -> None:
        self._log_in()

    def _log_in(self, about: str = "", problem: str = "") -> None:
        def answered(login: Login | None) -> None:
            if login:
                self._access.login = login
                self._ask_for_files()

        refused, self._access.login = self._access.login, None
        user = refused.user if refused else None
        self.app.push_screen(LoginDialog(self._access.accession, user, about, problem), answered)

    def _listed(self, answer: tuple[str, Listing[ProjectFile]]) -> None:
        title, (self._files, total) = answer
        self.refresh_bindings()
        about = Text(printable(title), "bold")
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
