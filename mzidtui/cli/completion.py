"""Shell completion. The scripts are static, so that pressing Tab starts no Python."""

import shlex
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from mzidtui.api.command import Report
from mzidtui.api.results_base import table_names
from mzidtui.cli.flags import browser_specs, specs_of, spellings, subcommands
from mzidtui.support.options import OptionSpec, argument
from mzidtui.support.progress import Progress

_BASH = """_mzidtui() {{
    local current=${{COMP_WORDS[COMP_CWORD]}} previous=${{COMP_WORDS[COMP_CWORD-1]}} words=
    local command="${{COMP_WORDS[1]}} ${{COMP_WORDS[2]}} "
    if [[ $current == -* ]]; then
        case $command in
{flags}
        esac
    elif [[ $COMP_CWORD == 1 ]]; then
        words={commands}
    else
        case "$command$previous" in
{values}
        esac
    fi
    COMPREPLY=($(compgen -W "$words" -- "$current"))
    if [[ $COMP_CWORD == 1 && $current != -* ]]; then
        local IFS=$'\\n'
        COMPREPLY+=($(compgen -f -- "$current"))
    fi
}}
complete -o default -o filenames -F _mzidtui mzidtui"""


@dataclass(frozen=True)
class CompletionOptions:
    shell: Literal["bash", "zsh", "fish"] = argument(help="bash, zsh or fish.")


def completion(options: CompletionOptions, progress: Progress) -> Report:
    """Print a script that completes commands, flags and their values. Save it, and source it from
    your shell's start-up file.
    """
    specs = {
        name: [spec for spec in specs_of(command) if not spec.positional]
        for name, command in subcommands().items()
    }
    specs[""] = browser_specs()[1:]
    if options.shell == "fish":
        return Report(_fish(specs))
    preamble = "autoload -Uz compinit bashcompinit; compinit; bashcompinit\n"
    return Report((preamble if options.shell == "zsh" else "") + _bash(specs))


def _values(spec: OptionSpec) -> str:
    return " ".join(table_names() if spec.kind == "table" else spec.choices)


def _next_words() -> dict[str, list[str]]:
    """The commands that can follow nothing, and those that can follow a group's name."""
    following = defaultdict(list)
    for name in subcommands():
        first, _, second = name.partition(" ")
        following[""].append(first)
        if second:
            following[first].append(second)
    return {before: list(dict.fromkeys(words)) for before, words in following.items()}


def _bash(specs: dict[str, list[OptionSpec]]) -> str:
    def case(start: str, end: str, words: str) -> str:
        return f"            '{start}'*'{end}') words={shlex.quote(words)} ;;"

    following, flags, values = _next_words(), [], []
    for name, own in specs.items():
        start = f"{name} ".lstrip()
        flags.append(case(start, "", " ".join([f for s in own for f in spellings(s)] + ["--help"])))
        values += [case(start, f" {spec.flag}", _values(spec)) for spec in own if _values(spec)]
    commands = shlex.quote(" ".join(following.pop("")))
    values += [case(f"{group} ", f" {group}", " ".join(w)) for group, w in following.items()]
    return _BASH.format(commands=commands, flags="\n".join(flags), values="\n".join(values))


def _fish(specs: dict[str, list[OptionSpec]]) -> str:
    def line(command: str, *words: str) -> str:
        seen = "; and ".join(f"__fish_seen_subcommand_from {word}" for word in command.split())
        return shlex.join(
            ["complete", "-c", "mzidtui", "-n", seen or "__fish_use_subcommand", *words]
        )

    lines = [line(before, "-a", " ".join(words)) for before, words in _next_words().items()]
    for name, own in specs.items():
        for spec in own:
            value = (
                ["-x", "-a", _values(spec)] if _values(spec) else ["-r"] * (spec.type is not bool)
            )
            for flag in spellings(spec):
                style = "-l" if flag.startswith("--") else "-s"
                lines.append(line(name, style, flag.lstrip("-"), *value, "-d", spec.help))
    return "\n".join(lines)
