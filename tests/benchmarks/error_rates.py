"""The true share of false identifications in simulated searches, as a Markdown table.

`make error-rates` runs it. It is seeded, and uses only the public API.
"""

import argparse
import itertools
import logging
import tempfile
import time
from pathlib import Path

import numpy as np

import mzidtui
from mzidtui.support.errors import UsageError
from tests.benchmarks.harness import empty_cache
from tests.benchmarks.simulated_searches import LinearSample, LinkedSample

# Spectra, stated FDR and searches. A small search could accept nothing at 1%, which shows little.
SIZES = ((10, 0.2, 30), (500, 0.05, 50), (5_000, 0.01, 6), (200_000, 0.01, 1))
# True matches, and chimeric spectra.
CONDITIONS = ((True, True), (True, False), (False, True), (False, False))
EXPECT, OMSSA = "MS:1001330", "MS:1001328"
ACCEPTED = "pass_threshold and not is_decoy"


def accepted(results, table, *columns):
    rows = results.table(table, ACCEPTED)
    return list(zip(*(rows[column].to_pylist() for column in columns), strict=True))


def tally(found, truth):
    """How many are false, and how many there are."""
    return sum(one not in truth for one in found), len(found)


def filtered(folder, random, spectra, condition, fdr, engines=(EXPECT,)):
    sample = LinearSample(random, spectra, *condition)
    paths = [sample.write(folder / f"{n}.mzid", score) for n, score in enumerate(engines)]
    with mzidtui.open(*paths, jobs=1) as results:
        results = (results.combine() if len(paths) > 1 else results).filter(fdr)
        rows = accepted(results, "psms", "spectrum_id", "exp_mz", "sequence")
        psms = [(int(name.removeprefix("index=")), mz, sequence) for name, mz, sequence in rows]
        leaders = [name for (name,) in accepted(results, "proteins", "accession")]
    peptides = {sequence for *_, sequence in psms}
    return (
        tally(psms, sample.psms),
        tally(peptides, sample.peptides),
        tally(leaders, sample.proteins),
    )


def combined(*arguments):
    return filtered(*arguments, engines=(EXPECT, OMSSA))


def cross_linked(folder, random, spectra, condition, fdr):
    sample = LinkedSample(random, spectra, *condition)
    with mzidtui.open(sample.write(folder / "links.mzid"), jobs=1) as results:
        results = results.apply("crosslink-fdr", fdr=fdr)
        matches = [ids.split(";")[0] for (ids,) in accepted(results, "crosslinks", "ids")]
        ends = accepted(results, "residue_pairs", "protein_a", "site_a", "protein_b", "site_b")
        proteins = accepted(results, "protein_pairs", "protein_a", "protein_b")
    return (
        tally(matches, sample.matches),
        tally([frozenset((row[:2], row[2:])) for row in ends], sample.residue_pairs),
        tally([frozenset(row) for row in proteins], sample.protein_pairs),
    )


METHODS = {"filter": filtered, "combine, filter": combined, "crosslink-fdr": cross_linked}


def cell(tallies):
    """The mean false share in percent, its standard error, and the mean number accepted."""
    false, total = np.array(tallies).T
    shares = false / np.maximum(total, 1)
    if len(shares) > 1:
        error = shares.std(ddof=1) / len(shares) ** 0.5
    else:
        # The false targets and the decoys that estimate them are both Poisson counts.
        error = (2 * false[0]) ** 0.5 / max(total[0], 1)
    return f"{100 * shares.mean():.2f} ± {100 * error:.2f} ({total.mean():,.0f})"


def row(method, spectra, fdr, searches, condition):
    tallies, refused = [], 0
    for search in range(searches):
        random = np.random.default_rng([list(METHODS).index(method), spectra, *condition, search])
        with tempfile.TemporaryDirectory() as folder, empty_cache():
            try:
                tallies.append(METHODS[method](Path(folder), random, spectra, condition, fdr))
            except UsageError:
                tallies.append([(0, 0)] * 3)
                refused += 1
    cells = (
        method,
        f"{spectra:,}",
        *("yes" if one else "no" for one in condition),
        f"{searches} ({refused} refused)" if refused else f"{searches}",
        f"{100 * fdr:g}",
        *map(cell, zip(*tallies, strict=True)),
    )
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", type=int, default=1, help="Multiply the number of searches.")
    parser.add_argument("--spectra", type=int, nargs="+", choices=[size[0] for size in SIZES])
    parser.add_argument("--method", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    print(
        "| Steps | Spectra | True matches | Chimeric | Searches | Stated % | PSMs or matches "
        "| Peptides or residue pairs | Groups or protein pairs |\n"
        "|---|--:|---|---|--:|--:|--:|--:|--:|"
    )
    for method, (spectra, fdr, searches) in itertools.product(options.method, SIZES):
        if spectra in (options.spectra or [spectra]):
            for condition in CONDITIONS:
                print(row(method, spectra, fdr, searches * options.times, condition), flush=True)
    print(f"\nCPU time: {time.process_time():.0f} s")


if __name__ == "__main__":
    main()
