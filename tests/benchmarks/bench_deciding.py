"""Deciding by key in a real pseudo-terminal: latency, memory, and being killed.

Usage: bench_deciding.py [COPIES or FILE]. 400 copies are 2.5 million PSMs.
"""

import itertools
import statistics
import sys
import tempfile
from collections import defaultdict

from tests.benchmarks.bench_app import EMPTY_APP, running
from tests.benchmarks.harness import MZIDTUI, enlarged, measure, python, report

ROUNDS, MANY = 30, 300
KEYS = {"j": "Next row", "r": "Reject, and move on", "a": "Accept, and move on"}
# Seconds between keys. After the longer pause, what follows from a verdict is being counted.
PAUSES = (0.15, 0.7)


def in_turn_with_idle_keys(terminal, press):
    """Each of our keys follows one in an empty app, so that both meet the same machine."""
    with running(python(EMPTY_APP), "ready") as (empty, _):
        presses = itertools.count(1)
        for pause in PAUSES:
            times = defaultdict(list)
            for key in [*KEYS] * ROUNDS:
                terminal.pass_time(pause / 2)
                times["idle"].append(empty.press("x", f"pressed {next(presses)} ", rest=False))
                terminal.pass_time(pause / 2)
                times[key].append(press(key))
            for key, what in KEYS.items():
                ours, idle = (statistics.median(times[one]) for one in (key, "idle"))
                what += f", {pause} s apart"
                report(what, ours, "a key in an empty app", idle, "at most 2x as long")
                ours, idle = (statistics.quantiles(times[one], n=10)[0] for one in (key, "idle"))
                report("  the first decile, which other programs disturb least", ours, "idle", idle)
    return 2 * ROUNDS * len(PAUSES)


def main(source="400"):
    path = enlarged(int(source)) if source.isdigit() else source
    measure([*MZIDTUI, "index", path])
    browser = [*MZIDTUI, str(path)]
    with tempfile.TemporaryDirectory() as home:
        with running(browser, "row 1 ", home) as (terminal, _):
            rows = itertools.count(2)

            def press(key):
                return terminal.press(key, f"row {next(rows):,} ", rest=False)

            terminal.rest(1)
            # The first verdict starts the estimate that all later counts rest on.
            press("r")
            terminal.rest(1)
            given = 1 + in_turn_with_idle_keys(terminal, press)
            terminal.rest(1)
            before = terminal.process.memory_info().rss
            times = [press("ar"[n % 2]) for n in range(MANY)]
            first, last = statistics.median(times[:100]), statistics.median(times[-100:])
            report(f"The last 100 of {MANY} verdicts, unrested", last, "the first 100", first)
            terminal.rest(1)
            grown = terminal.process.memory_info().rss - before
            print(f"Memory: {before / 1e6:,.0f} MB, and {grown / 1e6:+,.0f} MB after them")
        steps = given + MANY
        with running(browser, f"{steps} steps had not been saved", home) as (terminal, _):
            report(f"Repeating {steps} after a kill", terminal.press("r", f"{steps} unsaved steps"))


if __name__ == "__main__":
    main(*sys.argv[1:])
