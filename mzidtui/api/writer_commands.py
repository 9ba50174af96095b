"""The commands that write results."""

from mzidtui.api.command import Command, Kind

COMMANDS = (
    Command(
        "save",
        "Save the results and every step, as mzIdentML",
        Kind.REPORT,
        "mzidtui.api.saving:save",
        on_command_line=False,
    ),
    Command(
        "convert",
        "Convert to mzIdentML, mzTab or proBed",
        Kind.REPORT,
        "mzidtui.api.saving:convert",
    ),
    Command(
        "demo",
        "Open a simulated experiment, or write its files",
        Kind.TOOL,
        "mzidtui.api.demo:demo",
    ),
)
