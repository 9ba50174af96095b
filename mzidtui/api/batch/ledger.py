"""What a batch has done so far, kept beside its outputs so that it can resume."""

import dataclasses
import hashlib
import json
from pathlib import Path
from typing import Any

import mzidtui
from mzidtui.api.batch.task import Outcome, Task
from mzidtui.support.errors import OutputError, UsageError
from mzidtui.support.files import open_output, unreadable
from mzidtui.support.options import changed_values, named_paths

FOLDER_NAME = ".mzidtui-run"
# Options that change how the work is done, but not its result.
_IMMATERIAL = ("jobs", "memory", "no_cache")


class Ledger:
    def __init__(self, outputs: Path) -> None:
        self._folder = outputs / FOLDER_NAME
        self._work: dict[Path, str] = {}
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OutputError(f"{outputs} cannot hold the outputs: {error.strerror}.") from None

    def earlier_outcome(self, task: Task, force: bool) -> Outcome | None:
        """That of the same work, if its output is still there. Else the task is noted as begun."""
        work = self._work[task.output] = _identity(task)
        entry = self._read(task)
        if task.output.exists():
            is_same_work = entry.get("work") == work
            if is_same_work and entry.get("output") == _stamp(task.output):
                return Outcome(**entry["outcome"])
            was_cut_short = is_same_work and entry.get("outcome") is None
            if not force and not was_cut_short:
                raise UsageError(
                    f"{task.output} exists, and is not what this recipe last made of this input. "
                    "Add --force to replace it."
                )
        self._write(task, {"work": work})
        return None

    def record(self, task: Task, outcome: Outcome) -> None:
        if outcome.error:
            self._path(task).unlink(missing_ok=True)
            return
        done = {"output": _stamp(task.output), "outcome": dataclasses.asdict(outcome)}
        self._write(task, {"work": self._work[task.output], **done})

    def _path(self, task: Task) -> Path:
        return self._folder / f"{task.output.name}.json"

    def _read(self, task: Task) -> dict[str, Any]:
        try:
            entry = json.loads(self._path(task).read_bytes())
        except (OSError, ValueError):
            return {}
        return entry if isinstance(entry, dict) else {}

    def _write(self, task: Task, entry: dict[str, Any]) -> None:
        with open_output(self._path(task)) as file:
            file.write(json.dumps(entry).encode())


def _stamp(path: Path) -> list[int]:
    """Size and time, which unlike an inode are the same from every node of a cluster."""
    try:
        status = path.stat()
    except OSError as error:
        raise unreadable(path, error) from None
    return [status.st_size, status.st_mtime_ns]


def _identity(task: Task) -> str:
    settings = [task.opening, *(options for _, options in task.steps)]
    files = [task.source, *(path for one in settings for _, path in named_paths(one))]
    values = [
        {name: value for name, value in changed_values(one).items() if name not in _IMMATERIAL}
        for one in settings
    ]
    commands = [name for name, _ in task.steps]
    facts = [mzidtui.__version__, str(task.source), commands, values, [*map(_stamp, files)]]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
