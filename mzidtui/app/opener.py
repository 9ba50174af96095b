"""Opening files while the app is on screen."""

import asyncio
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from rich.text import Text

from mzidtui.api.open_options import OpenOptions
from mzidtui.api.registry import find_command
from mzidtui.app import memory
from mzidtui.app.choice import Choice
from mzidtui.app.form import Form, Question
from mzidtui.support.errors import CancelledError, MissingOptionError
from mzidtui.support.options import build
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, printable

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.app.browser import Browser
    from mzidtui.model.metadata import Metadata


async def open_files(app: "Browser", paths: Sequence[Path], options: OpenOptions) -> "Results":
    """Index `paths`, showing their header meanwhile, and asking for what they do not say."""
    loop = asyncio.get_running_loop()
    name = printable(paths[0].name) if len(paths) == 1 else counted(len(paths), "file")
    app.deck.say(Text(f"Opening {name}…", "dim"))

    def preview(metadata: "Metadata") -> None:
        loop.call_soon_threadsafe(app.call_later, app.show_preview, metadata)

    def work(progress: Progress) -> "Results":
        from mzidtui.api.opening import open_results

        return open_results(list(paths), options, progress)

    while True:
        try:
            return await app.jobs.run(f"Opening {name}", work, preview)
        except MissingOptionError as problem:
            question = Question(
                f"Open {name}", OpenOptions, values=asdict(options), problem=problem
            )
            if (answer := await app.push_screen_wait(Form(question))) is None:
                raise CancelledError("Cancelled.") from None
            options = answer


def first_tab(results: "Results") -> str:
    """Blocks. PSMs, unless the file holds only something else."""
    for table in ("psms", "groups", "peptides", "proteins"):
        if results.dataset.count(table):
            return table
    only_peaks = any(p.name == "spectra in the file" for p in results.dataset.metadata.params)
    return "spectra" if only_peaks else "psms"


async def offer_kept_steps(app: "Browser", results: "Results") -> None:
    """Offer the steps that were unsaved when these files were last open, and repeat them."""
    if not (steps := await asyncio.to_thread(memory.kept_steps, results)):
        return
    names = ", ".join(command for command, _ in steps)
    answer = await app.push_screen_wait(
        Choice(
            "Unsaved steps",
            f"When this was last open, {counted(len(steps), 'step')} had not been saved: {names}.",
            {"r": "Repeat them", "d": "Discard them"},
        )
    )
    if answer == "d":
        await asyncio.to_thread(memory.keep_steps, results, ())
    if answer != "r":
        return

    def repeat(progress: Progress) -> list["Results"]:
        states = [results]
        for name, values in steps:
            command = find_command(name)
            states.append(
                states[-1].run_step(command, build(command.options_type, values), progress)
            )
        return states[1:]

    for state in await app.jobs.run("Repeating the steps", repeat):
        await app.add_step(state)
