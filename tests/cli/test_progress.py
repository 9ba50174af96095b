import io
from contextlib import redirect_stderr

import pytest

from mzidtui.cli import console
from mzidtui.cli.streams import guarded_streams
from tests.cli.test_streams import Terminal


def drawn(stream):
    with redirect_stderr(stream), guarded_streams(), console.progress_line() as progress:
        progress.start("Reading [/b]\x1b[2J.mzid" + "x" * 100, 200, "B")
        progress.done = 50
        progress._report()
    return stream.getvalue()


@pytest.mark.parametrize("is_ascii", [False, True])
def test_a_terminal_gets_a_bar_that_is_erased_at_the_end(is_ascii, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(console, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(console, "is_ascii_locale", lambda: is_ascii)
    text = drawn(Terminal())
    assert r"Reading [/b]\x1b[2J.mzid" in text and "\x1b[2J" not in text
    assert "25%" in text and "/s " in text and "s left" in text
    assert text.isascii() == is_ascii and text.endswith("\x1b[2K")
    assert drawn(io.StringIO()) == ""


def test_quick_work_shows_nothing(monkeypatch):
    monkeypatch.setattr(console, "_QUIET_SECONDS", 60)
    assert drawn(Terminal()) == ""
