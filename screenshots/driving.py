"""Driving the app without a terminal, for screenshots and tests."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from textual import events
from textual.keys import _character_to_key

from mzidtui.api.open_options import OpenOptions
from mzidtui.app.browser import Browser
from mzidtui.support.imports import collect_garbage_seldom
from mzidtui.support.settings import Settings

_PATIENCE_SECONDS = 60
_NAMED_KEYS = {"space": " ", "tab": "\t", "enter": "\r"}


class Driver:
    def __init__(self, app: Browser) -> None:
        self.app = app

    @property
    def pane(self) -> Any:
        return self.app.stacks.pane

    async def press(self, *keys: str, wait: bool = True) -> None:
        """Send keys all at once, as a fast typist does, and wait until the app is still."""
        for key in keys:
            character = key if len(key) == 1 else _NAMED_KEYS.get(key)
            name = _character_to_key(key) if len(key) == 1 else key
            self.app.post_message(events.Key(name, character))
        if wait:
            await self.settle()

    async def command(self, name: str) -> None:
        """Choose a command in the palette."""
        await self.press(":")
        await self.enter(name)

    async def filter(self, where: str) -> None:
        await self.press("/", "ctrl+u")
        await self.enter(where)

    async def enter(self, text: str) -> None:
        """Paste `text` into the field that has the focus, and press Enter."""
        self.app.post_message(events.Paste(text))
        await self.settle()
        await self.press("enter")

    async def settle(self) -> None:
        async with asyncio.timeout(_PATIENCE_SECONDS):
            quiet = 0
            while quiet < 3 and self.app.is_running and not self.app._exit:
                await asyncio.sleep(0.01 if quiet else 0.025)
                quiet = 0 if self._busy() else quiet + 1

    async def until(self, condition: Callable[[], object]) -> None:
        async with asyncio.timeout(_PATIENCE_SECONDS):
            while not condition():
                await asyncio.sleep(0.02)

    def _busy(self) -> bool:
        app = self.app
        # A task that waits for an answer in a dialog is at rest.
        at_rest = {"tasks"} if len(app.screen_stack) > 1 else set()
        return (
            app.jobs.progress is not None
            or any(not w.is_finished and w.group not in at_rest for w in app.workers)
            or any(
                node.message_queue_size or node._next_callbacks
                for node in [app, *app.screen.walk_children(with_self=True)]
            )
            or not app.screen.is_mounted
            or app.screen._layout_required
            or bool(app.screen._callbacks)
            # A frame is still to come. Under load, it can be several polls away.
            or bool(app.screen._dirty_widgets)
        )

    def text(self) -> str:
        """The screen as plain text."""
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text.rstrip() for strip in strips)

    def messages(self) -> list[str]:
        return [notification.message for notification in self.app._notifications]


@asynccontextmanager
async def driving(
    paths: Sequence[Path],
    size: tuple[int, int] = (80, 24),
    options: OpenOptions | None = None,
    wait: bool = True,
    **settings: Any,
) -> AsyncIterator[Driver]:
    """The app, open on `paths`. Any fault that it reports as its own is raised at the end."""
    collect_garbage_seldom()
    app = Browser(paths, options, Settings(**settings))
    async with app.run_test(size=size):
        driver = Driver(app)
        if wait:
            await driver.settle()
        yield driver
    if app.bugs:
        raise app.bugs[0]
