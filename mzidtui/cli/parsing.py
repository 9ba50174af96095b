"""The values on a command line."""

from collections.abc import Sequence
from typing import Any

from mzidtui.support.options import OptionSpec


def parse(
    name: str, help: str, specs: Sequence[OptionSpec], words: Sequence[str]
) -> dict[str, Any]:
    """The value of each option; None where it was not given.

    Raises SystemExit once help or a usage error has been printed.
    """
    if (values := _arguments_alone(specs, words)) is not None:
        return values
    from mzidtui.cli.typer_parsing import parse_with_typer

    return parse_with_typer(name, help, specs, words)


def _arguments_alone(specs: Sequence[OptionSpec], words: Sequence[str]) -> dict[str, Any] | None:
    """A valid line without flags needs no Typer, whose import takes longer than many commands."""
    if any(word.startswith("-") for word in words):
        return None
    values: dict[str, Any] = dict.fromkeys(spec.name for spec in specs)
    left = list(words)
    for spec in specs:
        if spec.positional and left:
            values[spec.name], left = (left, []) if spec.many else (left[0], left[1:])
        elif spec.required:
            return None
    return None if left else values
