"""`qc` of 200 runs of 50,000 PSMs, against indexing them."""

import json

import numpy as np

from tests.benchmarks.harness import DATA, MZIDTUI, empty_cache, measure, report
from tests.routines.quality.simulated_runs import FAULTS, run_table, write

RUNS, PSMS, PEPTIDES = 200, 50_000, 50_000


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


def main():
    paths = run_files()
    with empty_cache():
        # `info` builds each file's index and the one that merges them, and little else.
        indexing = measure([*MZIDTUI, "info", *paths])
        judging = measure([*MZIDTUI, "qc", *paths, "--json"])
    assert [one["code"] for one in json.loads(judging.output)["findings"]] == list(FAULTS)
    report(f"Indexing {RUNS} runs of {PSMS:,} PSMs", indexing)
    report("qc of them", judging, "indexing", indexing, "no longer, in under 2,000 MB")


if __name__ == "__main__":
    main()
