"""Lines are remembered between frames, and must never outlive what they show."""

import threading

from textual.app import App

from mzidtui.widgets.row_pages import PAGE_ROWS
from mzidtui.widgets.rows import ListColumn, ListRows
from mzidtui.widgets.table import PagedTable

COLUMNS = [ListColumn("name"), ListColumn("n", "integer")]
ROWS = [{"name": f"row{n}", "n": n} for n in range(3 * PAGE_ROWS)] + [
    {"name": "長い名前です", "n": -1}
]


class OneTable(App):
    def compose(self):
        yield PagedTable()


def lines(app):
    return app.screen._compositor.render_strips()


def words(app, y):
    return lines(app)[y].crop(0, app.size.width - 1).text.split()


async def loaded(pilot):
    while any(not worker.is_finished for worker in pilot.app.workers):
        await pilot.app.workers.wait_for_complete()
    await pilot.pause()


async def test_lines_follow_the_rows_the_columns_and_the_theme():
    async with (app := OneTable()).run_test(size=(40, 6)) as pilot:
        table = app.query_one(PagedTable)
        table.load(lambda: ListRows(COLUMNS, ROWS))
        await loaded(pilot)
        assert words(app, 2) == ["row1", "1"]
        # The last page is there already, but widens no column until it is near.
        assert table.pages.row(len(ROWS) - 1) and table.columns.width("name") == len("row199")
        await pilot.press("G")
        assert words(app, 5) == ["長い名前です", "-1"]
        assert {line.cell_length for line in lines(app)} == {40}
        await pilot.press("g", "minus")
        assert words(app, 2) == ["1"]
        table.load(lambda: ListRows(COLUMNS, ROWS, sort="-n"))
        await loaded(pilot)
        assert words(app, 2) == [str(3 * PAGE_ROWS - 2)]
        app.theme = "textual-light"
        await pilot.pause()
        assert all(min(part.style.bgcolor.triplet) > 200 for part in lines(app)[2].crop(0, 39))


async def test_moves_made_before_the_first_rows_are_kept():
    may_open = threading.Event()
    async with (app := OneTable()).run_test() as pilot:
        table = app.query_one(PagedTable)
        table.load(lambda: may_open.wait() and ListRows(COLUMNS, ROWS[:9]))
        await pilot.press("k", "j", "j")
        may_open.set()
        await app.workers.wait_for_complete()
        assert table.row["n"] == 2
