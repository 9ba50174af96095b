"""The panes: one stack for each tab, of which only the top of the active stack is on show.

The rest lie behind it, still laid out, so that coming back to one is only a matter of painting.
"""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import cast

from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import Static

from mzidtui.app.textual_patches.main_screen import MainScreen
from mzidtui.support.imports import load
from mzidtui.widgets.pane import Pane, Place, Workspace
from mzidtui.widgets.registry import PANES, PaneSpec, pane_target
from mzidtui.widgets.textual_patches.surviving import SurvivingWidget


class PaneStacks(SurvivingWidget):
    DEFAULT_CSS = """
    PaneStacks { height: 1fr; }
    PaneStacks > Pane, PaneStacks > #notice { dock: top; height: 100%; }
    PaneStacks > #notice { padding: 1 4; content-align: center middle; text-align: center; }
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.tabs = [spec for spec in PANES if not spec.optional]
        self.active = "psms"
        self.notice = Static(id="notice", markup=False)
        self.after_change: Callable[[], object] = lambda: None
        self._stacks: dict[str, list[Pane]] = {}
        self._stale: set[Pane] = set()
        self._judged_since: set[Pane] = set()
        self._changing = asyncio.Lock()

    def compose(self) -> ComposeResult:
        yield self.notice

    @property
    def pane(self) -> Pane | None:
        """The pane on show, or None while the notice is shown instead."""
        stack = self._stacks.get(self.active)
        return stack[-1] if stack else None

    @property
    def can_go_back(self) -> bool:
        return len(self._stacks.get(self.active, ())) > 1

    @property
    def has_rows(self) -> bool:
        return not self.pane or self.pane.ready_for("enter")

    @property
    def spec(self) -> PaneSpec:
        return next(spec for spec in PANES if spec.name == self.active)

    def say(self, notice: Text) -> None:
        """What to show in place of panes that have no data yet."""
        self.notice.update(notice, layout=False)

    async def show(self, name: str) -> None:
        async with self._changing:
            await self._show(name)

    async def _show(self, name: str) -> None:
        self.active = name
        ready = self.workspace.results if self.spec.needs_index else self.workspace.metadata
        if name not in self._stacks and ready is not None:
            await self._push(self._place_of(name), name)
        else:
            self._reveal()

    async def descend(self, place: Place) -> None:
        title = next((spec.title for spec in PANES if spec.name == place.name), place.name.title())
        async with self._changing:
            # The files may have been closed since this was asked for.
            if self.pane and self.workspace.results:
                label = f"{self.pane.place.label} › {place.label or title}"
                await self._push(replace(place, label=label), self.active)

    async def back(self) -> None:
        async with self._changing:
            if self.can_go_back:
                left = self._stacks[self.active].pop()
                self._reveal()
                await left.remove()

    async def changed(self, *, rows_kept: bool = True) -> None:
        """Bring the panes up to date with the workspace, each when it is next on show.

        Without `rows_kept`, keys name other rows now, so panes reached from a row are closed.
        """
        async with self._changing:
            for stack in self._stacks.values():
                while len(stack) > 1 and not rows_kept:
                    await stack.pop().remove()
            self._stale = {pane for stack in self._stacks.values() for pane in stack}
            for pane in self._stale - {self.pane}:
                self.put_off(pane)
            await self._show(self.active)
        self.after_change()

    def put_off(self, pane: Pane) -> None:
        """Have a hidden pane let go of its rows, until it is next wanted."""
        self._stale.add(pane)
        # A change of size would have it work from rows that are gone.
        pane.display = False
        pane.release()

    async def load_behind(self, name: str) -> Pane | None:
        """Have a hidden tab load its rows. None if there is nothing to do."""
        async with self._changing:
            if name == self.active or not self.workspace.results:
                return None
            if name not in self._stacks:
                return await self._push(self._place_of(name), name)
            pane = self._stacks[name][-1]
            if pane not in self._stale or not pane.is_as_opened:
                return None
            self._revive(pane)
            return pane

    def verdicts_changed(self) -> None:
        """Tell each hidden pane when it is next on show."""
        self._judged_since = {p for stack in self._stacks.values() for p in stack} - {self.pane}

    async def first_rows(self) -> None:
        """Wait until the pane on show has something to show, so that nothing competes with it."""
        while not self.has_rows:
            await asyncio.sleep(0.005)

    async def set_tabs(self, tabs: list[PaneSpec]) -> None:
        async with self._changing:
            self.tabs = tabs
            names = [spec.name for spec in tabs]
            if self.active not in names:
                await self._show(names[0])
            for name in self._stacks.keys() - names:
                await self.remove_children(self._stacks.pop(name))

    async def clear(self) -> None:
        async with self._changing:
            self._stacks.clear()
            await self.remove_children(Pane)
            self._reveal()

    def _place_of(self, tab: str) -> Place:
        return Place(tab, label=next(spec.title for spec in PANES if spec.name == tab), is_tab=True)

    async def _push(self, place: Place, tab: str) -> Pane:
        pane_type = await asyncio.to_thread(load, pane_target(place.name))
        pane: Pane = pane_type(self.workspace, place)
        pane.in_front = tab == self.active
        self._stacks.setdefault(tab, []).append(pane)
        with self.app.batch_update():
            await self.mount(pane)
            if pane.in_front:
                self._reveal()
            else:
                self._cover_the_others()
        return pane

    def _cover_the_others(self) -> None:
        front = self.pane or self.notice
        cast(MainScreen, self.screen).cover(child for child in self.children if child is not front)
        for child in self.children:
            if isinstance(child, Pane):
                child.in_front = child is front

    def _reveal(self) -> None:
        pane, screen = self.pane, self.screen
        self._cover_the_others()
        self.refresh()
        if pane is not None and pane.is_mounted:
            if pane in self._stale:
                self._revive(pane)
            elif pane in self._judged_since:
                pane.verdicts_changed()
            self._judged_since.discard(pane)
            pane.shown()
            pane.take_focus()
        if screen.focused and pane not in screen.focused.ancestors:
            screen.set_focus(None)

    def _revive(self, pane: Pane) -> None:
        self._stale.remove(pane)
        self._judged_since.discard(pane)
        pane.display = True
        pane.reload()
