"""The work on one file of a batch."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mzidtui.api.catalogue import find_command
from mzidtui.api.open_options import OpenOptions
from mzidtui.support.errors import CancelledError, MzidtuiError
from mzidtui.support.options import build, named_paths
from mzidtui.support.progress import Progress
from mzidtui.support.supervisor import run_supervised


@dataclass(frozen=True)
class Task:
    source: Path
    output: Path
    steps: tuple[tuple[str, Any], ...]  # each command's name and checked options
    opening: OpenOptions
    label: str  # how the summary names the source
    force: bool = False
    drop: tuple[str, ...] = ()

    @property
    def settings(self) -> list[Any]:
        return [self.opening, *(options for _, options in self.steps)]

    @property
    def own_inputs(self) -> list[Path]:
        return [self.source, *(path for one in self.settings for _, path in named_paths(one))]


@dataclass(frozen=True)
class Outcome:
    error: str | None = None
    summary: str = ""
    counts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def attempt(task: Task, progress: Progress | None = None) -> Outcome:
    """Do the task in a process of its own, so that no file can bring down the batch."""
    try:
        return run_supervised(f"{__name__}:perform", task, progress=progress or Progress())
    except CancelledError:
        raise
    except (MzidtuiError, OSError) as error:
        return Outcome(str(error))
    except RuntimeError as error:
        return Outcome(f"Unexpected failure: {str(error).strip().splitlines()[-1]}")


def perform(task: Task, progress: Progress) -> Outcome:
    from mzidtui.api.opening import open_results
    from mzidtui.api.results import warnings_of
    from mzidtui.commands.batch.ledger import LedgerEntry

    entry = LedgerEntry(task)
    with open_results([task.source], task.opening, progress) as results:
        for name, options in task.steps:
            results = results.run_step(find_command(name), options, progress)
        psms, passing, groups = results.dataset.rows("""
            SELECT count(*), count(*) FILTER (pass_threshold AND is_decoy IS NOT true),
                (SELECT count(*) FROM groups)
            FROM psms""")[0]
        save = find_command("save")
        saving: Any = build(
            save.options_type, {"output": task.output, "force": task.force, "drop": task.drop}
        )
        with entry.saving():
            saved = results.run_report(save, saving, progress)
    counts = {"psms": psms, "target_psms_passing": passing, "groups": groups}
    for number, step in enumerate(results.steps, 1):
        counts |= dict(_flattened(f"{number}.{step.command}", step.counts))
    warnings = [*results.warnings, *warnings_of(results.steps), *saved.notes]
    return Outcome(None, results.steps[-1].summary, counts, warnings)


def _flattened(prefix: str, counts: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in counts.items():
        if isinstance(value, Mapping):
            yield from _flattened(f"{prefix}.{name}", value)
        else:
            yield f"{prefix}.{name}", value
