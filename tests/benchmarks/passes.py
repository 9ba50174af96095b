"""Timing a job in passes. A pass is one bare lxml pass over the same file, in the same run."""

from tests.benchmarks.bench_index import BARE_LXML
from tests.benchmarks.harness import enlarged, measure, python, report

ROUNDS = 3


def against_a_pass(what, job, target):
    """`job(copies)` measures one run on an enlarged file. Reports the round of the middle ratio."""
    rounds = [(job(10), job(100), measure(python(BARE_LXML, enlarged(100)))) for _ in range(ROUNDS)]
    rounds.sort(key=lambda runs: runs[1].seconds / runs[2].seconds)
    tenfold, hundredfold, bare = rounds[ROUNDS // 2]
    report(f"{what}, hundredfold", hundredfold, "bare lxml", bare, "under 1,000 MB")
    passes = ", ".join(f"{ours.seconds / peer.seconds:.2f}" for _, ours, peer in rounds)
    print(f"  in passes: {passes}; a pass is {bare.cpu_seconds:.1f} s CPU  [target: {target}]")
    report(f"{what}, hundredfold", hundredfold, "tenfold", tenfold, "at most 11x as long")
