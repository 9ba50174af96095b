"""Rows keep their place when DuckDB reads a file's pieces side by side."""

import pytest

import mzidtui
from mzidtui.dataset.layer import Layer
from mzidtui.routines.common.layer_builder import LayerBuilder

ROWS = 8500
PADDING = "TYEPLNSVGR;" * 90  # brings the file just past one piece of 8 MiB


def maxquant():
    yield "Raw file\tScan number\tModified sequence\tProteins\tCharge\tMass\tScore\tReverse\tNote"
    for scan in range(1, ROWS + 1):
        reverse = "" if scan % 10 else "+"
        yield f"run\t{scan}\t_GDLVTEAFK_\tP1\t2\t978.50221\t{scan % 90}\t{reverse}\t{PADDING}"


def mztab():
    yield "MTD\tmzTab-version\t1.0.0"
    yield "MTD\tms_run[1]-location\tfile:///run.mgf"
    yield from (f"COM\tcomment {number}" for number in range(300))
    yield (
        "PSH\tsequence\tPSM_ID\taccession\tcharge\tspectra_ref"
        "\topt_global_cv_MS:1002217_decoy_peptide\topt_global_note"
    )
    for scan in range(1, ROWS + 1):
        yield f"PSM\tGDLVTEAFK\t{scan}\tP1\t2\tms_run[1]:scan={scan}\t0\t{PADDING}"


@pytest.mark.parametrize("lines", [maxquant, mztab])
def test_a_file_of_several_pieces_keeps_every_row_in_order(lines, tmp_path):
    path = tmp_path / "results.txt"
    path.write_text("\n".join(lines()) + "\n")
    assert path.stat().st_size > 8 * 2**20
    with mzidtui.open(path, jobs=2, no_cache=True) as results:
        found = results.dataset.rows("SELECT spectrum_id FROM psms ORDER BY key")
    assert found == [(f"scan={scan}",) for scan in range(1, ROWS + 1)]


def test_rows_without_a_key_keep_their_order_when_others_are_deleted(small):
    many = "SELECT range % 1000 AS peptide_key, range AS value FROM range(300000) ORDER BY value"
    dataset = small.dataset.apply(Layer("", {"quantities": many}), "test", {})
    builder = LayerBuilder(dataset)
    builder.keep("quantities", "peptide_key IN (SELECT range % 1000 FROM range(0, 4000000, 2))")
    builder.keep("quantities", "peptide_key NOT IN (SELECT 2)")
    kept = dataset.apply(builder.layer("", {}), "test", {})
    values = kept.arrow("SELECT value FROM quantities")["value"].to_pylist()
    assert values == [value for value in range(0, 300000, 2) if value % 1000 != 2]
