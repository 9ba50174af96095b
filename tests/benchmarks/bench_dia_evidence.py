"""A DIA precursor's fragment chromatograms from a large mzML and a small one.

Usage: bench_dia_evidence.py [MEGABYTES]. The mzML is 2,000 MB by default.
"""

import gzip
import json
import re
import statistics
import sys
from itertools import permutations

from tests.benchmarks.bench_app import running
from tests.benchmarks.bench_chromatogram import write_run
from tests.benchmarks.harness import DATA, MZIDTUI, SHARED, measure, python, report
from tests.spectra.dia_samples import row, write_report

ORIGINAL = SHARED / "corpus/diann/BCS_hela_narrow_3_2.mzML.gz"
PEPTIDE, APEX_MINUTES, MINUTES_PER_COPY = "C(UniMod:4)SGPGLSPGMVR", 42.87, 0.5
ROWS = 9
IN_PYTHON = """
import sys, time, mzidtui
with mzidtui.open(sys.argv[1]) as results:
    results.chromatogram(psm_id="SII_1")
    started = time.perf_counter(), time.process_time()
    for number in range(2, 10):
        results.chromatogram(psm_id=f"SII_{number}")
    print((time.perf_counter() - started[0]) / 8, (time.process_time() - started[1]) / 8)
"""


def large_run(megabytes):
    """The HeLa run repeated in time, and a report of precursors all through it."""
    path = DATA / f"dia-evidence{megabytes}" / "a.mzML"
    text = gzip.decompress(ORIGINAL.read_bytes())
    spectra = re.findall(rb"(?s)<spectrum .*?</spectrum>", text)
    copies = megabytes * 10**6 // sum(map(len, spectra)) + 1
    if not path.with_name("report.tsv").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_run(path, text[: text.index(b"<spectrum ")], spectra, copies, MINUTES_PER_COPY)
    # A report has each precursor once, so these differ in the order of their first residues.
    starts = sorted({"".join(residues) for residues in permutations("SGPG")})[:ROWS]
    rows = []
    for number, start in enumerate(starts, 1):
        minutes = APEX_MINUTES + copies * number // (ROWS + 1) * MINUTES_PER_COPY
        rows.append(row("a", PEPTIDE.replace("SGPG", start), minutes * 60, 15))
    return write_report(path.parent, rows)


def main(megabytes="2000"):
    path = large_run(int(megabytes))
    command, small = (
        [*MZIDTUI, "chromatogram", one, "SII_5", "--json"] for one in (path, large_run(40))
    )
    first, ours = measure(command, cold=True), measure(command, repeats=4)
    peer = measure(small, repeats=4)
    traces = [json.loads(one.output)["traces"] for one in (ours, peer)]
    if traces[0] != traces[1] or not any(traces[0][0]["intensity"]):
        sys.exit("The two files gave different traces, or empty ones.")
    report(f"`chromatogram` in {megabytes} MB", ours, "in 40 MB", peer, "within 1 s")
    report("The same with an empty cache", first)
    seconds, cpu_seconds = map(float, measure(python(IN_PYTHON, path)).output.split())
    report(f"A further precursor in Python ({cpu_seconds:.3f} s CPU)", seconds, target="within 1 s")

    with running([*MZIDTUI, str(path)], "co-elution") as (terminal, _):
        times = []
        for _ in range(ROWS - 1):
            times.append(terminal.press("jI", "peak bounds"))
            terminal.press("q", "bonds")
    report("From the key to another precursor's", statistics.median(times), target="within 1 s")


if __name__ == "__main__":
    main(*sys.argv[1:])
