"""The `run` command."""

import dataclasses
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from mzidtui.api import catalogue
from mzidtui.api.command import Kind, Report
from mzidtui.api.open_options import OpenOptions
from mzidtui.commands.batch.executors import run_here, run_on_cluster
from mzidtui.commands.batch.ledger import LedgerEntry, make_ledger
from mzidtui.commands.batch.reports import checked_report, refuse_shared_outputs, with_outputs
from mzidtui.commands.batch.summary import Summary, row_of
from mzidtui.commands.batch.task import REPORTS, Outcome, Steps, Task
from mzidtui.dataset.losses import DropOptions, Droppable
from mzidtui.support.errors import InputError, MzidtuiError, UsageError
from mzidtui.support.locations import recorded_location
from mzidtui.support.options import argument, build, named_paths, option
from mzidtui.support.output_guard import identities
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources
from mzidtui.support.text import counted, printable

_EXTENSIONS = re.compile(r"(\.(pep|t|sage))?\.[a-z]\w{0,8}(\.gz)?$", re.IGNORECASE)


@dataclass(frozen=True)
class _Batch:
    recipe: Path = argument(help="A TOML recipe, as the app's history saves it.")
    files: tuple[Path, ...] = argument(help="Result files; each is processed separately.")
    folder: Path = option(help="The folder for the outputs.", flag="--output", short="-o")
    format: Literal["mzid", "mzid.gz", "mztab"] = option("mzid", "The format of the outputs.")
    scheduler: str | None = option(None, "A Dask scheduler's address. Default: this machine.")
    force: bool = option(False, "Replace outputs that another recipe or input made.")


@dataclass(frozen=True)
class RunOptions(OpenOptions, DropOptions, _Batch):
    pass


def run(options: RunOptions, progress: Progress) -> Report:
    """Apply a recipe's steps to each file, and write the results and summary.tsv to a folder.

    A bad file does not stop the others. Run it again to resume: finished files are skipped.
    """
    resources = Resources.choose(options.jobs, options.memory)
    tasks = _tasks(options)
    inputs = [*dict.fromkeys([options.recipe, *(p for task in tasks for p in task.own_inputs)])]
    summary = Summary(options.folder, options.force, inputs)
    _refuse_inputs_as_outputs(
        inputs, [summary.path, *(one for task in tasks for one in task.outputs)]
    )
    summary.check()
    make_ledger(options.folder)
    outcomes: dict[Path, Outcome] = {}
    entries: dict[Path, LedgerEntry] = {}
    for task in tasks:
        try:
            entries[task.source] = entry = LedgerEntry(task)
            if earlier := entry.earlier_outcome():
                outcomes[task.source] = earlier
        except (InputError, UsageError) as error:
            outcomes[task.source] = Outcome(str(error))
    resumed = sum(not outcome.error for outcome in outcomes.values())

    if waiting := [task for task in tasks if task.source not in outcomes]:
        progress.start("Running the recipe", len(waiting), "files")
        ended = (
            run_on_cluster(waiting, options.scheduler, progress)
            if options.scheduler
            else run_here(waiting, resources, progress)
        )
        with closing(ended):
            for task, outcome in ended:
                outcomes[task.source] = _recorded(entries[task.source], task, outcome)
                progress.advance()
    return _report([(task, outcomes[task.source]) for task in tasks], summary, resumed)


def _recorded(entry: LedgerEntry, task: Task, outcome: Outcome) -> Outcome:
    if not outcome.error and not task.output.exists():
        outcome = Outcome(f"{task.output} was written where this machine cannot see it.")
    if not outcome.error:
        entry.end(outcome)
    return outcome


def checked_steps(recipe: Path, drop: tuple[Droppable, ...] = ()) -> Steps:
    """Each step's command and options, so that a mistake shows before any work is done."""
    from mzidtui.api.recipes import read_recipe

    commands = catalogue.commands().items()
    known = {name: c for name, c in commands if c.kind is Kind.STEP or name in REPORTS}
    steps: list[tuple[str, Any]] = []
    for number, step in enumerate(read_recipe(recipe), 1):
        try:
            if step.command not in known:
                raise UsageError(f"There is no step {step.command!r}. Steps: {', '.join(known)}.")
            if known[step.command].needs_several_files:
                raise UsageError(
                    f"{step.command} needs several files at once; run takes one at a time."
                )
            options: Any = build(known[step.command].options_type, step.options)
            if isinstance(options, DropOptions):
                options = dataclasses.replace(options, drop=(*options.drop, *drop))
            _require_files(p for spec, p in named_paths(options) if spec.kind != "output")
            if step.command in REPORTS:
                options = checked_report(step.command, options, recipe)
                refuse_shared_outputs((*steps, (step.command, options)))
        except MzidtuiError as error:
            raise InputError(f"{recipe}, step {number}: {error}") from None
        steps.append((step.command, options))
    return tuple(steps)


