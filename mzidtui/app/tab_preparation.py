"""Building the tables of a large file's other tabs while the user reads the first."""

import asyncio

from mzidtui.app.job_bar import JobBar
from mzidtui.app.pane_stacks import PaneStacks
from mzidtui.support.progress import Progress

_SLOW_TABS = ("groups", "peptides", "proteins", "spectra", "hypotheses")
_SECONDS_BETWEEN_LOOKS = 0.02


async def prepare_tabs(stacks: PaneStacks, jobs: JobBar, progress: Progress) -> None:
    """One at a time, and never beside a job. Each verdict by hand would start it all again."""
    results = stacks.workspace.results
    if not results or not results.dataset.session.is_large or results.dataset.verdicts:
        return
    waiting = list(_SLOW_TABS)
    while waiting and not progress.cancelled:
        await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        if progress.cancelled or jobs.progress or not stacks.has_rows:
            continue
        pane = await stacks.load_behind(waiting[0])
        while pane and pane.is_attached and not pane.in_front and not pane.ready_for("enter"):
            if progress.cancelled or jobs.progress:
                stacks.put_off(pane)
                break
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        else:
            del waiting[0]
