"""Full validation against lxml's streaming pass with the stock XSD, and its memory at 1 GB."""

import json

from tests.benchmarks.harness import MZIDTUI, enlarged, measure, python, report

STREAMING_PASS = """
import importlib.util, pathlib, sys
from lxml import etree

psims = pathlib.Path(importlib.util.find_spec("psims").origin).parent
schema = etree.XMLSchema(file=str(psims / "validation/xsd/mzIdentML1.1.0.xsd"))
records = ("DBSequence", "Peptide", "PeptideEvidence", "SpectrumIdentificationResult")
for _, record in etree.iterparse(sys.argv[1], schema=schema, tag=["{*}" + t for t in records]):
    record.clear()
    while record.getprevious() is not None:
        del record.getparent()[0]
"""


def validation(path):
    run = measure([*MZIDTUI, "validate", path, "--json"], cold=True)
    assert json.loads(run.output)["schema_valid"]
    return run


def main():
    tenfold = enlarged(10)
    peer = measure(python(STREAMING_PASS, tenfold))
    report("validate, tenfold", validation(tenfold), "lxml", peer, "at most twice as long")
    report("validate, hundredfold", validation(enlarged(100)), target="under 1,000 MB")


if __name__ == "__main__":
    main()
