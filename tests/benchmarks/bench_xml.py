"""Opening 1 GB of pepXML, X!Tandem, Mascot XML and PRIDE XML; the first against pyteomics.

Name formats to run only those. Pyteomics is slow and its time is linear, so it reads a tenth of
the spectra, unless `whole` is given. Its time to start counts once.
"""

import sys

from tests.benchmarks import simulated_xml
from tests.benchmarks.harness import DATA, report
from tests.benchmarks.scaling import opened_cold, peer_on_whole, report_growth

# The writer, the spectra that make 1 GB, and the PSMs of each.
FORMATS = {
    "pepxml": (simulated_xml.write_pepxml, 240_000, 5),
    "tandem": (simulated_xml.write_tandem, 425_000, 1),
    "mascot": (simulated_xml.write_mascot, 400_000, 3),
    "pride": (simulated_xml.write_pride, 245_000, 1),
}
PYTEOMICS = """
import sys
from pyteomics import pepxml
for path in sys.argv[1:]:
    with pepxml.read(path, use_index=False) as file:
        print(sum(len(query["search_hit"]) for query in file))
"""


def simulated(name, spectra):
    path = DATA / f"simulated{spectra}.{name}.xml"
    if not path.exists():
        DATA.mkdir(parents=True, exist_ok=True)
        partial = path.with_name("partial-" + path.name)
        with open(partial, "w") as file:
            FORMATS[name][0](file, spectra)
        partial.rename(path)
    return path


def main():
    for name in [name for name in sys.argv if name in FORMATS] or FORMATS:
        _, spectra, each = FORMATS[name]
        psms = spectra * each
        tenth, whole = simulated(name, spectra // 10), simulated(name, spectra)
        small, ours = opened_cold(tenth, psms // 10), opened_cold(whole, psms)
        what = f"Open {name}, {whole.stat().st_size / 1e9:.2f} GB with {psms:,} PSMs"
        if name == "pepxml":
            theirs = peer_on_whole(PYTEOMICS, whole if "whole" in sys.argv else tenth, psms)
            report(what, ours, "pyteomics", theirs, "5x as fast, 1 GB")
        else:
            report(what, ours, target="1 GB")
        report_growth(name, small, ours)


if __name__ == "__main__":
    main()
