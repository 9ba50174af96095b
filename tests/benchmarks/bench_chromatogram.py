"""A precursor's chromatogram from a large mzML and a small one, and keys while it is read.

Usage: bench_chromatogram.py [MEGABYTES]. The mzML is 1,000 MB by default.
"""

import gzip
import json
import re
import statistics
import sys
import time

import mzidtui
from tests.benchmarks.bench_app import running
from tests.benchmarks.harness import DATA, MZIDTUI, SHARED, measure, report

ORIGINAL = SHARED / "corpus/pairs/metamorpheus_yeast/SmallCalibratibleYeast.mzml.gz"
PEPTIDE, MZ, SCAN = "KAPAGGAADAAAK", 549.79916, 119


def large_run(megabytes):
    """The yeast run repeated in time, with an index, and a search with one PSM in its middle."""
    path = DATA / f"survey{megabytes}.mzML"
    text = gzip.decompress(ORIGINAL.read_bytes())
    spectra = re.findall(rb"(?s)<spectrum .*?</spectrum>", text)
    copies = megabytes * 10**6 // sum(map(len, spectra)) + 1
    position = copies // 2 * len(spectra) + SCAN - 1
    if not path.with_suffix(".mzid").exists():
        DATA.mkdir(parents=True, exist_ok=True)
        write_run(path, text[: text.index(b"<spectrum ")], spectra, copies)
        built = mzidtui.Builder("Benchmark", "1", fragment_tolerance="20ppm")
        built.add_protein("P1")
        values = {"charge": 2, "exp_mz": MZ, "proteins": ["P1"]}
        built.add_psm(path.name, native_id(position).decode(), PEPTIDE, **values)
        built.save(path.with_suffix(".mzid"))
    return path.with_suffix(".mzid")


def native_id(position):
    return b"controllerType=0 controllerNumber=1 scan=%d" % (position + 1)


def write_run(path, head, spectra, copies, minutes_per_copy=1.0):
    count, offsets = copies * len(spectra), []
    with open(path, "wb") as file:
        file.write(re.sub(rb'(<spectrumList count=")\d+', rb"\g<1>%d" % count, head))
        for position in range(count):
            copy, place = divmod(position, len(spectra))
            before, _, rest = spectra[place].partition(b'name="scan start time" value="')
            minutes, _, rest = rest.partition(b'"')
            names = b'index="%d" id="%s"' % (position, native_id(position))
            offsets.append(b'<offset idRef="%s">%d</offset>' % (native_id(position), file.tell()))
            file.write(re.sub(rb'index="\d+" id="[^"]*"', names, before, count=1))
            later = float(minutes) + copy * minutes_per_copy
            file.write(b'name="scan start time" value="%.6f"%s\n' % (later, rest))
        file.write(b"</spectrumList></run></mzML>\n")
        start = file.tell()
        file.write(b'<indexList count="1"><index name="spectrum">\n%s' % b"\n".join(offsets))
        file.write(b"</index></indexList>\n<indexListOffset>%d</indexListOffset>" % start)
        file.write(b"</indexedmzML>\n")


def main(megabytes="1000"):
    search = large_run(int(megabytes))
    large, small = (
        measure([*MZIDTUI, "chromatogram", path, "SII_1", "--json"], repeats=3)
        for path in (search, large_run(10))
    )
    traces = [json.loads(one.output)["traces"] for one in (large, small)]
    if traces[0] != traces[1] or not any(traces[0][0]["intensity"]):
        sys.exit("The two files gave different traces, or empty ones.")
    report(f"`chromatogram` in {megabytes} MB", large, "in 10 MB", small, "at most 2x as long")

    with running([*MZIDTUI, str(search)], "bonds") as (terminal, _):
        shown, closed = [], {False: [], True: []}
        for _ in range(5):
            shown.append(terminal.press("I", "Chromatogram"))
            closed[False].append(terminal.press("q", "bonds"))
            terminal.press("I", "Chromatogram")
            # Six times doubled, the traces cover hours, and take seconds to read.
            terminal.press("------", "Reading the scans")
            time.sleep(0.2)
            closed[True].append(terminal.press("q", "bonds", rest=False))
    report("From the key to the chromatogram", statistics.median(shown), target="within 1 s")
    idle, busy = (statistics.median(closed[is_busy]) for is_busy in (False, True))
    report("Closing it while scans are read", busy, "when idle", idle, "at most 2x as long")


if __name__ == "__main__":
    main(*sys.argv[1:])
