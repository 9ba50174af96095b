"""The command that works through many files."""

from mzidtui.api.command import Command, Kind

COMMANDS = (
    Command(
        "run",
        "Apply a saved recipe to each of many files",
        Kind.TOOL,
        "mzidtui.api.batch.command:run",
        in_palette=False,
    ),
)
