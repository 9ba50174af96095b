"""What the running command may replace. Every output is put in place through its guard.

A command gets its guard from `Command.run_tool` or `Results.run_report`, so writers need not know
of it. Outside any command, nothing may be replaced.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from mzidtui.support.errors import OutputError, UsageError
from mzidtui.support.part_files import abandoned_parts, copy_permissions, take_new_name


@dataclass
class OutputGuard:
    force: bool = False
    inputs: set[Path] = field(default_factory=set)
    # Each says whether a file is an input. They are asked only of a file that is in the way.
    input_tests: tuple[Callable[[Path], bool], ...] = ()
    # Whether a file may go without `force`, as the empty one that a workflow system left may.
    is_expendable: Callable[[Path], bool] | None = None
    # Given the finished part file, just before it takes the output's name.
    before_placing: Callable[[Path], None] | None = None
    _tested: dict[Path, bool] = field(default_factory=dict)
    _cleared: set[Path] = field(default_factory=set)

    def for_child_process(self) -> "OutputGuard":
        """The part that can be pickled. The rest was applied before the work began."""
        return OutputGuard(self.force, set(self.inputs))

    def is_input(self, path: Path) -> bool:
        if is_among(path, list(self.inputs)):
            return True
        if path not in self._tested:
            self._tested[path] = any(test(path) for test in self.input_tests)
        return self._tested[path]

    def check(self, path: Path) -> None:
        """Refuse an output that would replace an input, or any file without `force`."""
        if not os.path.lexists(path):
            if not os.path.isdir(path.parent):
                raise OutputError(f"{path} cannot be written: there is no folder {path.parent}.")
            return
        if self.is_input(path):
            raise UsageError(
                f"{path} is an input, and inputs are never replaced. Choose another name."
            )
        if os.path.exists(path) and not path.is_file():
            raise UsageError(f"{path} is not a regular file. Name a file to write.")
        if not self.force and not (self.is_expendable and self.is_expendable(path)):
            raise UsageError(f"{path} exists. Add --force to replace it.")

    def clear_abandoned(self, folder: Path) -> None:
        if folder not in self._cleared:
            self._cleared.add(folder)
            for part in abandoned_parts(folder):
                if not self.is_input(part):
                    with suppress(OSError):
                        part.unlink()

    def place(self, part: Path, file: BinaryIO, path: Path) -> None:
        """Give `part`, which is open as `file`, the name `path`."""
        file.flush()
        os.fsync(file.fileno())
        is_taken = os.path.lexists(path)
        if is_taken:
            self.check(path)
        if self.before_placing:
            self.before_placing(part)
        if not is_taken:
            with suppress(FileExistsError):
                take_new_name(part, path)
                return
            self.check(path)
        copy_permissions(path, file.fileno())
        os.replace(part, path)


_current: ContextVar[OutputGuard] = ContextVar("output guard")


def current_guard() -> OutputGuard:
    return _current.get(None) or OutputGuard()


@contextmanager
def guarded_by(guard: OutputGuard) -> Iterator[OutputGuard]:
    """Inside another guard, `guard` adds to its inputs but has its own `force`."""
    outer = current_guard()
    guard.inputs |= outer.inputs
    guard.input_tests += outer.input_tests
    guard.is_expendable = guard.is_expendable or outer.is_expendable
    guard.before_placing = guard.before_placing or outer.before_placing
    token = _current.set(guard)
    try:
        yield guard
    finally:
        _current.reset(token)


def note_input(path: Path) -> None:
    """Whatever a command reads, it may not replace."""
    current_guard().inputs.add(path)


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Whether one of `others` is the same file, under any name or link."""
    return not identities([path]).isdisjoint(identities(others))


def identities(paths: Iterable[Path]) -> set[tuple[int, int]]:
    found = set()
    for path in paths:
        with suppress(OSError, ValueError):
            status = os.stat(path)
            found.add((status.st_dev, status.st_ino))
    return found
