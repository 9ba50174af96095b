"""Every command and table, gathered from one light module per area.

An area's module has `COMMANDS`, and may have `TABLES`. It imports nothing heavy, since `--help`
reads them all.
"""

import functools
import importlib
from types import ModuleType

from mzidtui.api.command import Command
from mzidtui.support.errors import UsageError

_AREAS = ("core", "spectrum", "routine", "writer", "validation", "experiment", "batch", "service")


@functools.cache
def _areas() -> list[ModuleType]:
    return [importlib.import_module(f"mzidtui.api.{area}_commands") for area in _AREAS]


def commands() -> dict[str, Command]:
    return {command.name: command for area in _areas() for command in area.COMMANDS}


def find_command(name: str) -> Command:
    if command := commands().get(name):
        return command
    raise UsageError(f"There is no command {name!r}.")


def added_tables() -> dict[str, str]:
    """Tables beyond the model's: a name, and the "module:function" that makes the `Table`.

    The function takes the `Results`. It raises UsageError if they have no such data.
    """
    return {
        name: target for area in _areas() for name, target in getattr(area, "TABLES", {}).items()
    }
