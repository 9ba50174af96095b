"""Asking for a command's options, running it in the background, and showing the outcome."""

import asyncio
import inspect
import textwrap
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from rich.console import Group
from rich.text import Text

from mzidtui.api.catalogue import find_command
from mzidtui.api.command import Command, Kind, Report
from mzidtui.app import saved_state
from mzidtui.app.dialogs.choice import Question
from mzidtui.app.shell import Shell
from mzidtui.support.errors import CancelledError, MissingOptionError, MzidtuiError, UsageError
from mzidtui.support.files import content_suffix
from mzidtui.support.options import describe, named_paths
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable
from mzidtui.widgets.dialog import MessageDialog, TextDialog
from mzidtui.widgets.pane import Workspace
from mzidtui.widgets.registry import PANES

if TYPE_CHECKING:
    from mzidtui.api.results import Results

SAVE, ATTACH = "save", "attach"
RESCORING = "rescoring"
# Without a file these write to standard output, which the screen has taken over.
_PRINTS_ROWS = {"mzid2csv"}
_WRITTEN = ("output", "outputs")
_LINES_IN_BAR = 3
_LINES_IN_BOX = 8
_BAR_MARGIN = 4


def suggested_path(source: Path, suffix: str, tag: str = "mzidtui") -> str:
    """A name in the current folder, made from the source's, that no file has yet."""
    stem = f"{Path(source.name.removesuffix('.gz')).stem}_{tag}"
    names = (f"{stem}{f'_{number}' if number > 1 else ''}{suffix}" for number in range(1, 10**6))
    return next(name for name in names if not Path(name).exists())


def _offered(results: "Results | None") -> dict[str, dict[Any, str]]:
    if results is None:
        return {}
    from mzidtui.api.results_base import table_names

    dataset = results.dataset
    scores: dict[Any, str] = {}
    if main := dataset.main_score():
        scores |= {None: f"main score ({main.name})", main.name: main.name}
    if dataset.q_value() or dataset.q_value("group"):
        scores["q_value"] = "q_value"
    for score in dataset.scores:
        level = "" if score.table == "psms" else f" (of {score.table})"
        scores.setdefault(score.name, score.name + level)
    return {"score": scores, "table": {name: name for name in table_names()}}


def _about_open_files(results: "Results", saved: Path | None) -> dict[str, Any]:
    """Defaults, by option name, for commands that read files themselves.

    Once the results are saved, it is that file which people mean to validate and submit.
    """
    path = saved or results.paths[0]
    left_behind = dict.fromkeys(one.parent for one in results.paths if one.parent != path.parent)
    spectra = results.options.spectra or (tuple(left_behind) if saved else ())
    return {"file": path, "folder": path.parent, "spectra": spectra}


def _annotation_on_screen(command: Command, workspace: Workspace) -> dict[str, Any]:
    """So that a figure or an export has the ions of the plot, unless its form is changed."""
    if workspace.choices is None:
        return {}
    from mzidtui.routines.spectra.annotation_options import AnnotationOptions, option_values

    annotates = issubclass(command.options_type, AnnotationOptions)
    return option_values(workspace.choices) if annotates else {}


def _question(
    command: Command, workspace: Workspace, context: Mapping[str, Any], saved: Path | None
) -> Question:
    """Blocks while the command's module is imported."""
    results, specs = workspace.results, describe(command.options_type)
    offered, values = _offered(results), _annotation_on_screen(command, workspace)
    # A filter on screen suits a command about the same table, but must never narrow a save.
    same_table = context.get("table") == "psms" or any(spec.kind == "table" for spec in specs)
    filter_suits = same_table and command.kind is Kind.REPORT and command.name != SAVE
    is_tool = command.kind is Kind.TOOL
    about_files = _about_open_files(results, saved) if results and is_tool else {}
    for spec in specs:
        given = context.get(spec.kind) if spec.kind != "filter" or filter_suits else None
        if given and (spec.kind != "table" or given in offered.get("table", ())):
            values[spec.name] = given
        elif spec.name in about_files:
            values[spec.name] = about_files[spec.name]
        elif spec.kind in _WRITTEN and (spec.required or command.name in _PRINTS_ROWS) and results:
            tag = "merged" if len(results.paths) > 1 else "mzidtui"
            values[spec.name] = suggested_path(results.paths[0], spec.suffix, tag)
    about = " ".join((inspect.getdoc(command.function) or "").partition("\n\n")[0].split())
    if context.get("filter") and context["filter"] not in values.values() and not is_tool:
        about += " The filter on screen does not apply."
    files = {Kind.STEP: ["FILE", "-o", "OUT"], Kind.REPORT: ["FILE"], Kind.TOOL: []}[command.kind]
    words = ["mzidtui", *command.name.split(), *files] if command.on_command_line else []
    title = f"{command.name}: {command.title}"
    return Question(title, command.options_type, about, words, values, offered)


def _with_absolute_paths(options: Any) -> Any:
    """`options` with absolute paths, so that a step can be repeated from another folder."""
    paths: dict[str, Any] = {}
    for spec, path in named_paths(options):
        whole = path.absolute()
        paths[spec.name] = (*paths.get(spec.name, ()), whole) if spec.many else whole
    return replace(options, **paths)


