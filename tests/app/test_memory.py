"""Steps that were undone, and then replaced, must not stay in memory."""

import gc
import weakref

import pytest

from mzidtui.api.catalogue import find_command
from mzidtui.support.options import build
from mzidtui.support.progress import Progress
from screenshots.driving import driving


def table_count(d):
    gc.collect()
    return d.app.timeline.current.dataset.value("SELECT count(*) FROM duckdb_tables()")


async def step(d):
    command = find_command("threshold")
    options = build(command.options_type, {"value": 901})
    await d.app.add_step(d.app.timeline.current.run_step(command, options, Progress()))


@pytest.mark.parametrize("rounds", [3, pytest.param(20, marks=pytest.mark.exhaustive)])
async def test_many_rounds_of_a_step_and_undo_leave_as_many_tables_as_one(ranked_file, rounds):
    async with driving([ranked_file]) as d:
        counts = []
        for number in range(rounds):
            await step(d)
            if is_counted := number in (0, rounds - 1):
                await d.settle()  # the step can be redone, so what its verdict made is kept
            await d.app.action_travel(-1)
            if is_counted:
                await d.settle()
                counts.append(table_count(d))
        assert counts[0] == counts[1]


async def test_neither_hidden_panes_nor_a_save_keep_an_abandoned_step(ranked_file):
    async with driving([ranked_file]) as d:
        await step(d)
        abandoned = weakref.ref(d.app.timeline.current.dataset)
        await d.app.mark_saved(d.app.timeline.current)
        for keys in (["4"], ["j", "j"], ["m"], ["5"], ["6"], ["7"], ["3", "d"], ["u"]):
            await d.press(*keys)
        await step(d)
        await d.settle()
        assert abandoned() is None
        await d.press("4", "escape")
        assert d.pane.table.cursor == 2
