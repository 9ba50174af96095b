"""A large file's other tabs get their rows before they are visited."""

import threading

import pytest

from mzidtui.dataset.view import View
from mzidtui.widgets.browse.peptides import PeptidesPane
from mzidtui.widgets.table_pane import TablePane
from screenshots.driving import driving


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    monkeypatch.setattr("mzidtui.dataset.session._LARGE_INDEX_BYTES", 0)


def loaded(d):
    return {pane.place.name: pane for pane in d.app.query(TablePane) if pane.table.pages}


async def test_tabs_are_loaded_unseen_at_opening_and_after_a_step(ranked_file, monkeypatch):
    described, describe = [], PeptidesPane.describe
    monkeypatch.setattr(
        PeptidesPane, "describe", lambda *it: described.append(it[1]) or describe(*it)
    )
    async with driving([ranked_file]) as d:
        await d.until(lambda: len(loaded(d)) == 6)
        assert d.app.focused is d.pane.table and "450 PSMs" in d.text()
        assert loaded(d)["groups"].table.count == 0 and not described

        await d.command("filter")
        await d.press("enter")
        await d.until(lambda: d.app.workspace.results.steps and len(loaded(d)) == 6)
        assert loaded(d)["groups"].table.count >= 10 and not described

        pages = loaded(d)["peptides"].table.pages
        await d.press("4")
        assert d.pane.table.pages is pages and "450 peptides" in d.text()
        assert described == [d.pane.table.row]
        await d.press("G")
        assert "row 450 " in d.text()


async def test_a_verdict_stops_it_and_the_tab_then_shows_that_verdict(ranked_file, monkeypatch):
    begun, free, count = threading.Event(), threading.Event(), View.count

    def slow_count(view):
        if view.table.name == "peptides":
            begun.set()
            free.wait(30)
        return count(view)

    monkeypatch.setattr(View, "count", slow_count)
    async with driving([ranked_file], wait=False) as d:
        await d.until(begun.is_set)
        peptides = d.app.query_one(PeptidesPane)
        d.pane.action_decide("rejected")
        await d.until(lambda: not peptides.table.busy)
        free.set()
        await d.settle()
        assert set(loaded(d)) == {"psms", "groups"}
        await d.press("4")
        assert d.pane is peptides and peptides.table.row["psms_passing"] == 0
