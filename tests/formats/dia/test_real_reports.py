"""Each real DIA report gives its known counts, and the abundances that its own cells hold."""

import csv
import gzip
import re
from collections import defaultdict

import pyarrow.parquet
import pytest

import mzidtui
from tests.corpus import CORPUS, modern, needs_corpus
from tests.formats.samples import psms, rows

FORMATS = ("diann", "diann-parquet", "spectronaut", "spectronaut-fragments", "alphadia")
pytestmark = [needs_corpus, pytest.mark.exhaustive]


def cells_of(path):
    if path.suffix == ".parquet":
        return pyarrow.parquet.read_table(path).to_pylist()
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def first(row, *headers):
    return next((row[name] for name in headers if name in row), None)


def measured(cell):
    return None if cell in (None, "", "NA", "NaN") else float(cell) or None


def run_of(row):
    name = first(row, "Run", "File.Name", "R.FileName", "R.Label", "run")
    return re.sub(r"(\.mzML\.dia|\.raw)$", "", name.rpartition("\\")[2])


def stated_abundances(path):
    """Those of precursors by run and sequence, and those of groups by run and members."""
    precursors, groups = defaultdict(dict), {}
    for row in cells_of(path):
        peptide = first(row, "Precursor.Id", "EG.PrecursorId", "EG.ModifiedSequence", "sequence")
        sequence = re.sub(r"\[.*?\]|\(.*?\)|[^A-Z]", "", peptide)
        values, own = precursors[run_of(row), sequence], (peptide, row.get("FG.Charge"))
        cell = first(row, "Precursor.Normalised", "FG.Quantity", "EG.TotalQuantity (Settings)")
        if str(row.get("EG.IsImputed")).lower() == "true":
            pass
        elif cell is not None:
            values[own] = measured(cell)
        elif "F.PeakArea" in row and row.get("F.ExcludedFromQuantification") != "True":
            values[own] = (values.get(own) or 0) + (measured(row["F.PeakArea"]) or 0)
        members = first(row, "Protein.Group", "PG.ProteinGroups", "PG.ProteinAccessions", "pg")
        value = measured(first(row, "PG.MaxLFQ", "PG.Normalised", "PG.Quantity", "intensity"))
        if members and value:
            key = run_of(row), ";".join(sorted(members.split(";")))
            assert groups.setdefault(key, value) == value
    return [(*key, v) for key, found in precursors.items() for v in found.values() if v], groups


@pytest.mark.parametrize("row", modern(lambda row: row["format"] in FORMATS))
def test_counts_and_abundances(row):
    precursors, groups = stated_abundances(CORPUS / row["path"])
    with mzidtui.open(CORPUS / row["path"]) as results:
        metadata = results.dataset.metadata
        [counts] = rows(
            results,
            """SELECT count(*), count(DISTINCT sequence), count(DISTINCT run_key),
                (SELECT count(*) FROM groups) FROM psms""",
        )
        assert counts == tuple(int(row[name]) for name in ("psms", "peptides", "runs", "groups"))
        assert not metadata.mass_mismatches

        names = {run.id: run_of({"Run": run.name}) for run in metadata.runs}
        runs = [names[one.run_refs[0]] for one in metadata.channels if one.run_refs]
        query = "SELECT channel, sequence, value FROM quantities JOIN peptides ON key = peptide_key"
        listed = [(runs[channel], *rest) for channel, *rest in rows(results, query)]
        in_rows = [
            (run_of({"Run": one["run"]}), one["sequence"], one["quantity"])
            for one in psms(results)
            if one.get("quantity")
        ]
        for found in map(sorted, (listed, in_rows)):
            assert [one[:2] for one in found] == [one[:2] for one in sorted(precursors)]
            expected = [one[2] for one in sorted(precursors)]
            assert [one[2] for one in found] == pytest.approx(expected, rel=1e-12)

        query = """
            SELECT channel, string_agg(accession, ';' ORDER BY accession), value
            FROM quantities JOIN hypotheses USING (group_key)
            JOIN proteins ON proteins.key = protein_key GROUP BY group_key, channel, value"""
        assert {(runs[at], members): value for at, members, value in rows(results, query)} == groups
    assert precursors or groups


def test_the_makers_limits_on_a_whole_report():
    with mzidtui.open(CORPUS / "diann/diann_2_hela_report.parquet") as results:
        filtered = results.apply("filter")
        passing = [filtered.table(name, where="pass_threshold") for name in ("psms", "groups")]
    assert [table.num_rows for table in passing] == [9860, 2817]
