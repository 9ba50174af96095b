"""The real files beside the checkout. Tests that need them are skipped when they are absent."""

import csv
from collections import defaultdict
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
CORPUS = SHARED / "corpus"
CASES = SHARED / "cases"

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="../shared is not there")


def manifest(*formats, quick=lambda row: True):
    """Rows of MANIFEST.tsv, of the given formats if any, as parameters named by their path.

    Rows that are not `quick` run only in the exhaustive suite. Without the corpus there is one
    blank row, so that the test is reported as skipped, with the reason.
    """
    if not CORPUS.is_dir():
        return [pytest.param(defaultdict(str), id="corpus", marks=needs_corpus)]
    with open(CORPUS / "MANIFEST.tsv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [
        pytest.param(row, id=row["path"], marks=() if quick(row) else pytest.mark.exhaustive)
        for row in rows
        if not formats or row["format"] in formats
    ]


def modern(is_wanted):
    """Those rows of MODERN.tsv, as parameters named by their path."""
    if not CORPUS.is_dir():
        return [pytest.param(defaultdict(str), id="corpus", marks=needs_corpus)]
    with open(CORPUS / "MODERN.tsv", newline="", encoding="utf-8") as file:
        found = filter(is_wanted, csv.DictReader(file, delimiter="\t"))
        return [pytest.param(row, id=row["path"]) for row in found]


def smaller_than(size):
    """A value for `quick`."""
    return lambda row: (CORPUS / row["path"]).stat().st_size < size
