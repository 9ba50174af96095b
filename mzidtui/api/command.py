"""How a command is declared. Its subcommand, palette entry, form and recipe step derive from it."""

import enum
import functools
import typing
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mzidtui.support.files import check_output
from mzidtui.support.imports import load
from mzidtui.support.options import named_paths
from mzidtui.support.progress import Progress


class Kind(enum.Enum):
    """What a command's function takes and gives. Its `options` are a frozen dataclass whose
    fields are made by `support.options`.
    """

    STEP = "(dataset: Dataset, options, progress) -> Layer"
    REPORT = "(results: Results, options, progress) -> Report"
    TOOL = "(options, progress) -> Report"


@dataclass(frozen=True)
class Report:
    """The outcome of a command that changes no dataset."""

    text: str = ""  # for standard output, or for the screen
    data: Any = None  # what --json prints instead
    notes: tuple[str, ...] = ()  # for standard error
    status: int = 0  # 1 if a file was read and failed a check
    detail: Any = None  # for a pane that shows more than text
    to_browse: tuple[Path, ...] = ()  # files that a TOOL wants opened in the browser


@dataclass(frozen=True)
class Command:
    name: str  # two words make a subcommand of a group: "pride search"
    title: str  # one line, for --help and the palette; the function's docstring says more
    kind: Kind
    target: str  # "module:function", imported on first use
    in_palette: bool = True
    on_command_line: bool = True
    prints_json: bool = True  # whether it takes --json
    # Passes every word after its name, unparsed, as its one argument.
    raw_arguments: bool = False

    @functools.cached_property
    def function(self) -> Callable[..., Any]:
        return load(self.target)

    @functools.cached_property
    def options_type(self) -> type[Any]:
        annotation = self.function.__annotations__["options"]
        if isinstance(annotation, str):
            return typing.cast(type, self.function.__globals__[annotation])
        return annotation

    def run_tool(self, options: Any, progress: Progress) -> Report:
        guard_outputs(options)
        return self.function(options, progress)


def guard_outputs(options: Any, inputs: Iterable[Path] = ()) -> None:
    """Refuse options of kind "output" that name an input, or an existing file without `force`."""
    paths = named_paths(options)
    inputs = [*inputs, *(path for spec, path in paths if spec.kind != "output")]
    for spec, path in paths:
        if spec.kind == "output":
            check_output(path, force=getattr(options, "force", False), inputs=inputs)
