"""Parsing a command line with Typer, from options declared as dataclasses."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import typer

from mzidtui.cli.flags import argument_name, explained, spellings, value_name
from mzidtui.cli.streams import readable
from mzidtui.formats.reading import ReaderOptions
from mzidtui.support.options import OptionSpec, describe

_SETTINGS = {"help_option_names": ["--help", "-h"], "max_content_width": 100}
_SHOWS_EVERYTHING = (" info", " index", " convert")
_MORE = "For the options that help to read tables and old formats, see: mzidtui info --help"


def parse_with_typer(
    name: str, help: str, specs: Sequence[OptionSpec], words: Sequence[str]
) -> dict[str, Any]:
    parsed = []

    def collect(**values: Any) -> None:
        parsed.append(values)

    # These serve a few formats each, and would bury every command's own options.
    hidden = [] if name.endswith(_SHOWS_EVERYTHING) else describe(ReaderOptions)
    parameters = [_parameter(spec, spec in hidden) for spec in specs]
    epilog = _MORE if any(spec in hidden for spec in specs) else None
    collect.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    app = _new_app()
    app.command(help=help, epilog=epilog, context_settings=_SETTINGS)(collect)
    try:
        app(list(words), prog_name=name)
    except SystemExit:
        if not parsed:
            raise
    return parsed[0]


def print_overview(about: str, titles: Mapping[str, str]) -> None:
    app = _new_app(help=about, context_settings=_SETTINGS)
    for name, title in titles.items():
        app.command(name, short_help=title)(lambda: None)
    app(["--help"], prog_name="mzidtui")


def _new_app(**settings: Any) -> typer.Typer:
    return typer.Typer(
        add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None, **settings
    )


def _parameter(spec: OptionSpec, hidden: bool) -> inspect.Parameter:
    # Values stay text here, so that the command line, forms and recipes convert them alike.
    kind: Any = bool if spec.type is bool else str
    default = ... if spec.required else None
    if spec.positional:
        metavar = argument_name(spec).rstrip(".")
        declared = typer.Argument(default, help=spec.help, show_default=False, metavar=metavar)
    else:
        flags = " ".join(spellings(spec)).replace(f"{spec.flag} --no-", f"{spec.flag}/--no-")
        declared = typer.Option(
            default,
            *flags.split(),
            help=readable(explained(spec)),
            metavar=value_name(spec) or None,
            show_default=False,
            hidden=hidden,
        )
    annotation = (list[kind] if spec.many else kind) | None
    return inspect.Parameter(
        spec.name, inspect.Parameter.KEYWORD_ONLY, default=declared, annotation=annotation
    )
