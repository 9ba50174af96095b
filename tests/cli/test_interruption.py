import signal
import threading
from contextlib import suppress

import pytest

from mzidtui.api.results import Results
from mzidtui.cli.main import catch_signals, run
from mzidtui.support.progress import AllWork

SLOW = "SELECT sum(hash(n) % 7) FROM range(100_000_000) AS numbers(n)"


def interrupted_query(dataset, number=signal.SIGINT):
    main = threading.main_thread().ident
    threading.Timer(0.02, signal.pthread_kill, (main, number)).start()
    dataset.rows(SLOW)


@pytest.fixture(autouse=True)
def own_handlers(monkeypatch):
    monkeypatch.setattr(AllWork, "cancelled", False)
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


def test_in_a_script_it_is_a_keyboard_interrupt(small):
    with pytest.raises(KeyboardInterrupt):
        interrupted_query(small.dataset)
    assert small.dataset.count("psms") == 5


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("library", ["passes it on", "swallows it", "raises another"])
def test_a_command_ends_with_130(library, number, small_file, monkeypatch, capsys):
    def report(results, *_):
        with suppress(*[KeyboardInterrupt] * (library != "passes it on")):
            interrupted_query(results.dataset, number)
        if library == "raises another":
            raise ValueError("the stream ended early")

    monkeypatch.setattr(Results, "run_report", report)
    monkeypatch.setattr("mzidtui.cli.subcommands.show", lambda *_: 0)
    catch_signals()
    assert run(["info", str(small_file)]) == 130
    assert capsys.readouterr().err == "mzidtui: interrupted\n"
