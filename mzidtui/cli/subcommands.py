"""A subcommand for each declared command, and the browser for everything else."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzidtui.api import catalogue
from mzidtui.api.command import Command, Kind, Report, check_early, guard_outputs
from mzidtui.api.open_options import OpenOptions
from mzidtui.cli import flags
from mzidtui.cli.console import note, progress_line, show
from mzidtui.services.project_accession import project_named
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import OptionSpec, build, describe, named_paths
from mzidtui.support.pipes import is_pipe, take_keys_from_terminal

if TYPE_CHECKING:
    from mzidtui.api.results import Results

_ABOUT = """Inspect, filter, re-score, validate and export proteomics identifications.

\b
mzidtui FILE... [--spectra PATH] [--fasta PATH]   open the browser
mzidtui demo                                      try it on a simulated experiment
mzidtui COMMAND --help                            a command's options
mzidtui --version

Add --debug to any command for tracebacks."""


def dispatch(words: Sequence[str]) -> int:
    if words and {".", "/"} & set(words[0]):
        return _browse(words)
    offered = flags.subcommands()
    for length in (2, 1):
        if command := offered.get(" ".join(words[:length])):
            return _run(command, words[len(command.name.split()) :])
    if words and words[0] in ("--help", "-h", "help"):
        from mzidtui.cli.typer_parsing import print_overview

        print_overview(_ABOUT, {name: command.title for name, command in offered.items()})
    if words and not Path(words[0]).exists():
        _suggest_command(words[0], list(offered))
    return _browse(words)


def _suggest_command(word: str, names: list[str]) -> None:
    import difflib

    close = [name for name in names if name.startswith(word + " ")]
    if word.isalpha() and (close := close or difflib.get_close_matches(word, names, 2, 0.7)):
        raise UsageError(
            f"{word} is neither a file nor a command. Did you mean {' or '.join(close)}?"
        )


def _browse(words: Sequence[str]) -> int:
    values = parse("mzidtui", _ABOUT, flags.browser_specs(), words)
    paths = [Path(name) for name in values.pop("files") or ()]
    return _open_browser(paths, build(OpenOptions, values))


def _open_browser(paths: list[Path], options: OpenOptions) -> int:
    if sys.stdout.isatty() and any(map(is_pipe, paths)):
        from mzidtui.api.opening import checked_files

        with progress_line() as progress:
            paths = checked_files(paths, options, progress)
        take_keys_from_terminal()
    if sys.stdin.isatty() and sys.stdout.isatty():
        from mzidtui.app.main import run_app

        return run_app(paths, options)
    if not paths:
        raise UsageError("The browser needs a terminal. Name a file, or see `mzidtui --help`.")
    if project := project_named(paths):
        return dispatch(["pride", "files", project])
    with _opened(paths, options) as results:
        return show(results.report("info"), as_json=False)


def _run(command: Command, words: Sequence[str]) -> int:
    own = describe(command.options_type)
    if any(spec.name == "secret_file" for spec in own):
        from mzidtui.services.credentials import refuse_typed_secret

        refuse_typed_secret(words)
    if command.raw_arguments:
        values: dict[str, Any] = {own[0].name: list(words), "json": False}
    else:
        name = f"mzidtui {command.name}"
        values = parse(name, flags.help_of(command), flags.specs_of(command), words)
    options = build(command.options_type, {spec.name: values.pop(spec.name, None) for spec in own})
    as_json = bool(values.pop("json", False))
    if command.kind is Kind.TOOL:
        with progress_line() as progress:
            report = command.run_tool(options, progress)
        if report.to_browse:
            note(report.notes)
            return _open_browser(list(report.to_browse), OpenOptions(design=report.design))
        return show(report, as_json)

    paths = [Path(name) for name in values.pop("files")]
    opening = build(OpenOptions, {s.name: values.pop(s.name, None) for s in describe(OpenOptions)})
    if command.kind is Kind.STEP:
        return _run_step(command, options, paths, opening, values, as_json)
    guard_outputs(options, [*paths, *opening.input_paths()])
    check_early(options)
    with _opened(paths, opening, command.reports_unread_files) as results:
        if command.name != "info":
            _note_warnings(results)
        with progress_line() as progress:
            report = results.run_report(command, options, progress)
        return show(report, as_json)


def _run_step(
    command: Command,
    options: Any,
    paths: list[Path],
    opening: OpenOptions,
    saving_values: dict[str, Any],
    as_json: bool,
) -> int:
    from mzidtui.dataset.facts import decisions_of

    save = catalogue.find_command("save")
    saving = build(save.options_type, saving_values) if saving_values["output"] else None
    if saving:
        guard_outputs(
            saving, [*paths, *opening.input_paths(), *(path for _, path in named_paths(options))]
        )
    with _opened(paths, opening) as results:
        # A step or its saving is refused with this cause, unless the step removes it.
        _note_warnings(results, but=decisions_of(results.dataset).conflict)
        with progress_line() as progress:
            results = results.run_step(command, options, progress)
        step = results.steps[-1]
        note([*step.notes, step.summary])
        if not saving:
            note(["Nothing was saved: add -o OUT to keep the result."])
        else:
            with progress_line() as progress:
                saved = results.run_report(save, saving, progress)
            note([*saved.notes, *filter(None, [saved.text])])
        return show(Report(data=dict(step.counts)), as_json)


def _opened(paths: list[Path], options: OpenOptions, if_readable: bool = False) -> "Results":
    from mzidtui.api.opening import open_results
    from mzidtui.api.unread_files import open_readable

    with progress_line() as progress:
        return (open_readable if if_readable else open_results)(paths, options, progress)


def _note_warnings(results: "Results", but: str | None = None) -> None:
    note(f"The search's settings are from {path}." for path in results.settings_used)
    note(WarningNote(f"{warning}") for warning in results.warnings if warning != but)
    note(line for step in results.steps for line in (*step.notes, step.summary))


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