class OpenFiles(Protocol):
    """What a command can do to the files that are open."""

    paths: list[Path]

    async def add_step(self, results: "Results") -> None: ...
    async def mark_saved(self, results: "Results") -> None: ...
    async def open_others(
        self, paths: list[Path] | None = None, design: Path | None = None
    ) -> None: ...


class Runner:
    def __init__(self, app: Shell, files: OpenFiles) -> None:
        self.app, self.files = app, files
        # True while a form is on its way, so that keys typed ahead can wait for it.
        self.preparing = False
        self._last_values: dict[str, dict[str, Any]] = {}
        # By the files that were open, where they were last saved.
        self._saved_as: dict[tuple[Path, ...], Path] = {}

    def is_free(self) -> bool:
        """Whether a job may start. If not, a message says so."""
        if busy := self.app.jobs.progress is not None:
            self.app.notify(f"Still working: {self.app.jobs.title}. Ctrl+C cancels it.")
        return not busy

    async def ask_and_run(
        self, question: Question, work: Callable[[Any, Progress], Any]
    ) -> Any | None:
        """What `work` gives for the options entered, or None if the user gives up.

        A failure brings the form back as it was filled in, with the reason.
        """
        from mzidtui.app.dialogs.form import Form

        app, specs = self.app, describe(question.options_type)
        while self.is_free():
            options = (
                await app.push_screen_wait(Form(question)) if specs else question.options_type()
            )
            if options is None:
                break
            try:
                if app.jobs.progress:  # it began while the form was open
                    raise UsageError(f"Still working: {app.jobs.title}. Try again when it ends.")
                return await app.jobs.run(question.title, partial(work, options))
            except CancelledError:
                app.jobs.report("Cancelled. Nothing was changed.", "×")
                break
            except (MzidtuiError, OSError) as error:
                if not specs:
                    raise
                problem = error if isinstance(error, MzidtuiError) else MzidtuiError(str(error))
                question = replace(question, values=asdict(options), problem=problem)
        return None

    async def command(self, name: str, values: Mapping[str, Any]) -> bool:
        """Take a command from its form to its outcome. False if it did not get there."""
        app, command = self.app, find_command(name)
        results, pane = app.workspace.results, app.stacks.pane
        if not self.is_free():
            return False
        context = dict(pane.command_values()) if pane else {}
        saved = self._saved_as.get(tuple(self.files.paths))
        self.preparing = True
        try:
            question = await asyncio.to_thread(_question, command, app.workspace, context, saved)
        finally:
            self.preparing = False
        question.values = {**self._last_values.get(name, {}), **question.values, **values}

        def work(options: Any, progress: Progress) -> "Results | Report":
            # Another step may have ended since the form was asked for.
            nonlocal results
            results = app.workspace.results
            if command.kind is Kind.TOOL:
                with results.writing(options) if results else nullcontext():
                    return command.run_tool(options, progress)
            if results is None:
                raise UsageError("No file is open.")
            if name in _PRINTS_ROWS and not options.output:
                raise MissingOptionError("Name a file for the rows.", "output")
            if command.kind is Kind.REPORT:
                report = results.run_report(command, options, progress)
                if name == SAVE and content_suffix(options.output) != ".bed":
                    self._saved_as[tuple(self.files.paths)] = options.output
                elif name == ATTACH:
                    saved_state.keep_attachment(results, options.run, options.peak_file)
                return report
            changed = results.run_step(command, _with_absolute_paths(options), progress)
            # Permission to drop data holds for one run only.
            self._last_values[name] = {k: v for k, v in asdict(options).items() if k != "drop"}
            return changed

        outcome = await self.ask_and_run(question, work)
        if isinstance(outcome, Report):
            if name == SAVE and results:
                await self.files.mark_saved(results)
            await self._show_report(command, outcome)
        elif outcome is not None:
            await self.files.add_step(outcome)
            if outcome.steps[-1].counts.get("rescored"):
                await self._show_pane(RESCORING)
        return outcome is not None

    async def _show_pane(self, name: str) -> bool:
        """False if there is no such tab."""
        await self.app.find_tabs()
        if is_there := any(spec.name == name for spec in self.app.stacks.tabs):
            await self.app.action_pane(name)
        return is_there

    async def _show_report(self, command: Command, report: Report) -> None:
        app = self.app
        app.workspace.outcomes[command.name] = report
        await app.stacks.changed()
        lines = [line for line in (*report.text.splitlines(), *report.notes) if line.strip()]
        own_pane = next((spec for spec in PANES if spec.shown_after == command.name), None)
        if report.to_browse:
            app.start(self.files.open_others, list(report.to_browse), report.design)
            return
        if own_pane and app.workspace.results and await self._show_pane(own_pane.name):
            return
        width = max(app.size.width - _BAR_MARGIN, 1)
        height = sum(len(textwrap.wrap(line, width)) for line in lines)
        if hasattr(report.detail, "__rich_console__"):
            notes = (Text(printable(note)) for note in report.notes)
            app.push_screen(TextDialog(command.title, Group(report.detail, *notes)))
        elif height > _LINES_IN_BAR:
            text = "\n\n".join(filter(None, (report.text.strip("\n"), "\n".join(report.notes))))
            # A report's own text may be a table, which needs the width.
            box = TextDialog if report.text or height > _LINES_IN_BOX else MessageDialog
            app.push_screen(box(command.title, Text(printable(text, lines=True))))
        else:
            app.jobs.report("\n".join(lines) or "Done.", "×" if report.status else "✓")
