"""FDR, threshold and grouping against one lxml pass that builds an index, and saving's memory."""

import dataclasses
import tempfile
from pathlib import Path

from tests.benchmarks.harness import DATA, MZIDTUI, enlarged, measure, python, report
from tests.routines.searches import Simulation, sequence_of, write_search

PSMS = 622_300

LXML_INDEX = """
import sys
from lxml import etree
records = ("DBSequence", "Peptide", "PeptideEvidence", "SpectrumIdentificationResult")
lines = {}
for _, element in etree.iterparse(sys.argv[1], tag=["{*}" + name for name in records]):
    lines[element.get("id")] = element.sourceline
    element.clear()
    while element.getprevious() is not None:
        del element.getparent()[0]
"""
STEPS = """
import sys, mzidtui
results = mzidtui.open(sys.argv[1]).fdr().threshold("q_value", 0.01).group(method=sys.argv[2])
print(results.steps[-1].counts)
"""


def one_giant_cluster():
    """Every PSM has a peptide of its own, and shares it with the next protein or two."""
    path = DATA / "one-cluster.mzid"
    if path.exists():
        return path
    hits = []
    for number, hit in enumerate(Simulation(PSMS, 40_000).search()):
        tag, _, first = hit.proteins.partition("P")
        names = (f"{tag}P{int(first) + step}" for step in range(1 + number % 3))
        own = {"sequence": sequence_of(number), "proteins": " ".join(names)}
        if number % 100 == 0 and not tag:
            own["proteins"] += " HUB"
        hits.append(dataclasses.replace(hit, **own))
    DATA.mkdir(parents=True, exist_ok=True)
    return write_search(path.with_suffix(".partial"), hits).rename(path)


def main():
    for name, path in (("hundredfold", enlarged(100)), ("one cluster", one_giant_cluster())):
        measure([*MZIDTUI, "index", path])
        peer = measure(python(LXML_INDEX, path))
        for method in ("proteogrouper", "occam"):
            ours = measure(python(STEPS, path, method))
            report(f"fdr, threshold and {method}, {name}", ours, "lxml index", peer, "faster")
            print(f"  {ours.output.strip()}")
        report(f"filter, {name}", measure([*MZIDTUI, "filter", path]))
        with tempfile.TemporaryDirectory() as folder:
            saved = measure([*MZIDTUI, "filter", path, "-o", Path(folder) / "out.mzid.gz"])
        report(f"filter and save, {name}", saved, target="under 1,000 MB")


if __name__ == "__main__":
    main()
