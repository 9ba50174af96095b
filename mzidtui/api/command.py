"""How a command is declared. Its subcommand, palette entry, form and recipe step derive from it."""

import enum
import functools
import typing
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzidtui.support.imports import load
from mzidtui.support.options import named_paths
from mzidtui.support.output_guard import OutputGuard, guarded_by
from mzidtui.support.progress import Progress
from mzidtui.support.settings import settings_path

if TYPE_CHECKING:
    from mzidtui.dataset.view import View


class Kind(enum.Enum):
    """What a command's function takes and gives. Its `options` are a frozen dataclass whose
    fields are made by `support.options`.
    """

    STEP = "(context: Context, options, progress) -> Layer"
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
    rows: "View | None" = None  # a table that is the outcome, for standard output or Python
    to_browse: tuple[Path, ...] = ()  # files that a TOOL wants opened in the browser
    design: Path | None = None  # of those files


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
    needs_several_files: bool = False  # so `run`, which takes one at a time, refuses it
    # A step works without the verdicts given by hand, unless it counts and estimates no FDR.
    sees_verdicts: bool = False
    reports_unread_files: bool = False  # so one that cannot be read does not stop it

    @functools.cached_property
    def function(self) -> Callable[..., Any]:
        return typing.cast(Callable[..., Any], load(self.target))

    @functools.cached_property
    def options_type(self) -> type[Any]:
        annotation = self.function.__annotations__["options"]
        if isinstance(annotation, str):
            return typing.cast(type, self.function.__globals__[annotation])
        return typing.cast(type, annotation)

    def run_tool(self, options: Any, progress: Progress) -> Report:
        with guarding(options):
            return typing.cast(Report, self.function(options, progress))


@contextmanager
def guarding(
    options: Any, inputs: Iterable[Path] = (), *input_tests: Callable[[Path], bool]
) -> Iterator[None]:
    """Within this, no output replaces an input, or any other file unless `options.force` is set.

    Options of kind "output" are checked at once. Every other path in `options` is an input.
    """
    paths = named_paths(options)
    read = (path for spec, path in paths if spec.kind not in ("output", "outputs"))
    known = {*inputs, settings_path(), *read}
    with guarded_by(OutputGuard(getattr(options, "force", False), known, input_tests)) as guard:
        for spec, path in paths:
            if spec.kind == "output":
                guard.check(path)
        yield


def check_early(options: Any) -> None:
    """Options that have a method of this name show their mistakes before any file is indexed."""
    if check := getattr(options, "check_early", None):
        check()


def guard_outputs(options: Any, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before files are opened, what `guarding` would refuse afterwards."""
    with guarding(options, inputs):
        pass
