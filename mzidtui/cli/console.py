"""What a subcommand shows: data on standard output, and everything else on standard error."""

import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from mzidtui.api.command import Report
from mzidtui.support.progress import Progress
from mzidtui.support.text import json_text, printable, size_text

_QUIET_SECONDS = 0.4
_BAR_WIDTH = 20
_CLEAR_LINE = "\r\x1b[K"


def show(report: Report, as_json: bool) -> int:
    note(report.notes)
    if as_json and report.data is not None:
        print(json_text(report.data, indent=2))
    elif hasattr(report.detail, "__rich_console__") and sys.stdout.isatty():
        from rich.console import Console

        Console().print(report.detail, soft_wrap=True)
    elif report.text:
        print(report.text.rstrip("\n"))
    return report.status


def note(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line, lines=True), file=sys.stderr)


@contextmanager
def progress_line() -> Iterator[Progress]:
    """Progress on one line of the terminal, if there is one and the work is not over at once."""
    started, drawn = time.monotonic(), False

    def draw(progress: Progress) -> None:
        nonlocal drawn
        if time.monotonic() - started > _QUIET_SECONDS:
            width = shutil.get_terminal_size().columns - 1
            sys.stderr.write(_CLEAR_LINE + _described(progress)[:width] + "\r")
            sys.stderr.flush()
            drawn = True

    def clear() -> None:
        if drawn:
            sys.stderr.write(_CLEAR_LINE)
            sys.stderr.flush()

    try:
        yield Progress(draw if sys.stderr.isatty() else None)
    finally:
        clear()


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
