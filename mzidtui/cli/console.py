"""What a subcommand shows: data on standard output, and everything else on standard error."""

import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mzidtui.api.command import Report
from mzidtui.cli.streams import draw, readable
from mzidtui.support.progress import Progress
from mzidtui.support.text import json_text, printable, size_text

_QUIET_SECONDS = 0.4
_BAR_WIDTH = 20
_CLEAR_LINE = "\r\x1b[K"


def show(report: Report, as_json: bool) -> int:
    note(report.notes)
    # A check that failed keeps its status, even if its report is not read to the end.
    with suppress(BrokenPipeError):
        if as_json and report.data is not None:
            print(json_text(report.data, indent=2))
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
    started, drawn = time.monotonic(), False

    def redraw(progress: Progress) -> None:
        nonlocal drawn
        if time.monotonic() - started > _QUIET_SECONDS:
            width = shutil.get_terminal_size().columns - 1
            draw(sys.stderr, _CLEAR_LINE + readable(_described(progress))[:width] + "\r")
            drawn = True

    try:
        yield Progress(redraw if sys.stderr.isatty() else None)
    finally:
        if drawn:
            draw(sys.stderr, _CLEAR_LINE)


def _described(progress: Progress) -> str:
    parts = [printable(progress.stage)]
    if progress.total:
        share = min(progress.done / progress.total, 1)
        parts.append(f"[{'#' * round(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:.0%}")
    if progress.unit == "B" and progress.done:
        parts.append(f"{size_text(progress.rate)}/s")
    if (seconds := progress.seconds_left) is not None:
        parts.append(f"{seconds:.0f} s left")
    return "  ".join(parts)
