"""The real files beside the checkout. Tests that need them are skipped when they are absent."""

import csv
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
CORPUS = SHARED / "corpus"
CASES = SHARED / "cases"

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="../shared is not there")


def manifest(*formats):
    """Rows of MANIFEST.tsv, of the given formats if any, as parameters named by their path."""
    if not CORPUS.is_dir():
        return []
    with open(CORPUS / "MANIFEST.tsv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [
        pytest.param(row, id=row["path"]) for row in rows if not formats or row["format"] in formats
    ]
