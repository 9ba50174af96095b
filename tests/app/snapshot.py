"""Panes at 80x24, as plain text. To accept a change, run the tests with UPDATE_SNAPSHOTS=1."""

import os
from pathlib import Path

SNAPSHOTS = Path(__file__).parent / "snapshots"


async def check_snapshots(d, *names):
    screens = {}
    for name in names:
        assert name in [spec.name for spec in d.app.stacks.tabs]
        d.app.call_later(d.app.action_pane, name)
        await d.settle()
        screens[SNAPSHOTS / f"{name}.txt"] = d.text() + "\n"
    for path, screen in screens.items():
        if os.environ.get("UPDATE_SNAPSHOTS"):
            path.write_text(screen, "utf-8")
        assert screen == path.read_text("utf-8"), path.name
