"""Reopening and key latency in a real pseudo-terminal, beside an empty Textual app.

Usage: bench_app.py [COPIES or FILE]. 400 copies are 2.5 million PSMs.
"""

import fcntl
import itertools
import os
import pty
import re
import select
import statistics
import struct
import sys
import tempfile
import termios
import time
from contextlib import contextmanager, nullcontext

import psutil

from mzidtui.support.cache import configured_folder
from tests.benchmarks.harness import MZIDTUI, empty_cache, enlarged, measure, python, report

# A letter changes a few characters. The nth capital letter repaints 2n lines of plain text too.
EMPTY_APP = """
from textual.app import App
from textual.widgets import Static

class Empty(App):
    presses = 0
    def compose(self):
        yield Static("ready")
    def on_key(self, event):
        self.presses += 1
        lines = 2 * (ord(event.character) - 64) if event.character.isupper() else 0
        page = [f"{self.presses * line:>12}" * 13 for line in range(lines)]
        self.query_one(Static).update("\\n".join([*page, f"pressed {self.presses} times"]))

Empty().run()
"""
REPEATS = 15
STYLES = re.compile(rb"\x1b\[[0-9;]*m")


class Terminal:
    def __init__(self, descriptor, process):
        self.descriptor, self.process = descriptor, process

    def wait_for(self, pattern, since):
        """Only the latest output is searched, or the search itself would count as latency."""
        seen, arrived = b"", since
        while not re.search(pattern.encode(), STYLES.sub(b"", seen)):
            if not select.select([self.descriptor], [], [], 120)[0]:
                sys.exit(f"{pattern!r} never came on screen.")
            seen = seen[-300:] + os.read(self.descriptor, 2**16)
            arrived = time.perf_counter()
        return arrived - since

    def pass_time(self, seconds):
        """Read what is drawn meanwhile, and say whether anything was."""
        deadline, drew = time.perf_counter() + seconds, False
        while select.select([self.descriptor], [], [], max(deadline - time.perf_counter(), 0))[0]:
            drew = bool(os.read(self.descriptor, 2**16))
        return drew

    def rest(self, seconds=0.15):
        """Wait until the app has stopped drawing and computing."""
        while True:
            used = sum(self.process.cpu_times()[:2])
            drew = self.pass_time(seconds)
            if not drew and sum(self.process.cpu_times()[:2]) - used < seconds / 5:
                return

    def press(self, keys, pattern, rest=True):
        if rest:
            self.rest()
        started = time.perf_counter()
        os.write(self.descriptor, keys.encode())
        return self.wait_for(pattern, started)


@contextmanager
def running(command, first_screen, home=None):
    """A terminal showing `command`, and how long `first_screen` took to appear in it."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 45, 160, 0, 0))
    with nullcontext(home) if home else tempfile.TemporaryDirectory() as home:
        variables = {"TERM": "xterm-256color", "XDG_STATE_HOME": home, "XDG_CONFIG_HOME": home}
        started = time.perf_counter()
        process = psutil.Popen(
            command, stdin=theirs, stdout=theirs, stderr=theirs, env=os.environ | variables
        )
        terminal = Terminal(ours, process)
        try:
            yield terminal, terminal.wait_for(first_screen, started)
        finally:
            process.kill()
            process.wait()
            os.close(ours)
            os.close(theirs)


def start_times(*apps):
    """The best of seven starts of each command and first screen, taken in turn."""

    def start(app):
        with running(*app) as (_, seconds):
            return seconds

    rounds = [list(map(start, apps)) for _ in range(7)]
    return map(min, zip(*rounds, strict=True))


def first_visits(browser, idle):
    """Once the app is at rest, it has loaded the other tabs. Before that, a visit must wait."""
    tabs = (("4", "peptides"), ("5", "proteins"), ("6", "spectra"))

    def forget_kept_values():
        for kept in configured_folder().glob("indexes/*/kept-*.json"):
            kept.unlink()

    for key, noun in tabs:
        forget_kept_values()
        with running(browser, "row 1 ") as (terminal, _):
            seconds = terminal.press(key, rf"row 1  [\d,]+ {noun}", rest=False)
            report(f"First visit to the {noun}, straight after the first opening", seconds)
    forget_kept_values()
    for session in ("first", "second"):
        with running(browser, "row 1 ") as (terminal, _):
            started = time.perf_counter()
            terminal.rest(1)
            report(f"Coming to rest, {session} session", time.perf_counter() - started - 1)
            for key, noun in tabs:
                seconds = terminal.press(key, rf"row 1  [\d,]+ {noun}")
                what = f"First visit to the {noun}, {session} session"
                report(what, seconds, "an idle key", idle, "at most 20x as long")


class IdleKeys:
    """Three readings of "an idle key press". The targets are judged by the first and strictest."""

    def __init__(self, browser, line_counts):
        with running(python(EMPTY_APP), "ready") as (terminal, _):
            presses = itertools.count(1)

            def typical(key):
                times = [terminal.press(key, f"pressed {next(presses)} ") for _ in range(REPEATS)]
                return statistics.median(times)

            self.empty = typical("x")
            self.repainting = {lines: typical(chr(64 + lines // 2)) for lines in line_counts}
        with running(browser, "row 1 ") as (terminal, _):
            times = [terminal.press(key, "column ") for key in "lh" * (REPEATS // 2)]
            self.own = statistics.median(times)

    def compare(self, what, times, lines):
        """`lines` is how many lines of the screen the key changes."""
        ours = statistics.median(times)
        report(what, ours, "a key in an empty app", self.empty, "at most 2x as long")
        report("  the same", ours, f"that app repainting {lines} lines", self.repainting[lines])
        report("  the same", ours, "moving our own column cursor", self.own)


def main(source="400"):
    path = enlarged(int(source)) if source.isdigit() else source
    measure([*MZIDTUI, "index", path])
    browser, empty = [*MZIDTUI, str(path)], python(EMPTY_APP)
    ours, theirs = start_times((browser, "row 1 "), (empty, "ready"))
    report("Reopening, to the first rows", ours, "an empty Textual app", theirs, "at most 1.5x")
    with running(browser, "row 1 ") as (terminal, _):
        counting = []
        while len(counting) < REPEATS:
            time.sleep(0.2)
            counting.append(terminal.press("j", f"row {len(counting) + 2} ", rest=False))
    with running(browser, r"\d spectra") as (_, seconds):
        report("Reopening, to the verdict", seconds)
    idle = IdleKeys(browser, (4, 20, 44))
    compare = idle.compare
    first_visits(browser, idle.empty)
    compare("Next row while the verdict is worked out", counting, 4)
    with running(browser, "row 1 ") as (terminal, _):
        compare("Next row", [terminal.press("j", f"row {n + 2} ") for n in range(REPEATS)], 4)
        compare("Next page", [terminal.press(" ", r"row \d\d") for _ in range(REPEATS)], 20)
        ends = [("G", r"row [\d,]{5}"), ("g", "row 1 ")] * (REPEATS // 2)
        compare("Jump to an end", [terminal.press(*step) for step in ends], 20)
        tabs = [("4", r"row 1  [\d,]+ peptides"), ("3", r"row 1  [\d,]+ PSMs")] * (REPEATS // 2)
        _, *later = (terminal.press(*step) for step in tabs)
        compare("Change tab", later, 44)
        during = []
        for key in "[][][":
            terminal.press("g" + key, "working|[▲▼]")
            during.append(terminal.press("j", r"row \d|working", rest=False))
        compare("Next row during a sort", during, 4)


if __name__ == "__main__":
    with empty_cache():
        main(*sys.argv[1:])
