"""Timing whole processes side by side, with the memory of all their children.

A benchmark is a script `bench_*.py` in this folder; `make benchmark` runs them all. Inputs are
made once, in the folder that MZIDTUI_BENCHMARK_DATA names. The peers run in an environment of
their own, whose interpreter MZIDTUI_PEERS names.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
DATA = Path(os.environ.get("MZIDTUI_BENCHMARK_DATA", ROOT / "build" / "benchmark-data"))
PEERS = os.environ.get("MZIDTUI_PEERS", str(ROOT / "build" / "peers" / "bin" / "python"))
MZIDTUI = [sys.executable, "-P", "-m", "mzidtui"]

# Users run compiled modules.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

ORIGINALS = {
    "gsulf": "mzid/1.1/Gsulf709_run3_29Dec07_Andromeda_07-11-18_msgfplus.mzid.gz",
    "shaker": "mzid/1.1/PeptideShacker_Tutorial.mzid.gz",
}


@dataclass(frozen=True)
class Measure:
    seconds: float
    cpu_seconds: float
    peak_mb: float  # proportional set size of the process and its descendants together
    output: str


def enlarged(copies, original="gsulf", gzipped=False):
    """A corpus file with its records repeated."""
    path = DATA / f"{original}{copies}.mzid{'.gz' * gzipped}"
    if not path.exists():
        DATA.mkdir(parents=True, exist_ok=True)
        partial = path.with_name("partial-" + path.name)
        tool, source = SHARED / "tools/enlarge_mzid.py", SHARED / "corpus" / ORIGINALS[original]
        subprocess.run([sys.executable, tool, source, str(copies), partial], check=True)
        partial.rename(path)
    return path


@contextmanager
def empty_cache():
    """Points this process and those that it starts at a new cache."""
    before = os.environ.get("MZIDTUI_CACHE")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MZIDTUI_CACHE"] = folder
        try:
            yield Path(folder)
        finally:
            del os.environ["MZIDTUI_CACHE"]
            if before:
                os.environ["MZIDTUI_CACHE"] = before


def measure(command, *, repeats=1, cold=False, statuses=(0,), timeout=1800):
    """The fastest of `repeats` runs. With `cold`, each starts on an empty cache."""
    runs = []
    for _ in range(repeats):
        with empty_cache() if cold else nullcontext():
            runs.append(_run([str(word) for word in command], statuses, timeout))
    return min(runs, key=lambda run: run.seconds)


def in_turn(ours, peer, rounds=3):
    """Both commands on empty caches, alternately. Returns the round with the middle ratio.

    A shared machine changes speed from one minute to the next.
    """
    pairs = [(measure(ours, cold=True), measure(peer, cold=True)) for _ in range(rounds)]
    return sorted(pairs, key=lambda pair: pair[1].seconds / pair[0].seconds)[(rounds - 1) // 2]


def python(code, *arguments, peer=False):
    """The command that runs `code`, here or in the peers' environment."""
    if peer and not shutil.which(PEERS):
        sys.exit(f"There is no {PEERS}. Run `make peers`, or set MZIDTUI_PEERS.")
    return [PEERS if peer else sys.executable, "-P", "-c", code, *arguments]


def report(what, ours, peer_name=None, peer=None, target=""):
    """Print one line. `ours` and `peer` are Measures or seconds."""
    seconds = getattr(ours, "seconds", ours)
    line = f"{what}: {seconds:.3f} s"
    if isinstance(ours, Measure):
        line += f" ({ours.cpu_seconds:.1f} s CPU, {ours.peak_mb:,.0f} MB)"
    if peer is not None:
        theirs = getattr(peer, "seconds", peer)
        ratio = (
            f"{theirs / seconds:.2f}x as fast"
            if theirs > seconds
            else f"{seconds / theirs:.2f}x as long"
        )
        line += f"; {peer_name}: {theirs:.3f} s; {ratio}"
    print(line + (f"  [target: {target}]" if target else ""), flush=True)


def _run(command, statuses, timeout):
    before, started = os.times(), time.perf_counter()
    process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    samples, finished = [0], threading.Event()
    cpu_of = {}  # the system does not add up that of workers which nobody waits for

    def watch():
        while not finished.wait(0.25):
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                cpu_of.update({one.pid: sum(one.cpu_times()[:2]) for one in family})
                samples.append(sum(map(_memory, family)))

    threading.Thread(target=watch, daemon=True).start()
    try:
        output, errors = process.communicate(timeout=timeout)
    finally:
        seconds = time.perf_counter() - started
        finished.set()
        with suppress(psutil.Error):
            process.kill()
    if process.returncode not in statuses:
        sys.exit(f"{command[:6]} ended with status {process.returncode}:\n{errors}")
    after = os.times()
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return Measure(seconds, max(cpu, sum(cpu_of.values())), max(samples) / 1e6, output)


def _memory(process):
    memory = process.memory_full_info()
    return getattr(memory, "pss", memory.rss)
