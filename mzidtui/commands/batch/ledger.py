"""What batches have done in a folder, kept beside their outputs so that they can resume."""

import dataclasses
import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import mzidtui
from mzidtui.commands.batch.task import Outcome, Task
from mzidtui.support.errors import InputError, OutputError, UsageError
from mzidtui.support.files import content_suffix, read_bounded, staged_path, unreadable
from mzidtui.support.options import changed_values
from mzidtui.support.output_guard import OutputGuard, guarded_by

FOLDER_NAME = ".mzidtui-run"
_ANY_WORK = "failed"
_MOST_RECORD_BYTES = 64 * 2**20
# Options that change how the work is done, but not its result.
_SPEED_OPTIONS = ("jobs", "memory", "no_cache", "force")


def make_ledger(outputs: Path) -> None:
    try:
        (outputs / FOLDER_NAME).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{outputs} cannot hold the outputs: {error.strerror}.") from None


def read_record(output: Path) -> dict[str, Any]:
    try:
        record = json.loads(read_bounded(_record_path(output), _MOST_RECORD_BYTES, "a record"))
    except (InputError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def write_record(output: Path, record: dict[str, Any]) -> None:
    with staged_path(_record_path(output)) as temporary:
        temporary.touch(output.stat().st_mode & 0o666 | 0o600 if output.exists() else 0o666)
        temporary.write_text(json.dumps(record))


def _record_path(output: Path) -> Path:
    return output.parent / FOLDER_NAME / f"{output.name}.json"


class LedgerEntry:
    """The record of one task. It is begun just before the output appears, and ended after."""

    def __init__(self, task: Task) -> None:
        self._task, self._work = task, _identity(task)

    def earlier_outcome(self) -> Outcome | None:
        """That of the same work, if its output is still there. Refuses any other output."""
        present = [output for output in self._task.outputs if os.path.exists(output)]
        others = [output for output in present if not self._is_ours(output)]
        if others and not self._task.force:
            raise UsageError(
                f"{others[0]} exists, and was changed or made by another recipe or input. "
                "Add --force to replace it."
            )
        if not others and present == self._task.outputs:
            with suppress(KeyError, TypeError):
                return Outcome(**read_record(self._task.output)["outcome"])
        return None

    @contextmanager
    def saving(self, output: Path, *, of_failure: bool = False) -> Iterator[None]:
        """Within this, the task may replace an output that it was stopped just after writing.

        The report of a failure gives way to any later work, as when the input has been mended.
        """
        work = _ANY_WORK if of_failure else self._work

        def begin(part: Path) -> None:
            write_record(output, {"work": work, "output": _stamp(part)})

        with guarded_by(OutputGuard(is_expendable=self._is_ours, before_placing=begin)):
            yield

    def end(self, outcome: Outcome) -> None:
        done = {"output": _stamp(self._task.output), "outcome": dataclasses.asdict(outcome)}
        write_record(self._task.output, {"work": self._work, **done})

    def _is_ours(self, output: Path) -> bool:
        record = read_record(output)
        return record.get("work") in (self._work, _ANY_WORK) and record.get("output") == _stamp(
            output
        )


def _stamp(path: Path) -> list[int]:
    """Size and time, which unlike an inode are the same from every node of a cluster."""
    try:
        status = path.stat()
    except OSError as error:
        raise unreadable(path, error) from None
    return [status.st_size, status.st_mtime_ns]


def _peak_files_in(folder: Path) -> list[str]:
    """A folder's own time would change with every output written to it."""
    from mzidtui.spectra.peaks.registry import PEAK_SUFFIXES

    return sorted(path.name for path in folder.glob("*") if content_suffix(path) in PEAK_SUFFIXES)


def _identity(task: Task) -> str:
    from mzidtui.formats.registry import format_of

    files = task.own_inputs
    try:
        files += format_of(task.source).companions(task.source)
    except InputError:
        # With a qc step, even a file of no known format gets its report.
        if not task.quality_reports:
            raise
    values = [
        {name: value for name, value in changed_values(one).items() if name not in _SPEED_OPTIONS}
        for one in task.settings
    ]
    commands = [name for name, _ in task.steps]
    stamps = [_peak_files_in(path) if path.is_dir() else _stamp(path) for path in files]
    facts = [mzidtui.__version__, str(task.source), commands, values, stamps, sorted(task.drop)]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
