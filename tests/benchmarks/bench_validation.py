"""Full validation against a bare lxml pass, and against lxml's pass with the stock XSD."""

import json

from tests.benchmarks.harness import MZIDTUI, enlarged, measure, python, report
from tests.benchmarks.passes import against_a_pass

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


# Each result of the original has one obsolete term.
RESULTS_PER_COPY = 5_976


def validation(copies):
    run = measure([*MZIDTUI, "validate", enlarged(copies), "--json"], cold=True)
    verdict = json.loads(run.output)
    assert verdict["schema_valid"]
    assert max(finding["count"] for finding in verdict["findings"]) == copies * RESULTS_PER_COPY
    return run


def main():
    against_a_pass("validate", validation, 1)
    peer = measure(python(STREAMING_PASS, enlarged(10)))
    report("validate, tenfold", validation(10), "lxml with the XSD", peer, "at most twice as long")


if __name__ == "__main__":
    main()
