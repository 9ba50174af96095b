"""Every reader and routine at two sizes: ten times the input may take eleven times as long.

Arguments name the readers or routines to run; `readers` and `routines` stand for all of a kind.
mzIdentML, Sage and four kinds of XML have benchmarks of their own.
"""

import io
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import repeated_records
from tests.benchmarks.growing_jobs import ROUTINES, Experiment
from tests.benchmarks.harness import MZIDTUI, empty_cache, measure, python

SMALL_BYTES, MOST_SMALL_ROWS, SMALL_SPECTRA = 12_000_000, 50_000, 40_000
COUNT_ROWS = """
import sys, mzidtui
with mzidtui.open(sys.argv[1]) as results:
    counts = results.info()
    print(counts["psms"] or counts["groups"] or counts["peptides"] or len(results.table("scans")))
"""


def report(what, rows, small, large):
    growth = large.seconds / small.seconds
    print(
        f"{what}: {rows[0]:,} rows in {small.seconds:.1f} s, {rows[1]:,} in {large.seconds:.1f} s "
        f"and {large.peak_mb:,.0f} MB; {growth:.1f}x  [target: 11x]{'  MISSED' * (growth > 11)}",
        flush=True,
    )


def reader(kind, folder):
    def opened(copies):
        path = folder / repeated_records.name_of(kind)
        with open(path, "w", encoding="latin-1") as file:
            repeated_records.write_repeated(kind, copies, file)
        run = measure(python(COUNT_ROWS, path), cold=True)
        path.unlink()
        return run

    sizes = [io.StringIO(), io.StringIO()]
    for copies, text in enumerate(sizes, 1):
        repeated_records.write_repeated(kind, copies, text)
    one, size = opened(1), sizes[1].tell() - sizes[0].tell()
    copies = max(min(SMALL_BYTES // size, MOST_SMALL_ROWS // int(one.output)), 1)
    small, large = opened(copies), opened(10 * copies)
    rows = [int(run.output) for run in (small, large)]
    assert rows == [int(one.output) * copies, int(one.output) * copies * 10], (kind, rows)
    report(kind, rows, small, large)


def routine(name, experiments):
    runs, rows = [], []
    for experiment in experiments:
        job = ROUTINES[name](experiment)
        measure([*MZIDTUI, "info", *job.results])
        runs.append(measure([*MZIDTUI, *job.words], statuses=(0, 1)))
        rows.append(job.count(runs[-1].output))
        assert rows[-1] == job.expected if job.expected else rows[-1], (name, rows, job.expected)
        experiment.clear_outputs()
    report(name, rows, *runs)


def main(wanted):
    readers = [*repeated_records.TABLES, *repeated_records.DOCUMENTS]
    with empty_cache(), tempfile.TemporaryDirectory() as folder:
        for kind in readers:
            if kind in wanted or "readers" in wanted:
                reader(kind, Path(folder))
        experiments = [Experiment(SMALL_SPECTRA * times) for times in (1, 10)]
        for name in ROUTINES:
            if name in wanted or "routines" in wanted:
                routine(name, experiments)


if __name__ == "__main__":
    main(sys.argv[1:] or ["readers", "routines"])
