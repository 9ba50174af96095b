"""The steps taken, each with the command line that repeats it."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from mzidtui.api.catalogue import find_command
from mzidtui.app.dialogs.choice import Question
from mzidtui.app.runner import Runner, suggested_path
from mzidtui.app.timeline import Timeline
from mzidtui.charts import palette
from mzidtui.support.options import build, command_words, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable
from mzidtui.widgets.dialog import Dialog
from mzidtui.widgets.document import Document


@dataclass(frozen=True)
class RecipeOptions:
    output: Path = option(help="The .toml file, for `mzidtui run`.", kind="output")
    force: bool = option(False, "Replace the file if it exists.")


def command_lines(timeline: Timeline) -> Iterator[str]:
    """One line for each step; each reads the file that the line before it wrote."""
    inputs = [*map(str, timeline.current.paths), *command_words(timeline.current.options)]
    for number, step in enumerate(timeline.steps, 1):
        options = build(find_command(step.command).options_type, step.options)
        output = f"step{number}.mzid"
        yield shlex.join(["mzidtui", step.command, *inputs, *command_words(options), "-o", output])
        inputs = [output]


def history_text(timeline: Timeline) -> RenderableType:
    parts: list[RenderableType] = []
    lines = command_lines(timeline)
    for number, (step, line) in enumerate(zip(timeline.steps, lines, strict=True), 1):
        undone = number > timeline.position
        title = Text(printable(f"{number}. {step.summary}"), "dim strike" if undone else "bold")
        notes = (Text(printable(note), "dim") for note in step.notes)
        typed = Text(printable(f"$ {line}"), "dim" if undone else palette.colour("good"))
        parts += [
            Text.assemble(title, ("  undone" if undone else "", "italic")),
            Padding(Group(*notes, typed), (0, 0, 1, 3)),
        ]
    nothing = Text("No steps yet. Close this and press : to choose a routine, such as filter.")
    return Group(*parts) if parts else nothing


async def save_recipe(runner: Runner, timeline: Timeline) -> None:
    results, steps = timeline.current, timeline.steps[: timeline.position]

    def write(options: RecipeOptions, progress: Progress) -> Path:
        from mzidtui.api.recipes import write_recipe

        with results.writing(options):
            write_recipe(steps, options.output)
        return options.output

    name = suggested_path(results.paths[0], ".toml", "recipe")
    question = Question("Save the steps as a recipe", RecipeOptions, values={"output": name})
    if path := await runner.ask_and_run(question, write):
        again = shlex.join(["mzidtui", "run", str(path), "FILE...", "-o", "DIR"])
        runner.app.jobs.report(f"Wrote {path}.", notes=[f"Repeat it with: {again}"])


class History(Dialog[str]):
    """Gives `recipe` if the steps are to be saved as one."""

    DEFAULT_CSS = """
    History > #frame { width: 120; height: 80%; min-height: 20; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "dismiss('recipe')", "Save as a recipe"),
        Binding("y", "copy", "Copy the commands", priority=True),
        Binding("q,H", "dismiss", show=False),
    ]

    def __init__(self, timeline: Timeline) -> None:
        super().__init__("History")
        self._timeline = timeline

    def compose_body(self) -> ComposeResult:
        yield Document(history_text(self._timeline))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return bool(self._timeline.position) or not (parameters or action == "copy")

    def action_copy(self) -> None:
        done = list(command_lines(self._timeline))[: self._timeline.position]
        self.app.copy_to_clipboard("\n".join(done))
