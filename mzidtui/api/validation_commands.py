"""The commands that validate and mend files."""

from mzidtui.api.command import Command, Kind

_MODULE = "mzidtui.api.validation"

COMMANDS = (
    Command("validate", "Check an mzIdentML or mzTab file", Kind.TOOL, f"{_MODULE}:validate"),
    Command("repair", "Write a mended copy of an mzIdentML file", Kind.TOOL, f"{_MODULE}:repair"),
    Command("check", "Check a folder before submitting it to PRIDE", Kind.TOOL, f"{_MODULE}:check"),
    Command("rules", "List the rules of validate", Kind.TOOL, f"{_MODULE}:rules", in_palette=False),
)
