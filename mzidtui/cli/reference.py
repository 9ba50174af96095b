"""The command reference, docs/commands.md, made from the declarations by `make docs`."""

from collections.abc import Sequence

from mzidtui.api.command import Command, Kind
from mzidtui.cli import flags
from mzidtui.support.options import OptionSpec

_INTRODUCTION = """# Commands

<!-- Made by `make docs`. Edit the declarations, not this page. -->

`mzidtui FILE...` opens the browser, or prints `info` if there is no terminal. `mzidtui` alone
opens a file picker.

Data goes to standard output; progress, warnings and errors go to standard error. An input's format
is found from its content, and an output's from its extension. An existing output is replaced only
with `--force`, and an input never. `--debug` shows tracebacks.

| Exit status | Meaning |
|---|---|
| 0 | Done |
| 1 | A file was read and failed a check, or some file of a batch failed |
| 2 | Wrong usage, or input that cannot be read |
| 130 | Interrupted |
"""


def reference() -> str:
    reading, saving = flags.browser_specs()[1:], flags.saving_specs()
    commands = flags.subcommands().values()
    overview = [f"| [{c.name}](#{c.name.replace(' ', '-')}) | {c.title} |" for c in commands]
    return "\n".join(
        [
            _INTRODUCTION,
            "\n".join(["| Command | Does |", "|---|---|", *overview, ""]),
            f"## Options for reading\n\n{_table(reading)}",
            f"## Options for saving\n\n{_table(saving)}",
            *(_section(command, reading, saving) for command in commands),
        ]
    )


def _section(command: Command, reading: list[OptionSpec], saving: list[OptionSpec]) -> str:
    specs = flags.specs_of(command)
    shared = {"reading": reading} if reading[0] in specs else {}
    if command.kind is Kind.STEP:
        shared["saving"] = saving
    own = [spec for spec in specs if not any(spec in group for group in shared.values())]
    words = [_usage(spec) for spec in own if spec.positional or spec.required]
    links = " and ".join(f"[{name}](#options-for-{name})" for name in shared)
    parts = [
        f"## {command.name}\n",
        f"`{' '.join(['mzidtui', command.name, *words])}`\n",
        flags.help_of(command).replace("\b\n", "") + "\n",
        _table([spec for spec in own if spec.name != "files"]),
        f"Also takes the options for {links}.\n" if links else "",
    ]
    return "\n".join(filter(None, parts))


def _usage(spec: OptionSpec) -> str:
    if spec.positional:
        return flags.argument_name(spec)
    return f"{', '.join(flags.spellings(spec))} {flags.value_name(spec)}".strip()


def _table(specs: Sequence[OptionSpec]) -> str:
    cells = ((f"`{_usage(spec)}`", flags.explained(spec)) for spec in specs)
    rows = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in cells]
    return "\n".join(["| Option | Meaning |", "|---|---|", *rows, ""]) if rows else ""


if __name__ == "__main__":
    print(reference(), end="")
