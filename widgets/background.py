"""Blocking work, kept off the thread that draws the screen."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from textual.dom import DOMNode
from textual.message import Message

T = TypeVar("T")

# How long work that can wait leaves the screen's thread to draw undisturbed.
SECONDS_TO_PAINT = 0.06
# After this long without a verdict, what follows from the last ones is worked out.
SECONDS_AT_REST = 0.4


@dataclass
class Failed(Message):
    """Work raised `error`. The app reports it."""

    error: Exception


@dataclass
class _Job:
    work: Callable[[], Any]
    then: Callable[[Any], object]
    failed: Callable[[Exception], object] | None


class Loader:
    """Runs one job at a time in a thread, for a widget that only wants the newest answer.

    A job that is overtaken while waiting never runs; one overtaken while running is not delivered.
    """

    def __init__(self, owner: DOMNode, *, delay: float = 0) -> None:
        """`delay` is how long a job waits, so that a held key does not start one for each row."""
        self._owner = owner
        self._delay = delay
        self._newest: _Job | None = None
        self._draining = False

    @property
    def busy(self) -> bool:
        return self._newest is not None

    def run(
        self,
        work: Callable[[], T],
        then: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Call `work` in a thread, then `then` with its result on the screen's thread."""
        self._newest = _Job(work, then, failed)
        if not self._draining:
            self._draining = True
            self._owner.run_worker(self._drain, group="loaders")  # type: ignore[arg-type]

    def forget(self) -> None:
        self._newest = None

    async def _drain(self) -> None:
        try:
            while job := self._newest:
                await asyncio.sleep(self._delay)
                if job is self._newest:
                    await self._deliver(job)
        finally:
            self._draining = False

    async def _deliver(self, job: _Job) -> None:
        try:
            value, handler = await asyncio.to_thread(job.work), job.then
        except Exception as error:
            value, handler = error, job.failed or self._report
        if job is self._newest:
            self._newest = None
            if self._owner.is_running:
                handler(value)

    def _report(self, error: Exception) -> None:
        self._owner.post_message(Failed(error))
