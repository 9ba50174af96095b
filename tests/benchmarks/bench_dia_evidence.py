"""A DIA precursor's fragment chromatograms from a large mzML, beside pyteomics.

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
PEPTIDE, MZ, APEX_MINUTES, MINUTES_PER_COPY = "C(UniMod:4)SGPGLSPGMVR", 609.2919, 42.87, 0.5
ROWS = 9
# It too uses the file's index, and a binary search for the time.
PYTEOMICS = """
import bisect, json, sys
from psims.controlled_vocabulary import controlled_vocabulary
from pyteomics.mzml import PreIndexedMzML
controlled_vocabulary.obo_cache.use_remote = False
mz, start, stop, *ions = map(float, sys.argv[2:])
run, points = PreIndexedMzML(sys.argv[1], decode_binary=False), []
ids = list(run.index["spectrum"])
def seconds(id):
    return run[id]["scanList"]["scan"][0]["scan start time"] * 60
for id in ids[bisect.bisect(ids, start, key=seconds) : bisect.bisect(ids, stop, key=seconds)]:
    if (scan := run[id])["ms level"] == 2:
        window = scan["precursorList"]["precursor"][0]["isolationWindow"]
        offset = abs(window["isolation window target m/z"] - mz)
        if offset <= window["isolation window lower offset"]:
            x, y = scan["m/z array"].decode(), scan["intensity array"].decode()
            points.append([float(y[abs(x - ion) <= ion * 20e-6].max(initial=0)) for ion in ions])
print(json.dumps(list(zip(*points))))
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
    command = [*MZIDTUI, "chromatogram", path, "SII_5", "--json"]
    first, ours = measure(command, cold=True), measure(command, repeats=4)
    found = json.loads(ours.output)
    span = (found["rt_seconds"][0] - 0.01, found["rt_seconds"][-1] + 0.01)
    ions = [trace["mz"] for trace in found["traces"]]
    peer = measure(python(PYTEOMICS, path.with_name("a.mzML"), MZ, *span, *ions), repeats=2)
    if json.loads(peer.output) != [trace["intensity"] for trace in found["traces"]]:
        sys.exit("Pyteomics gave other traces.")
    report(f"`chromatogram` in {megabytes} MB", ours, "pyteomics", peer, "within 1 s")
    report("The same with an empty cache", first)

    with running([*MZIDTUI, str(path)], "co-elution") as (terminal, _):
        times = []
        for _ in range(ROWS - 1):
            times.append(terminal.press("jI", "peak bounds"))
            terminal.press("q", "bonds")
    report("From the key to another precursor's", statistics.median(times), target="within 1 s")


if __name__ == "__main__":
    main(*sys.argv[1:])
