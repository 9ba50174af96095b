"""Deciding by key in a real pseudo-terminal: latency, memory, and being killed.

Usage: bench_deciding.py [COPIES or FILE]. 400 copies are 2.5 million PSMs.
"""

import statistics
import sys
import tempfile

from tests.benchmarks.bench_app import REPEATS, IdleKeys, running
from tests.benchmarks.harness import MZIDTUI, enlarged, measure, report

MANY = 300


def main(source="400"):
    path = enlarged(int(source)) if source.isdigit() else source
    measure([*MZIDTUI, "index", path])
    browser = [*MZIDTUI, str(path)]
    idle = IdleKeys(browser, (4,))
    with tempfile.TemporaryDirectory() as home:
        with running(browser, "row 1 ", home) as (terminal, _):
            rows = iter(range(2, 10**6))

            def press(key, rest=True):
                return terminal.press(key, f"row {next(rows):,} ", rest)

            turns = [(press("j"), press("r")) for _ in range(REPEATS)]
            moves, verdicts = zip(*turns, strict=True)
            idle.compare("Reject, and move on", verdicts, 4)
            report("  the same", statistics.median(verdicts), "moving on", statistics.median(moves))
            terminal.rest(1)
            before = terminal.process.memory_info().rss
            times = [press("ar"[n % 2], rest=n % 50 == 0) for n in range(MANY - REPEATS)]
            first, last = statistics.median(times[:100]), statistics.median(times[-100:])
            report(f"The last 100 of {MANY} verdicts, unrested", last, "the first 100", first)
            terminal.rest(1)
            grown = terminal.process.memory_info().rss - before
            print(f"Memory: {before / 1e6:,.0f} MB, and {grown / 1e6:+,.0f} MB after them")
        with running(browser, f"{MANY} steps had not been saved", home) as (terminal, _):
            report("Repeating them after a kill", terminal.press("r", f"{MANY} unsaved steps"))


if __name__ == "__main__":
    main(*sys.argv[1:])
