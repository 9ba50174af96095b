"""The line that shows a long job's progress while it runs, and afterwards what it did."""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from rich.text import Text
from textual.widgets import Static

from mzidtui.charts import palette
from mzidtui.support.notes import WarningNote
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable, size_text
from mzidtui.widgets.line import spread
from mzidtui.widgets.textual_patches.surviving import Surviving

T = TypeVar("T")

_BAR_CELLS = 16
_SECONDS_BETWEEN_FRAMES = 0.2
_SECONDS_TO_READ = 5
_SPINNER = "◐◓◑◒"


def duration_text(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"


def progress_text(progress: Progress) -> Text:
    """The bar, the rate and the time left, as far as they are known."""
    if not progress.total:
        return Text()
    share = min(progress.done / progress.total, 1)
    filled = round(share * _BAR_CELLS)
    text = Text.assemble(
        ("━" * filled, palette.BLUE), ("─" * (_BAR_CELLS - filled), "dim"), f" {share:4.0%}"
    )
    if progress.done and progress.unit == "B":
        text.append(f"  {size_text(progress.rate)}/s")
    if (left := progress.seconds_left) is not None:
        text.append(f"  {duration_text(left)} left")
    return text


class JobBar(Static, Surviving):
    DEFAULT_CSS = """
    JobBar { display: none; height: auto; max-height: 4; padding: 0 1; background: $surface; }
    """

    def __init__(self) -> None:
        super().__init__(markup=False)
        self.progress: Progress | None = None
        self.title = ""
        self._frame = 0
        self._reported = 0.0

    async def run(self, title: str, work: Callable[[Progress], T]) -> T:
        """What `work` returns in a thread. It raises CancelledError after `cancel`."""
        progress = Progress()
        return await self.follow(title, progress, lambda: work(progress))

    async def follow(self, title: str, progress: Progress, wait: Callable[[], T]) -> T:
        """Show `progress` until `wait`, which is called in a thread, returns."""
        self.progress = progress
        self.title = title
        self.update(" ", layout=self.display)
        timer = self.set_interval(_SECONDS_BETWEEN_FRAMES, self._draw)
        self.refresh_bindings()
        try:
            return await asyncio.to_thread(wait)
        except asyncio.CancelledError:
            progress.cancel()
            raise
        finally:
            timer.stop()
            self.progress, self.display = None, False
            if self.is_running:
                self.refresh_bindings()

    def cancel(self) -> None:
        if self.progress:
            self.progress.cancel()

    def report(self, text: str, mark: str = "✓", notes: Sequence[str] = (), more: str = "") -> None:
        """Say what has changed, until the next job or Esc. Of `notes` there is room for one line,
        and `more` says where to read the rest.
        """
        colour = palette.colour("good" if mark == "✓" else "warning")
        lines = [Text.assemble((f"{mark} ", colour), (printable(text, lines=True), "bold"))]
        if notes:
            warnings = [note for note in notes if isinstance(note, WarningNote)]
            said = Text(printable(" ".join(warnings or notes)), "dim")
            if warnings:
                said.style = palette.colour("warning")
            lines.append(spread(said, Text(more, "bold"), self.app.size.width - 2))
        self.update(Text("\n").join(lines))
        self.display, self._reported = True, time.monotonic()
        self.refresh_bindings()

    def dismiss(self) -> None:
        self.display = False
        self.refresh_bindings()

    def dismiss_if_read(self) -> None:
        """The user has moved on, and a small screen needs the lines."""
        if self.has_report and time.monotonic() - self._reported > _SECONDS_TO_READ:
            self.dismiss()

    @property
    def has_report(self) -> bool:
        return self.display and self.progress is None

    def _draw(self) -> None:
        if not (progress := self.progress):
            return
        self._frame += 1
        stage = "Cancelling" if progress.cancelled else progress.stage or self.title
        left = Text.assemble((_SPINNER[self._frame % 4], palette.BLUE), " ", printable(stage))
        right = progress_text(progress).append("  ^C cancels", "dim")
        self.update(spread(left, right, self.app.size.width - 2), layout=False)
        self.display = True
