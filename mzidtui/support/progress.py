"""Progress and cancellation, shared by the work and whoever watches it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

from mzidtui.support.errors import CancelledError

_SECONDS_BETWEEN_REPORTS = 0.1


class AllWork:
    """What a signal stops: the work of every Progress in this process, now and later."""

    cancelled = False
    interrupts: ClassVar[list[Callable[[], None]]] = []

    @classmethod
    def cancel(cls) -> None:
        cls.cancelled = True
        for interrupt in list(cls.interrupts):
            with suppress(Exception):  # its query may have just ended
                interrupt()


class Progress:
    """Work calls `start` and `advance`, which raise once another thread has called `cancel`."""

    def __init__(
        self,
        on_change: Callable[["Progress"], None] | None = None,
        on_preview: Callable[[Any], None] | None = None,
    ) -> None:
        self.stage = ""
        self.unit = ""
        self.done = 0.0
        self.total: float | None = None
        self._on_change = on_change
        self._on_preview = on_preview
        self._started = self._reported = time.monotonic()
        self._cancelled = threading.Event()
        self._interrupts: list[Callable[[], None]] = []

    def start(self, stage: str, total: float | None = None, unit: str = "") -> None:
        """Begin a stage. The unit "B" makes watchers show sizes and a rate."""
        self.stage, self.total, self.unit, self.done = stage, total, unit, 0.0
        self._started = time.monotonic()
        self._report()

    def advance(self, amount: float = 1) -> None:
        self.update(self.done + amount)

    def update(self, done: float) -> None:
        self.done = done
        self.check()
        if time.monotonic() - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._report()

    def preview(self, value: Any) -> None:
        """Hand the watcher something to show before the work ends."""
        if self._on_preview:
            self._on_preview(value)

    @property
    def rate(self) -> float:
        """Units per second in this stage."""
        return self.done / max(time.monotonic() - self._started, 1e-6)

    @property
    def seconds_left(self) -> float | None:
        if not self.total or not self.done:
            return None
        return max(self.total - self.done, 0) / self.rate

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set() or AllWork.cancelled

    def cancel(self) -> None:
        self._cancelled.set()
        for interrupt in list(self._interrupts):
            interrupt()

    def check(self) -> None:
        if self.cancelled:
            raise CancelledError("Cancelled.")

    @contextmanager
    def interruptible(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """Let `cancel` call `interrupt` while the block, which cannot poll, is running."""
        self._interrupts.append(interrupt)
        AllWork.interrupts.append(interrupt)
        try:
            self.check()
            yield
        except Exception:
            self.check()
            raise
        finally:
            self._interrupts.remove(interrupt)
            AllWork.interrupts.remove(interrupt)

    def _report(self) -> None:
        self.check()
        self._reported = time.monotonic()
        if self._on_change:
            self._on_change(self)
