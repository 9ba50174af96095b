"""A cold `index` beside pyteomics, pyOpenMS and a bare lxml pass.

Arguments name the parts to run, as the functions below are called. All but `huge` and
`limited`, which need 5 GB of disk, run by default.
"""

import shutil
import sys

from tests.benchmarks.harness import (
    DATA,
    MZIDTUI,
    empty_cache,
    enlarged,
    in_turn,
    measure,
    python,
    report,
)

# Its fastest way: one pass over the results, without following references to peptides.
PYTEOMICS = """
import sys
from psims.controlled_vocabulary.controlled_vocabulary import load_psims, obo_cache
from pyteomics import mzid
obo_cache.use_remote = False
with mzid.MzIdentML(sys.argv[1], cv=load_psims(), retrieve_refs=False, use_index=False) as file:
    print(sum(len(result["SpectrumIdentificationItem"]) for result in file))
"""
PYOPENMS = """
import sys, pyopenms
proteins, peptides = [], pyopenms.PeptideIdentificationList()
pyopenms.MzIdentMLFile().load(sys.argv[1], proteins, peptides)
print(peptides.size())
"""
# Asking only for the records keeps Python out of the loop: this is lxml at its fastest.
BARE_LXML = """
import sys
from lxml import etree
records = "DBSequence Peptide PeptideEvidence SpectrumIdentificationResult ProteinAmbiguityGroup"
for _, element in etree.iterparse(sys.argv[1], tag=["{*}" + tag for tag in records.split()]):
    element.clear()
    while element.getprevious() is not None:
        del element.getparent()[0]
"""
EMPTY_TYPER = "import typer\ndef main(): pass\ntyper.run(main)"


def index(path):
    return [*MZIDTUI, "index", path]


def compare(what, path, peer_name, peer, target):
    ours, theirs = in_turn(index(path), peer)
    report(f"index, {what}", ours, peer_name, theirs, target)


def tenfold():
    path = enlarged(10)
    for name, code in (("pyteomics", PYTEOMICS), ("pyOpenMS", PYOPENMS)):
        compare("tenfold", path, name, python(code, path, peer=True), "10x as fast")


def hundredfold():
    path = enlarged(100)
    compare("hundredfold", path, "bare lxml", python(BARE_LXML, path), "no slower, 1,000 MB")
    compare("hundredfold", path, "tenfold", index(enlarged(10)), "11x as long")
    compare("gzipped", enlarged(100, gzipped=True), "plain", index(path), "1.3x as long")
    report_size(path)


def pyteomics_hundredfold():
    path = enlarged(100)
    compare("hundredfold", path, "pyteomics", python(PYTEOMICS, path, peer=True), "20x as fast")


def shaker():
    path = enlarged(20, "shaker")
    compare("PeptideShaker", path, "bare lxml", python(BARE_LXML, path), "no slower, 1,000 MB")
    report_size(path)


def huge():
    report("index, four hundredfold", measure(index(enlarged(400)), cold=True), target="1,500 MB")


def limited():
    command = [*index(enlarged(400)), "--memory", "500MB"]
    report("index, four hundredfold, --memory 500MB", measure(command, cold=True), target="750 MB")


def fractions():
    folder = DATA / "fractions"
    folder.mkdir(exist_ok=True)
    paths = [shutil.copy(enlarged(1, gzipped=True), folder / f"{n}.mzid.gz") for n in range(200)]
    with empty_cache():
        report("200 fractions, first open", measure([*MZIDTUI, "info", *paths]))
        report("200 fractions, reopened", measure([*MZIDTUI, "info", *paths]))


def start():
    peer = measure(python(EMPTY_TYPER, "--help"), repeats=5)
    report("--help", measure([*MZIDTUI, "--help"], repeats=5), "empty Typer", peer, "2x as long")


def report_size(path):
    with empty_cache() as cache:
        measure(index(path))
        size = sum(file.stat().st_size for file in cache.rglob("index.duckdb"))
    whole = path.stat().st_size
    print(f"index on disk: {size / whole:.1%} of {whole / 1e6:,.0f} MB of XML  [target: 20%]")


if __name__ == "__main__":
    usual = ["tenfold", "hundredfold", "pyteomics_hundredfold", "shaker", "fractions", "start"]
    for part in sys.argv[1:] or usual:
        globals()[part]()
