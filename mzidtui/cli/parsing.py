"""Parsing a command line with Typer, from options declared as dataclasses."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import typer

from mzidtui.support.options import OptionSpec

_METAVARS = {int: "N", float: "NUMBER", Path: "PATH", str: "TEXT"}


class FinishedError(Exception):
    """Typer printed help or a usage error. The argument is the exit status."""


def new_app(**settings: Any) -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
        **settings,
    )


def parse(
    name: str, help: str, specs: Sequence[OptionSpec], words: Sequence[str]
) -> dict[str, Any]:
    """The value of each option; None where it was not given."""
    values: dict[str, Any] = {}

    def collect(**given: Any) -> None:
        values.update(given)

    collect.__signature__ = inspect.Signature([_parameter(spec) for spec in specs])  # type: ignore[attr-defined]
    app = new_app()
    app.command(help=help, context_settings=app.info.context_settings)(collect)
    if (status := run_app(app, name, words)) or not values:
        raise FinishedError(status)
    return values


def run_app(app: Callable[..., Any], name: str, words: Sequence[str]) -> int:
    try:
        app(list(words), prog_name=name)
    except SystemExit as ended:
        return int(ended.code or 0)
    return 0


def _parameter(spec: OptionSpec) -> inspect.Parameter:
    # Values stay text here, so that the command line, forms and recipes convert them alike.
    kind: Any = bool if spec.type is bool else str
    default = ... if spec.required else None
    if spec.positional:
        declared = typer.Argument(default, help=spec.help, show_default=False)
    else:
        flag, metavar = spec.flag, "|".join(spec.choices) or _METAVARS.get(spec.type)
        if spec.type is bool and spec.default is not False:
            flag += "/--no-" + flag.removeprefix("--")
        shown = spec.default not in (None, (), "") and spec.default is not False
        declared = typer.Option(
            default,
            flag,
            *filter(None, [spec.short]),
            help=f"{spec.help}  [default: {_shown(spec.default)}]" if shown else spec.help,
            metavar=metavar,
            show_default=False,
        )
    annotation = (list[kind] if spec.many else kind) | None
    return inspect.Parameter(
        spec.name, inspect.Parameter.KEYWORD_ONLY, default=declared, annotation=annotation
    )


def _shown(default: Any) -> str:
    return "on" if default is True else str(default)
