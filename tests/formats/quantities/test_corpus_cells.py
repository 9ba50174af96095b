"""Real tables of quantities give their counts, and their own cells as read by `csv`."""

import csv
import gzip
import re
from collections import Counter

import pytest

import mzidtui
from mzidtui.formats.design import read_design
from tests.corpus import CORPUS, needs_corpus

pytestmark = [needs_corpus, pytest.mark.exhaustive]
QUANTITIES = CORPUS / "quantities"


def rows_of(path):
    opener = gzip.open if path.suffix == ".gz" else open
    with opener(path, "rt", newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def expected(name):
    return next(row for row in rows_of(CORPUS / "MODERN.tsv") if row["path"] == name)


def number(cell):
    return float(cell) or None if cell.strip() not in ("", "NaN") else None


def samples(header, pattern):
    """The name that each matching column is to have."""
    found = (re.fullmatch(pattern, name) for name in header if name)
    return {one[0]: " ".join(one.groups()[::-1]) for one in found if one}


@pytest.mark.parametrize(
    ("name", "protein", "pattern"),
    [
        ("diann/PXD036609_report.pg_matrix.tsv.gz", "Protein.Group", r"(.*)\.mzML"),
        ("diann/diann_2.3_report.pg_matrix.tsv.gz", "Protein.Group", r"(.*Condition.*)"),
        ("alphadia/alphadia_pg.matrix.tsv.gz", "pg", r"(?!pg$)(.*)"),
        ("quantities/maxquant_lfq_proteinGroups.txt.gz", "Majority protein IDs", "LFQ \\w+ (.*)"),
        (
            "quantities/maxquant_tmt_proteinGroups.txt.gz",
            "Majority protein IDs",
            r"Reporter intensity corrected (\d) (.*)",
        ),
        ("quantities/fragpipe_21_combined_protein.tsv", "Protein", r"(A549\S+) Spectral Count"),
        ("quantities/fragpipe_old_combined_protein.tsv.gz", "Protein", "(.*) Razor Intensity"),
    ],
)
def test_proteins(name, protein, pattern):
    rows, counts = rows_of(CORPUS / name), expected(name)
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        table, runs = results.table("quantities").to_pylist(), results.dataset.metadata.runs
    assert (len(table), len(runs)) == (int(counts["groups"]), int(counts["runs"]))
    columns = samples(rows[0], pattern)
    assert len(columns) == len(runs) * (10 if "tmt" in name else 1)
    for row, found in zip(rows, table, strict=True):
        assert found["accession"] == row[protein].split(";")[0]
        assert [found[own] for own in columns.values()] == [number(row[c]) for c in columns]


def test_maxquants_flags():
    path = QUANTITIES / "maxquant_lfq_proteinGroups.txt.gz"
    marks = ("Reverse", "Potential contaminant", "Only identified by site")
    with mzidtui.open(path, jobs=1, quantity="ibaq") as results:
        table = results.table("quantities").to_pydict()
        assert len(results.quantities(layout="matrix")) == 773
    rows = rows_of(path)
    assert [*map(bool, table["flag"])] == [any(row[m] for m in marks) for row in rows]
    assert table["UT805"] == [number(row["iBAQ UT805"]) for row in rows]


def residues(peptide):
    while (shorter := re.sub(r"\([^()]*\)|\[[^]]*]", "", peptide)) != peptide:
        peptide = shorter
    return re.sub("[^A-Z]", "", peptide)


def totals(cells):
    """By sequence, charge and sample, since each engine spells modifications in its own way."""
    found = Counter()
    for peptide, charge, sample, value in cells:
        if value:
            found[residues(peptide), int(charge), sample] += value
    return dict(found)


def shown(results, names):
    table = results.table("peptide_quantities").to_pylist()
    return totals((r["proforma"], r["charge"], name, r[name]) for r in table for name in names)


@pytest.mark.parametrize(
    ("name", "peptide", "charge", "pattern"),
    [
        ("fragpipe_combined_ion.tsv.gz", "Modified Sequence", "Charge", r"(\w+) Intensity"),
        ("sage_lfq.tsv.gz", "peptide", "charge", r"(.*)\.mzML\.gz"),
    ],
)
def test_precursors(name, peptide, charge, pattern):
    rows, counts = rows_of(QUANTITIES / name), expected(f"quantities/{name}")
    columns = samples(rows[0], pattern)
    cells = [(r[peptide], r[charge], own, number(r[c])) for r in rows for c, own in columns.items()]
    with mzidtui.open(QUANTITIES / name, jobs=1) as results:
        assert shown(results, columns.values()) == pytest.approx(totals(cells), rel=1e-12)
        assert len(set(results.table("peptides")["sequence"].to_pylist())) == int(
            counts["peptides"]
        )
        assert len(results.dataset.metadata.runs) == len(columns) == int(counts["runs"])


@pytest.mark.parametrize("kind", ["lfq", "mbr", "tmt"])
def test_evidence(kind):
    name = f"maxquant_{kind}_evidence.txt.gz"
    rows, counts = rows_of(QUANTITIES / name), expected(f"quantities/{name}")
    columns = {"Intensity": ""}
    if kind == "tmt":
        columns = {f"Reporter intensity corrected {n}": f" {n}" for n in range(10)}
    cells = [
        (r["Modified sequence"], r["Charge"], r["Experiment"] + ending, number(r[column]))
        for r in rows
        for column, ending in columns.items()
    ]
    transferred = sum("MATCH" in row["Type"] for row in rows)
    with mzidtui.open(QUANTITIES / name, jobs=1) as results:
        assert shown(results, {cell[2] for cell in cells}) == pytest.approx(
            totals(cells), rel=1e-12
        )
        assert len(results.table("psms")) + transferred == int(counts["psms"])
        assert len(set(results.table("peptides")["sequence"].to_pylist())) == int(
            counts["peptides"]
        )
        assert len(results.dataset.metadata.runs) == int(counts["runs"])


@pytest.mark.parametrize(
    "name",
    [
        "PXD036609.sdrf.tsv.gz",
        "PXD019909.sdrf.tsv.gz",
        "PXD007683-TMT.sdrf.tsv.gz",
        "PXD000001.sdrf.tsv",
        "maxquant_tmt_annotation.txt",
    ],
)
def test_designs(name):
    rows = read_design(QUANTITIES / name).rows
    assert len({row.run for row in rows}) == int(expected(f"quantities/{name}")["runs"])
    assert all(row.condition for row in rows)


def test_an_sdrf_finds_runs_with_another_ending():
    design = QUANTITIES / "PXD036609.sdrf.tsv.gz"
    rows = [{name.lower(): cell for name, cell in row.items()} for row in rows_of(design)]
    with mzidtui.open(CORPUS / "diann/PXD036609_report.pg_matrix.tsv.gz", design=design) as results:
        found = results.steps[-1].counts
    assert found["conditions"] == Counter(row["characteristics[disease]"] for row in rows)
    assert found["not_in_design"] == found["not_in_results"] == []


def test_an_annotation_names_raw_files_and_channels(tmp_path):
    for name in ("evidence.txt", "proteinGroups.txt"):
        (tmp_path / f"{name}.gz").symlink_to(QUANTITIES / f"maxquant_tmt_{name}.gz")
    design = QUANTITIES / "maxquant_tmt_annotation.txt"
    experiments = {r["Raw file"]: r["Experiment"] for r in rows_of(tmp_path / "evidence.txt.gz")}
    row = rows_of(tmp_path / "proteinGroups.txt.gz")[0]
    replicates = {}
    for one in rows_of(design):
        value = number(
            row[f"Reporter intensity corrected {one['Channel'][-1]} {experiments[one['Run']]}"]
        )
        if one["Condition"] == "0.5" and value:
            replicates.setdefault(one["BioReplicate"], []).append(value)
    means = [sum(values) / len(values) for values in replicates.values()]
    with mzidtui.open(tmp_path, design=design, jobs=1) as results:
        assert results.quantities()[0]["0.5"] == pytest.approx(sum(means) / len(means))
