"""Measuring a reader at two sizes, with its rows checked at each."""

import json
from dataclasses import replace

from tests.benchmarks.harness import MZIDTUI, measure, python


def opened_cold(path, psms):
    run = measure([*MZIDTUI, "info", path, "--json"], cold=True)
    assert json.loads(run.output)["psms"] == psms, path
    return run


def peer_on_whole(code, path, psms):
    """What `code`, which prints how many PSMs its argument has, would take for `psms` of them."""
    start, run = (measure(python(code, *given, peer=True)) for given in ((), (path,)))
    times = psms / int(run.output)
    assert times in (1, 10), run.output
    run = replace(
        run,
        seconds=start.seconds + (run.seconds - start.seconds) * times,
        cpu_seconds=start.cpu_seconds + (run.cpu_seconds - start.cpu_seconds) * times,
    )
    print(f"The peer: {run.cpu_seconds:.1f} s CPU, from 1/{times:.0f} of the PSMs", flush=True)
    return run


def report_growth(what, tenth, whole):
    wall, cpu = whole.seconds / tenth.seconds, whole.cpu_seconds / tenth.cpu_seconds
    print(
        f"{what}, ten times the input: {wall:.1f}x the time ({cpu:.1f}x the CPU)  [target: 11x]",
        flush=True,
    )
