"""Saving the hundredfold file: as it is, after `filter`, as mzTab, and merged from the tables."""

import tempfile
from pathlib import Path

from tests.benchmarks.harness import MZIDTUI, empty_cache, enlarged, measure, report


def main():
    large, small = enlarged(100), enlarged(10)
    limit = "under 1,000 MB"
    with empty_cache(), tempfile.TemporaryDirectory() as folder:
        measure([*MZIDTUI, "index", large, small])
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
