"""What the screen shows and asks while files are opened."""

import asyncio
import itertools
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

from rich.text import Text

from mzidtui.api.catalogue import find_command
from mzidtui.api.open_options import OpenOptions
from mzidtui.app import saved_state
from mzidtui.app.dialogs.choice import Choice, Question
from mzidtui.app.opening import Opening
from mzidtui.app.runner import ATTACH, Runner
from mzidtui.app.shell import Shell
from mzidtui.support.errors import (
    CancelledError,
    InputError,
    MissingOptionError,
    MzidtuiError,
    UsageError,
)
from mzidtui.support.options import build
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, printable

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.model.metadata import Metadata


async def open_files(
    app: Shell, opening: Opening, show_preview: "Callable[[Metadata], object]"
) -> "tuple[Results, str]":
    """Wait for `opening`, showing the header meanwhile, and asking what the files do not say."""
    loop, paths = asyncio.get_running_loop(), opening.paths
    name = printable(paths[0].name) if len(paths) == 1 else counted(len(paths), "file")
    app.stacks.say(Text(f"Opening {name}…", "dim"))

    def preview() -> None:
        if opening.preview:
            loop.call_soon_threadsafe(app.call_later, show_preview, opening.preview)

    while True:
        opening.on_preview = preview
        preview()
        try:
            return await app.jobs.follow(f"Opening {name}", opening.progress, opening.result)
        except MissingOptionError as problem:
            from mzidtui.app.dialogs.form import Form

            values = asdict(opening.options)
            question = Question(f"Open {name}", OpenOptions, values=values, problem=problem)
            if (answer := await app.push_screen_wait(Form(question))) is None:
                raise CancelledError("Cancelled.") from None
            opening = Opening(paths, answer)


async def attach_again(app: Shell, results: "Results") -> None:
    """Attach the peak files of last time, if they are still there and no others are given."""
    kept = await asyncio.to_thread(saved_state.attachments, results)
    there = {run: path for run, path in kept.items() if os.path.isfile(path)}
    if not there or results.options.spectra:
        return

    def attach(progress: Progress) -> list[str]:
        command, notes = find_command(ATTACH), list[str]()
        for run, path in there.items():
            options = build(command.options_type, {"peak_file": path, "run": run or None})
            notes += results.run_report(command, options, progress).notes
        return notes

    try:
        app.jobs.report(
            "Attached the same peak files as last time. "
            + " ".join(await app.jobs.run("Attaching peaks", attach))
        )
    except MzidtuiError as error:
        app.report_error(error)
    await app.stacks.changed()


async def offer_kept_steps(
    runner: Runner, results: "Results", steps: Sequence[saved_state.Kept]
) -> "list[Results] | None":
    """Offer the steps that were unsaved when these files were last open.

    Returns the results after each, if they are repeated. None if they must still be kept.
    """
    runs = ((name, len(list(same))) for name, same in itertools.groupby(s[0] for s in steps))
    names = ", ".join(name if count == 1 else f"{name} ({count:,} times)" for name, count in runs)
    answer = await runner.app.push_screen_wait(
        Choice(
            "Unsaved steps",
            f"When this was last open, {counted(len(steps), 'step')} had not been saved: {names}.",
            {"r": "Repeat them", "d": "Discard them"},
        )
    )
    if answer != "r":
        return [] if answer else None
    states = [results]
    for name, values in steps:
        if not (state := await _repeated(runner, states[-1], name, values)):
            return None
        states.append(state)
    return states[1:]


async def _repeated(
    runner: Runner, results: "Results", name: str, values: dict[str, Any]
) -> "Results | None":
    """A step that is now refused gets its form, so that the user can change its options."""
    command = find_command(name)
    run = partial(results.run_step, command)
    try:
        options = build(command.options_type, values)
        return await runner.app.jobs.run("Repeating the steps", partial(run, options))
    except (UsageError, InputError) as problem:
        title = f"{command.name}: {command.title}"
        question = Question(title, command.options_type, values=values, problem=problem)
        return await runner.ask_and_run(question, run)
