"""The app: open files, the steps taken on them, and the ways to save and leave."""

import asyncio
import gc
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.timer import Timer

from mzidtui.api.open_options import OpenOptions
from mzidtui.app import saved_state
from mzidtui.app.dialogs.choice import Choice
from mzidtui.app.opener import attach_again, offer_kept_steps, open_files
from mzidtui.app.opening import Opening
from mzidtui.app.runner import SAVE, Runner
from mzidtui.app.shell import Shell
from mzidtui.app.timeline import Timeline
from mzidtui.app.type_ahead import Typed
from mzidtui.services.project_accession import project_named
from mzidtui.support.errors import CancelledError
from mzidtui.support.imports import load
from mzidtui.support.settings import Settings
from mzidtui.support.text import counted, printable
from mzidtui.widgets.background import SECONDS_AT_REST, SECONDS_TO_PAINT
from mzidtui.widgets.dialog import TextDialog
from mzidtui.widgets.document import facts
from mzidtui.widgets.pane import AskCommand
from mzidtui.widgets.table_pane import TablePane

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.app.dialogs.palette import Palette, PaletteItem
    from mzidtui.dataset.layer import Step
    from mzidtui.model.metadata import Metadata
    from mzidtui.model.verdicts import Verdict
    from mzidtui.widgets.rows import Row

UNREADABLE, INTERRUPTED = 2, 130
_SECONDS_FOR_FIRST_ROWS = 0.2
_NOTHING_OPEN = "No file is open. Ctrl+O opens one, :pride finds one, :demo shows an example."
_DECIDED = "mzidtui.app.deciding:decided"
# A step that changes one of these gives other rows the old keys.
_RENUMBERING = {"groups", "hypothesis_psms", "results"}


