"""Keys that arrive together, as they do over a slow link, act one after the other.

Textual hands each key to whichever widget has the focus when it arrives, so the letters typed just
after `/` would reach the table, as commands, before the filter field had opened.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from textual import events
from textual.app import App
from textual.message_pump import MessagePump

Typed = events.Key | events.Paste

_LONGEST_WAIT = 1.0
_POLL_SECONDS = 0.01


class TypeAhead:
    def __init__(self, app: App[None], ready_for: Callable[[Typed], bool]) -> None:
        """`ready_for` may hold a key back for a moment more, until there are rows to act on."""
        self._app = app
        self._ready_for = ready_for
        self.waiting: deque[Typed] = deque()
        self._released: Typed | None = None
        self._busy = False
        self._arrived = asyncio.Event()

    def holds(self, key: Typed) -> bool:
        """Whether `key` must wait. If so, it is posted to the app again in its turn."""
        if key is self._released or (not self._busy and self._ready_for(key)):
            return False
        self.waiting.append(key)
        self._arrived.set()
        self.hold_the_next()
        return True

    def forget(self) -> None:
        """Drop the waiting keys, except one that stops the work that they waited for."""
        self.waiting = deque(key for key in self.waiting if getattr(key, "key", "") == "ctrl+c")

    def hold_the_next(self) -> None:
        """A key is on its way through the widgets, and those that follow must wait for it."""
        if not self._busy:
            self._busy = True
            self._app.run_worker(self._feed, group="keys")  # type: ignore[arg-type]

    async def _feed(self) -> None:
        try:
            while True:
                if not self.waiting:
                    # Settling would delay the frame, and only a key that follows needs it.
                    self._arrived.clear()
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._arrived.wait(), 2 * _POLL_SECONDS)
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._settle(), _LONGEST_WAIT)
                if not self.waiting:
                    return
                self._released = self.waiting.popleft()
                self._app.post_message(self._released)
        finally:
            self._busy = False

    async def _settle(self) -> None:
        """Wait for a key to bubble up to the app, and then for the messages that it caused."""
        await _drained(self._app)
        for _ in range(2):
            focused = self._app.focused or self._app.screen
            for node in focused.ancestors_with_self:
                await _drained(node)
        await _drained(self._app.screen)
        while self.waiting and not self._ready_for(self.waiting[0]):
            await asyncio.sleep(_POLL_SECONDS)


async def _drained(node: MessagePump) -> None:
    reached = asyncio.Event()
    if node.call_later(reached.set):
        while node.is_running and not reached.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(reached.wait(), 5 * _POLL_SECONDS)
