"""The arguments and flags of each subcommand: its own, and those that its kind brings."""

import dataclasses
import inspect
from dataclasses import dataclass
from pathlib import Path

from mzidtui.api import catalogue
from mzidtui.api.command import Command, Kind
from mzidtui.api.open_options import OpenOptions
from mzidtui.support.options import OptionSpec, argument, describe, option


@dataclass(frozen=True)
class _Files:
    files: tuple[Path, ...] = argument(help="Result files; several are read as one.")


@dataclass(frozen=True)
class _Json:
    json: bool = option(False, "Print the outcome as JSON.")


def subcommands() -> dict[str, Command]:
    return {name: one for name, one in catalogue.commands().items() if one.on_command_line}


def help_of(command: Command) -> str:
    return inspect.getdoc(command.function) or command.title


def browser_specs() -> list[OptionSpec]:
    return [dataclasses.replace(describe(_Files)[0], required=False), *describe(OpenOptions)]


def saving_specs() -> list[OptionSpec]:
    saving = describe(catalogue.find_command("save").options_type)
    return [dataclasses.replace(spec, required=False) for spec in saving]


def specs_of(command: Command) -> list[OptionSpec]:
    """The command's own options win over shared ones of the same name or flag."""
    reads_results = command.kind is not Kind.TOOL
    specs = describe(_Files) if reads_results else []
    for spec in (
        *describe(command.options_type),
        *(saving_specs() if command.kind is Kind.STEP else ()),
        *(describe(_Json) if command.prints_json and not command.raw_arguments else ()),
        *(describe(OpenOptions) if reads_results else ()),
    ):
        if not any(spec.name == other.name or spec.flag == other.flag for other in specs):
            specs.append(spec)
    return specs


def spellings(spec: OptionSpec) -> list[str]:
    """The flag, after its short form, and before its negation if it can be switched off."""
    negation = "--no-" + spec.flag.removeprefix("--")
    negatable = spec.type is bool and spec.default is not False
    return [*filter(None, [spec.short]), spec.flag, *([negation] if negatable else [])]


def value_name(spec: OptionSpec) -> str:
    """What stands for the flag's value in help; nothing for a switch."""
    names = {int: "N", float: "NUMBER", Path: "PATH", str: "TEXT", bool: ""}
    return "|".join(spec.choices) or names[spec.type]


def explained(spec: OptionSpec) -> str:
    if spec.default is False or spec.default in (None, (), ""):
        return spec.help
    return f"{spec.help} Default: {'on' if spec.default is True else spec.default}."


def argument_name(spec: OptionSpec) -> str:
    return spec.flag.removesuffix("S") + "..." if spec.many else spec.flag
