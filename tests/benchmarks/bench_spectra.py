"""Finding the offsets of a large MGF beside pyteomics, and moving between PSMs in a terminal.

Usage: bench_spectra.py [MEGABYTES]. The MGF is 1,000 MB by default; 0 leaves it out.
"""

import sys

from tests.benchmarks.bench_app import IdleKeys, running
from tests.benchmarks.harness import DATA, MZIDTUI, SHARED, measure, python, report

PAIR = SHARED / "corpus/pairs/55merge"
REPEATS = 25
TIMED = """
import sys, time, pathlib
{imports}
started = time.perf_counter()
count = len({reader})
print(time.perf_counter() - started, count)
"""
OURS = TIMED.format(
    imports="from mzidtui.spectra.peaks.registry import open_peak_file",
    reader="open_peak_file(pathlib.Path(sys.argv[1]))",
)
PYTEOMICS = TIMED.format(
    imports="from pyteomics.mgf import IndexedMGF", reader="IndexedMGF(sys.argv[1])"
)


def large_mgf(megabytes):
    """55merge.mgf repeated. Titles differ, since pyteomics would drop repeated ones."""
    path = DATA / f"spectra{megabytes}.mgf"
    if not path.exists():
        DATA.mkdir(parents=True, exist_ok=True)
        original, partial = (PAIR / "55merge.mgf").read_bytes(), path.with_suffix(".partial")
        with open(partial, "wb") as output:
            for copy in range(megabytes * 10**6 // len(original) + 1):
                output.write(original.replace(b"TITLE=", b"TITLE=%d." % copy))
        partial.rename(path)
    return path


def offsets(path):
    def fastest(code):
        runs = [measure(python(code, path), cold=True).output.split() for _ in range(3)]
        return min((float(seconds), int(count)) for seconds, count in runs)

    (ours, count), (theirs, their_count) = fastest(OURS), fastest(PYTEOMICS)
    if count != their_count:
        sys.exit(f"We found {count} spectra, and pyteomics {their_count}.")
    what = f"Offsets of {count:,} spectra in {path.stat().st_size / 1e9:.1f} GB of MGF"
    report(what, ours, "pyteomics IndexedMGF", theirs, "at least 3x as fast")


def redraws():
    browser = [*MZIDTUI, str(PAIR / "55merge_tandem.mzid")]
    idle = IdleKeys(browser, (24, 36))
    for tab, name, lines in (("5", "Spectra", 36), ("2", "PSMs", 24)):
        with running(browser, "row 1 ") as (terminal, _):
            terminal.press("1", "1 Groups")
            terminal.press(tab, "linked by")
            # The footing is the plot's last line.
            times = [terminal.press("j", "linked by") for _ in range(REPEATS)]
        idle.compare(f"Next PSM in the {name} pane, until its plot is drawn", times, lines)


def main(megabytes="1000"):
    if int(megabytes):
        offsets(large_mgf(int(megabytes)))
    redraws()


if __name__ == "__main__":
    main(*sys.argv[1:])
