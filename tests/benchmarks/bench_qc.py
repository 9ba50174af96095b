"""`qc` of 200 runs of 50,000 PSMs, against indexing them; and of one large file, against lxml.

Arguments name the parts to run: `many_runs`, `hundredfold`.
"""

import json
import sys

import numpy as np

from tests.benchmarks.harness import DATA, MZIDTUI, empty_cache, enlarged, measure, python, report
from tests.benchmarks.passes import against_a_pass
from tests.routines.quality.simulated_runs import FAULTS, run_table, write

RUNS, PSMS, PEPTIDES = 200, 50_000, 50_000
STATS = """
import sys, mzidtui
from mzidtui.routines.quality.summary import stats_summary
stats_summary(mzidtui.open(sys.argv[1]), "")
"""


def run_files():
    folder = DATA / f"facility{RUNS}"
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"run{number:03}.sage.tsv" for number in range(RUNS)]
    for number, path in enumerate(paths):
        if not path.exists():
            fault = FAULTS[number] if number < len(FAULTS) else ""
            table = run_table(
                f"run{number:03}", fault, PSMS, np.random.default_rng(number), PEPTIDES
            )
            write(folder / "partial", [table]).rename(path)
    return paths


def many_runs():
    paths = run_files()
    with empty_cache():
        # `info` builds each file's index and the one that merges them, and little else.
        indexing = measure([*MZIDTUI, "info", *paths])
        judging = measure([*MZIDTUI, "qc", *paths, "--json"])
    assert [one["code"] for one in json.loads(judging.output)["findings"]] == list(FAULTS)
    report(f"Indexing {RUNS} runs of {PSMS:,} PSMs", indexing)
    report("qc of them", judging, "indexing", indexing, "no longer, in under 2,000 MB")


def hundredfold():
    measure([*MZIDTUI, "index", enlarged(10), enlarged(100)])
    against_a_pass("qc", lambda copies: measure([*MZIDTUI, "qc", enlarged(copies)]), 0.2)
    against_a_pass("Stats' summary", lambda copies: measure(python(STATS, enlarged(copies))), 0.2)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("many_runs", "hundredfold"):
        globals()[part]()
