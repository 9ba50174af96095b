"""What a subcommand shows: data on standard output, and everything else on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from mzidtui.api.command import Report
from mzidtui.cli.streams import draw, readable
from mzidtui.support.ascii import is_ascii_locale
from mzidtui.support.progress import Progress
from mzidtui.support.text import json_text, printable, size_text

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

_QUIET_SECONDS = 0.4
_BAR_WIDTH = 20


def show(report: Report, as_json: bool) -> int:
    note(report.notes)
    # A check that failed keeps its status, even if its report is not read to the end.
    with suppress(BrokenPipeError):
        if as_json and report.data is not None:
            print(json_text(report.data, indent=2))
        elif report.rows:
            from mzidtui.formats.table_output import print_table

            print_table(report.rows.reader(), sys.stdout)
        elif hasattr(report.detail, "__rich_console__") and sys.stdout.isatty():
            draw(sys.stdout, _in_colour(report.detail))
        elif text := report.text.rstrip("\n"):
            # Piped reports are read too. A table among them keeps its symbols, which are data.
            print(printable(text, lines=True) if "\t" in text else readable(text))
    return report.status


def _in_colour(picture: Any) -> str:
    from rich.console import Console
    from rich.segment import Segment, Segments

    console = Console()
    parts = console.render(picture, console.options.update(no_wrap=True, overflow="ignore"))
    with console.capture() as captured:
        console.print(Segments(Segment(readable(p.text), p.style) for p in parts), soft_wrap=True)
    return captured.get()


def note(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


@contextmanager
def progress_line() -> Iterator[Progress]:
    """Progress on one line of the terminal, if there is one and the work is not over at once."""
    started = time.monotonic()
    bar: Bar | None = None

    def redraw(progress: Progress) -> None:
        nonlocal bar
        if time.monotonic() - started > _QUIET_SECONDS:
            bar = bar or _started_bar()
            rate = f"{size_text(progress.rate)}/s" if progress.unit == "B" and progress.done else ""
            left = "" if progress.seconds_left is None else f"{progress.seconds_left:.0f} s left"
            (task,) = bar.tasks
            task.description, task.fields["speed"] = (
                readable(printable(progress.stage)),
                f"{rate}  {left}",
            )
            task.total, task.completed = progress.total or None, progress.done
            bar.refresh()
            draw(sys.stderr, "\r")  # so that anything printed meanwhile starts at the left

    try:
        yield Progress(redraw if sys.stderr.isatty() else None)
    finally:
        if bar:
            bar.stop()


def _started_bar() -> "Bar":
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn
    from rich.progress import Progress as Bar
    from rich.table import Column

    stage_column = Column(ratio=1, no_wrap=True, overflow="crop")  # a long name gives way
    terminal: Any = SimpleNamespace(
        write=partial(draw, sys.stderr),
        flush=lambda: None,
        encoding="ascii" if is_ascii_locale() else sys.stderr.encoding,
    )
    bar = Bar(
        TextColumn("{task.description}", markup=False, table_column=stage_column),
        BarColumn(_BAR_WIDTH),
        TaskProgressColumn(),
        TextColumn("{task.fields[speed]}"),
        console=Console(file=terminal, force_terminal=True),
        expand=True,
        auto_refresh=False,  # no thread, since the work may fork
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.start()
    bar.console.show_cursor()  # or a process that is killed would leave it hidden
    bar.add_task("", speed="")
    return bar