def _require_files(paths: Iterable[Path]) -> None:
    for path in paths:
        if not os.path.exists(path):
            raise InputError(f"{path} does not exist. Check the name and the folder.")


def _tasks(options: RunOptions) -> list[Task]:
    steps = checked_steps(options.recipe, options.drop)
    values = {field.name: getattr(options, field.name) for field in dataclasses.fields(OpenOptions)}
    # Workers on other machines have other working folders.
    values = {name: _absolute(value) for name, value in values.items()}
    if fasta := options.contaminant_file:
        values["contaminant"] = str(fasta.absolute())
    opening = OpenOptions(**values)
    _require_files(opening.input_paths())
    sources = list(dict.fromkeys(Path(os.path.abspath(path)) for path in options.files))
    repeats = Counter(source.name for source in sources)
    tasks = []
    for source, name in zip(sources, output_names(sources), strict=True):
        output = options.folder.absolute() / f"{name}.{options.format}"
        label = recorded_location(source) + f" (for {output.name})" * (repeats[source.name] > 1)
        own = with_outputs(steps, output.parent, name, options.force)
        tasks.append(Task(source, output, own, opening, label, options.force, options.drop))
    return tasks


def _absolute(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_absolute, value))
    return value.absolute() if isinstance(value, Path) else value


def output_names(sources: Sequence[Path]) -> list[str]:
    """Each input's name without its extension, and with as much more as keeps them apart."""
    stems = [_EXTENSIONS.sub("", source.name) or source.name for source in sources]
    names = list(stems)
    for stem in {stem.casefold() for stem in stems}:
        places = [place for place, other in enumerate(stems) if other.casefold() == stem]
        if len(places) < 2:
            continue
        shared = os.path.commonpath([sources[place].parent for place in places])
        folders = [sources[place].parent.relative_to(shared).parts for place in places]
        for place, folder in zip(places, folders, strict=True):
            own = stems[place] if folders.count(folder) == 1 else sources[place].name
            names[place] = "_".join([*folder, own])
    for name, count in Counter(map(str.casefold, names)).items():
        if count > 1:
            raise UsageError(f"Several inputs would be saved as {name}. Rename one of them.")
    return names


def _refuse_inputs_as_outputs(inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    real, same = {os.path.realpath(path) for path in inputs}, identities(inputs)
    for output in outputs:
        if os.path.realpath(output) in real or identities([output]) & same:
            raise UsageError(
                f"{output} is an input, and inputs are never replaced. Choose another folder."
            )


def _report(ended: Sequence[tuple[Task, Outcome]], summary: Summary, resumed: int) -> Report:
    rows = [row_of(task, outcome) for task, outcome in ended]
    summary.add(rows)

    failed = [(task, outcome) for task, outcome in ended if outcome.error]
    done = len(ended) - len(failed)
    notes = [f"Failed: {task.source.name}: {outcome.error}" for task, outcome in failed]
    rejected = [(task, outcome) for task, outcome in ended if outcome.failed_limits]
    notes += [f"Failed qc: {t.source.name}: {'; '.join(o.failed_limits)}" for t, o in rejected]
    if warned := sum(bool(outcome.warnings) for _, outcome in ended):
        notes.append(f"There are warnings for {counted(warned, 'file')}; see the summary.")
    notes.append(
        f"{done:,} of {counted(len(ended), 'file')} done"
        + (f", {resumed:,} of them by an earlier run" if resumed else "")
        + f". Summary: {summary.path}"
    )
    lines = (f"{task.output.name}: {one.summary}" for task, one in ended if not one.error)
    data = {
        "done": done,
        "failed": len(failed),
        "failed_qc": len(rejected),
        "resumed": resumed,
        "files": rows,
    }
    return Report(
        "\n".join(map(printable, lines)), data, tuple(notes), int(bool(failed or rejected))
    )