class Browser(Shell):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "colon,ctrl+p",
            "command_palette",
            "Commands",
            id="commands",
            tooltip="Find and run any command",
        ),
        Binding("u", "travel(-1)", "Undo", id="undo", tooltip="Undo the last step"),
        Binding("U,ctrl+r", "travel(1)", "Redo", id="redo", tooltip="Redo the step"),
        Binding(
            "H",
            "history",
            "History",
            show=False,
            id="history",
            tooltip="List the steps as command lines, or save them as a recipe",
        ),
        Binding(
            "R", "rescore", "Rescore", show=False, id="rescore", tooltip="Learn a better score"
        ),
        Binding("w,ctrl+s", "save", "Save", show=False, id="save", tooltip="Save to a new file"),
        Binding("ctrl+o", "open", "Open", show=False, id="open", tooltip="Open other files"),
        Binding(
            "exclamation_mark",
            "warnings",
            "Warnings",
            show=False,
            id="warnings",
            tooltip="List the warnings about the file",
        ),
        Binding("ctrl+c", "cancel", "Cancel", show=False, tooltip="Cancel the running job"),
        Binding("q,ctrl+q", "quit", "Quit", id="quit"),
    ]

    def __init__(
        self,
        paths: Sequence[Path] = (),
        options: OpenOptions | None = None,
        settings: Settings | None = None,
        opening: Opening | None = None,
    ) -> None:
        """`opening` is that of `paths`, if it has been begun."""
        super().__init__(settings or Settings())
        self._head_start = opening
        self.paths = list(paths)
        self.open_options = options or OpenOptions()
        self.timeline: Timeline | None = None
        self.runner = Runner(self, self)
        self.workspace.decide = self._decide
        self._at_rest: Timer | None = None
        self._palette: Palette | None = None

    async def on_mount(self) -> None:
        if self._head_start and self._head_start.is_done:
            # The first frame waits a moment, so that it has the rows and is drawn only once.
            await self._adopt(*self._head_start.result())
            with suppress(TimeoutError):
                await asyncio.wait_for(self.stacks.first_rows(), _SECONDS_FOR_FIRST_ROWS)
            # Textual holds frames back until this handler ends, and does not then ask for one.
            self.call_later(self.screen.refresh)
        elif project := project_named(self.paths):
            self.paths = []
            self.stacks.say(Text(_NOTHING_OPEN))
            self.browse_archive(project)
        else:
            self.start(self._open_first) if self.paths else self.action_open()
        self._describe()

    async def on_unmount(self) -> None:
        self.jobs.cancel()
        saved_state.remember("filters", self.workspace.filter_history)
        if self.timeline:
            await asyncio.to_thread(self.timeline.current.close)

    def ready_for(self, key: Typed) -> bool:
        return super().ready_for(key) and not self.runner.preparing

    def _describe(self) -> None:
        unsaved = self.timeline.unsaved if self.timeline else 0
        self.title_bar.describe(self.paths, self.workspace, unsaved)
        self.verdict_bar.follow(self.workspace.results)
        self.refresh_bindings()

    async def _open_first(self) -> None:
        try:
            opened = await open_files(
                self, self._head_start or Opening(self.paths, self.open_options), self.show_preview
            )
        except CancelledError:
            self.exit(return_code=INTERRUPTED)
        except Exception as error:
            self.failure = error
            self.exit(return_code=UNREADABLE)
        else:
            await self._adopt(*opened)

    async def open_others(
        self, paths: list[Path] | None = None, design: Path | None = None
    ) -> None:
        """Replace the open files with `paths`, or with those that the user picks."""
        from mzidtui.app.dialogs.file_picker import FilePicker

        if not self.runner.is_free() or not await self._may_leave("Open other files"):
            return
        self.stacks.say(Text(_NOTHING_OPEN))
        recent = [Path(name) for name in await asyncio.to_thread(saved_state.recent, "files")]
        if not (paths := paths or await self.push_screen_wait(FilePicker(Path.cwd(), recent))):
            return
        before = self.paths, self.timeline
        # A design, and the name of a quantity, fit only the files that they were given for.
        options = replace(self.open_options, design=design, condition=(), quantity=None)
        await self._switch_to(paths, None)
        try:
            opened = await open_files(self, Opening(paths, options), self.show_preview)
        except Exception as error:
            self.report_error(error)
            await self._switch_to(*before)
            self.action_open()
        else:
            if before[1]:
                await asyncio.to_thread(before[1].current.close)
            await self._adopt(*opened)

    def browse_archive(self, project: str | None = None) -> None:
        from mzidtui.app.archive import browse_archive

        self.start(browse_archive, self.runner, project)

    async def _switch_to(self, paths: list[Path], timeline: Timeline | None) -> None:
        self.paths, self.timeline, self.tab_was_chosen = paths, timeline, False
        results = self.workspace.results = timeline.current if timeline else None
        self.workspace.metadata = results.dataset.metadata if results else None
        self.workspace.psm_filter, self.workspace.outcomes, self.workspace.choices = "", {}, None
        await self.stacks.clear()
        await self.show_tab("psms")
        await self.find_tabs()
        self._describe()

    async def show_preview(self, metadata: "Metadata") -> None:
        if self.timeline is None and self.jobs.progress:
            self.workspace.metadata = metadata
            waiting = Text("Building the index, so that this file opens at once from now on.")
            if metadata.protocols:
                waiting.append("\n\nMeanwhile, 8 shows how it was searched.", "dim")
            self.stacks.say(waiting)
            self._describe()
            await self.stacks.changed()

    async def _adopt(self, results: "Results", tab: str) -> None:
        self.timeline = Timeline(results)
        self.timeline.postponed = saved_state.kept_steps(results)
        self.stacks.active = self.stacks.active if self.tab_was_chosen else tab
        await self._show_current()
        if self._palette:
            self._palette.offer(self._palette_entries())
        self.start(self._recall, results)

    async def _recall(self, results: "Results") -> None:
        """Bring back what was kept from earlier runs."""
        await self._rows_painted()
        await asyncio.to_thread(
            saved_state.remember, "files", [str(p.absolute()) for p in self.paths]
        )
        history = self.workspace.filter_history
        history += [
            f for f in await asyncio.to_thread(saved_state.recent, "filters") if f not in history
        ]
        if results is self.workspace.results and not self.jobs.progress:
            await attach_again(self, results)
            await self._offer_kept_steps(results)
        await asyncio.to_thread(load, _DECIDED)  # so that the first verdict waits for no import

    async def _offer_kept_steps(self, results: "Results") -> None:
        timeline = self.timeline
        if not (timeline and timeline.postponed and results is timeline.current):
            return
        if (states := await offer_kept_steps(self.runner, results, timeline.postponed)) is None:
            return
        timeline.postponed = []
        for state in states[:-1]:
            timeline.add(state)
        if states:
            await self.add_step(states[-1], rows_kept=False)
        else:
            self._keep_unsaved_steps()

    async def _show_current(self, step: "Step | None" = None, *, rows_kept: bool = True) -> None:
        assert self.timeline
        results = self.workspace.results = self.timeline.current
        self.workspace.metadata = results.dataset.metadata
        self._describe()
        self.tab_bar.show(self.stacks.tabs, self.stacks.active)
        if step:
            self._keep_unsaved_steps()
        await self.stacks.changed(
            rows_kept=rows_kept and not (step and step.changed & _RENUMBERING)
        )
        self.start(self._find_tabs_after_rows)

    async def _find_tabs_after_rows(self) -> None:
        await self._rows_painted()
        await self.find_tabs()

    async def _rows_painted(self) -> None:
        """Wait, so that work in other threads does not hold up the rows."""
        await self.stacks.first_rows()
        await asyncio.sleep(SECONDS_TO_PAINT)

    def _keep_unsaved_steps(self) -> None:
        """On this thread, so that nothing is on screen before it is on disk."""
        if timeline := self.timeline:
            steps = timeline.steps[: timeline.position] if timeline.unsaved else ()
            saved_state.keep_steps(timeline.current, steps, timeline.postponed)

    def _decide(self, verdict: "Verdict", row: "Row") -> bool:
        if not (self.timeline and self.runner.is_free()):
            return False
        self.timeline.add(load(_DECIDED)(self.timeline.current, verdict, row))
        if self.timeline.unsaved == 1 or not saved_state.add_step(self.timeline.current):
            self._keep_unsaved_steps()
        if self.jobs.has_report:  # of an earlier step
            self.jobs.dismiss()
        self._show_verdicts()
        return True

    def _show_verdicts(self) -> None:
        """The pane on show sees to itself, and all else waits until the keys rest."""
        assert self.timeline
        self.workspace.results = self.timeline.current
        self.verdict_bar.pause()
        self.stacks.verdicts_changed()
        self.title_bar.describe(self.paths, self.workspace, self.timeline.unsaved)
        if self._at_rest:
            self._at_rest.stop()
        self._at_rest = self.set_timer(SECONDS_AT_REST, self._describe)

    async def add_step(self, results: "Results", *, rows_kept: bool = True) -> None:
        assert self.timeline
        abandons_steps = self.timeline.can_move(1)
        self.timeline.add(results)
        step = results.steps[-1]
        self.jobs.report(step.summary, notes=step.notes, more="H more")
        await self._show_current(step, rows_kept=rows_kept)
        if abandons_steps:
            gc.collect()  # their tables are dropped only then, and collections are rare here

    async def mark_saved(self, results: "Results") -> None:
        assert self.timeline
        self.timeline.mark_saved(results)
        self._describe()
        self._keep_unsaved_steps()

    async def _may_leave(self, title: str) -> bool:
        """Ask what to do with unsaved steps. False if the user stays."""
        if not (self.timeline and self.timeline.unsaved):
            return True
        answers = {
            "s": "Save them to a file first",
            "k": "Keep them for the next time that I open this file",
            "d": "Discard them",
        }
        question = f"There {'is' if self.timeline.unsaved == 1 else 'are'} "
        question += f"{counted(self.timeline.unsaved, 'unsaved step')}."
        answer = await self.push_screen_wait(Choice(title, question, answers))
        if answer == "d":
            saved_state.keep_steps(self.timeline.current, (), self.timeline.postponed)
        return await self.runner.command(SAVE, {}) if answer == "s" else answer is not None

    async def _quit(self) -> None:
        if self.timeline and self.jobs.progress:
            question = f"Still working: {self.jobs.title}."
            if not await self.push_screen_wait(
                Choice("Quit", question, {"q": "Cancel it and quit"})
            ):
                return
            self.jobs.cancel()
        if await self._may_leave("Quit"):
            self.exit()

    async def _export(self, pane: TablePane) -> None:
        from mzidtui.app.view_export import ViewExport

        export = ViewExport(pane)
        if said := await self.runner.ask_and_run(export.question(), export.write):
            self.jobs.report(said)

    def on_ask_command(self, event: AskCommand) -> None:
        self.start(self.runner.command, event.name, event.values)

    def on_table_pane_export(self, event: TablePane.Export) -> None:
        self.start(self._export, event.pane)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "travel":
            steps = parameters[0]
            return bool(self.timeline and isinstance(steps, int) and self.timeline.can_move(steps))
        if action in ("history", "save", "rescore"):
            return self.timeline is not None
        return super().check_action(action, parameters)

    def action_command_palette(self) -> None:
        from mzidtui.app.dialogs.palette import Palette, PaletteItem

        def chosen(entry: PaletteItem | None) -> None:
            self._palette = None
            if entry:
                self.call_later(entry.run)

        pane = self.stacks.pane
        go_to_row = pane.table.move_to if isinstance(pane, TablePane) else None
        self._palette = Palette(self._palette_entries(), go_to_row)
        self.push_screen(self._palette, chosen)

    def _palette_entries(self) -> "list[PaletteItem]":
        from mzidtui.app.dialogs.palette import PaletteItem
        from mzidtui.app.palette_entries import entries

        own = [
            PaletteItem("pride", "Search PRIDE Archive, and download results", self.browse_archive),
        ]
        if len(self.paths) < 2:
            about = "Open several files, such as fractions, as one"
            own.append(PaletteItem("merge", about, self.action_open))
        if self.timeline:
            about = "Save the steps as a recipe, to run on many files"
            own.append(PaletteItem("batch", about, self.action_history))
        return entries(self, own)

    async def action_travel(self, steps: int) -> None:
        if self.timeline and self.timeline.can_move(steps) and self.runner.is_free():
            step = self.timeline.steps[self.timeline.position + min(steps, 0)]
            number = len(self.timeline.current.steps) + max(steps, 0)
            self.timeline.move(steps)
            self.jobs.report(f"{'Undid' if steps < 0 else 'Redid'} {step.command}: {step.summary}")
            pane = self.stacks.pane
            if pane and "id" in step.options and pane.return_to(number):
                self._keep_unsaved_steps()
                self._show_verdicts()
                pane.verdicts_changed()
            else:
                await self._show_current(step)

    def action_history(self) -> None:
        from mzidtui.app.dialogs.history import History, save_recipe

        async def review(timeline: Timeline) -> None:
            if await self.push_screen_wait(History(timeline)):
                await save_recipe(self.runner, timeline)

        self.start(review, self.timeline)

    def action_save(self) -> None:
        self.start(self.runner.command, SAVE, {})

    def action_rescore(self) -> None:
        self.start(self.runner.command, "rescore", {})

    def action_open(self) -> None:
        self.start(self.open_others)

    def action_warnings(self) -> None:
        warnings = self.workspace.metadata.warnings if self.workspace.metadata else ()
        listed = facts(("•", printable(warning)) for warning in warnings)
        self.push_screen(TextDialog("Warnings", listed if warnings else Text("No warnings.")))

    def action_cancel(self) -> None:
        if self.jobs.progress:
            self.jobs.cancel()
        else:
            self.notify("Nothing is running. Press q to quit.", timeout=3)

    async def action_quit(self) -> None:
        self.start(self._quit)
