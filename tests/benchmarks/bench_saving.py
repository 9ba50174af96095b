"""Saving the hundredfold file: as it is, after `filter`, as mzTab, and merged from the tables.

The argument `gzipped` runs only `filter` with a gzipped output, against a bare lxml pass.
"""

import sys
import tempfile
from pathlib import Path

from mzidtui.formats.mzidentml.chunks import cut
from mzidtui.formats.mzidentml.text import Utf8Text
from tests.benchmarks.harness import MZIDTUI, empty_cache, enlarged, measure, report
from tests.benchmarks.passes import against_a_pass

PSMS_PER_COPY = 6_223


def psms_in(path):
    pieces = cut(Utf8Text(path).blocks())
    return sum(piece.text.count(b"<SpectrumIdentificationItem ") for piece in pieces)


def gzipped(folder):
    def saving(copies):
        output = folder / "out.mzid.gz"
        run = measure([*MZIDTUI, "filter", enlarged(copies), "-o", output, "--force"])
        assert psms_in(output) == copies * PSMS_PER_COPY
        return run

    against_a_pass("Filter and save, gzipped", saving, 0.5)


def main():
    large, small = enlarged(100), enlarged(10)
    limit = "under 1,000 MB"
    with empty_cache(), tempfile.TemporaryDirectory() as folder:
        measure([*MZIDTUI, "index", large, small])
        gzipped(Path(folder))
        if sys.argv[1:] == ["gzipped"]:
            return
        mzid, mztab = (
            ["-o", Path(folder) / f"out.{kind}", "--force"] for kind in ("mzid", "mztab")
        )
        for what, words, target in (
            ("Save 622,300 PSMs with no steps", ["convert", large, *mzid], limit),
            ("FDR and save", ["fdr", large, *mzid], limit),
            ("Filter without saving", ["filter", large], ""),
            ("Filter and save", ["filter", large, *mzid], limit),
            ("Convert to mzTab", ["convert", large, "--all", *mztab], ""),
            ("Merge with 62,230 more, from the tables", ["convert", large, small, *mzid], ""),
        ):
            report(what, measure([*MZIDTUI, *words]), target=target)


if __name__ == "__main__":
    main()
