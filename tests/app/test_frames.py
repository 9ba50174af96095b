"""What is sent to the terminal, frame by frame, must add up to what Textual would draw afresh."""

import re
import threading

from textual._compositor import Compositor, CompositorUpdate

from mzidtui.api.open_options import OpenOptions
from mzidtui.app.browser import Browser
from mzidtui.app.opening import Opening
from mzidtui.widgets.row_pages import RowPages
from screenshots.driving import Driver, driving

WIDTH, HEIGHT = 150, 30
CODE_OR_CHARACTER = re.compile(r"\x1b\[([\d;]*)([Hm])|(.)", re.DOTALL)


class Terminal:
    """Each cell's character and style."""

    def __init__(self, app):
        self.console, self.cells = app.console, {}

    def take(self, screen, update):
        x, y, style = 0, 0, ""
        sent = update.render_segments(self.console) if isinstance(update, CompositorUpdate) else ""
        for numbers, code, character in CODE_OR_CHARACTER.findall(sent):
            if code == "H":
                y, x = (int(number) - 1 for number in numbers.split(";"))
            elif code:
                style = numbers
            elif character != "\n":
                self.cells[x, y], x = (character, style), x + 1


def drawn_by_textual(app):
    hidden = app.screen._compositor.covered
    stock, terminal = Compositor(), Terminal(app)
    stock.reflow(app.screen, app.size)
    stock._visible_widgets = {
        widget: place
        for widget, place in stock.visible_widgets.items()
        if hidden.isdisjoint(widget.ancestors_with_self)
    }
    for widget in stock.visible_widgets:
        widget._styles_cache.clear()
        widget._dirty_regions.add(widget.size.region)
    terminal.take(app.screen, stock.render_full_update())
    return terminal.cells


async def test_frames_add_up_through_tabs_and_dialogs(ranked_file):
    async with driving([ranked_file], (WIDTH, HEIGHT)) as d:
        terminal = Terminal(d.app)
        d.app._display = terminal.take
        d.app.screen.refresh()
        for keys in ("j", "G$", "5", "3k", "5m", "?q", "3"):
            await d.press(*keys)
            assert len(terminal.cells) == WIDTH * HEIGHT
            assert terminal.cells == drawn_by_textual(d.app), keys


async def test_a_covered_pane_gets_no_clicks_and_no_focus(ranked_file):
    async with driving([ranked_file]) as d:
        await d.press("5", "3")
        assert d.app.screen.get_widget_at(10, 6)[0] is d.pane.table
        assert all(d.pane in widget.ancestors for widget in d.app.screen.focus_chain)


async def test_files_that_are_open_before_the_screen_show_their_rows(ranked_file):
    (opening := Opening([ranked_file], OpenOptions())).result()
    async with (app := Browser([ranked_file], opening=opening)).run_test():
        await (d := Driver(app)).press("j")
        assert "row 2  450 PSMs" in d.text() and not app.bugs


async def test_key_hints_follow_a_row_that_is_read_late(ranked_file, monkeypatch):
    may_read, read = threading.Event(), RowPages.read
    monkeypatch.setattr(
        RowPages,
        "read",
        lambda self, pages: (pages == [0] or may_read.wait(30)) and read(self, pages),
    )
    async with driving([ranked_file], wait=False) as d:
        await d.until(lambda: "Enter Open" in d.text())
        await d.press("G", wait=False)
        await d.until(lambda: d.pane.table.row is None)
        d.pane.refresh_bindings()  # as the plot does when its first spectrum arrives
        await d.until(lambda: "Enter Open" not in d.text())
        may_read.set()
        await d.settle()
        assert "Enter Open" in d.text()
