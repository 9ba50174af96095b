import csv
import gzip
import json

import openpyxl
import pyarrow.parquet
import pytest

from mzidtui.cli.main import run
from mzidtui.formats import table_output
from tests import documents as xml


@pytest.fixture
def export(small_file, tmp_path):
    def write(name, *words):
        status = run(["export", str(small_file), "-o", str(tmp_path / name), *words])
        return tmp_path / name if status == 0 else status

    return write


def test_tsv_on_standard_output(small_file, capsys):
    words = ["--columns", "id,MS:1001171,is_decoy", "--sort", "-score", "--where", "rank = 1"]
    assert run(["export", str(small_file), *words]) == 0
    assert capsys.readouterr().out == (
        "id\tMascot:score\tis_decoy\nS2\t70\tfalse\nS5\t60\tfalse\nS1\t50\tfalse\nS4\t\tfalse\n"
    )


def test_every_format_holds_the_same_rows(export, small):
    expected = small.table("psms").to_pylist()
    assert pyarrow.parquet.read_table(export("a.parquet")).to_pylist() == expected
    lines = gzip.decompress(export("a.jsonl.gz").read_bytes()).splitlines()
    assert list(map(json.loads, lines)) == expected
    header, *cells = openpyxl.load_workbook(export("a.xlsx")).active.values
    assert [dict(zip(header, row, strict=True)) for row in cells] == expected
    with open(export("a.csv"), newline="") as file:
        assert [row["proteins"] for row in csv.DictReader(file)] == [
            r["proteins"] for r in expected
        ]


def test_numbers_and_awkward_text_survive(tmp_path):
    awkward, number = 'a "b",\tc\nd', 1.2613217123456789e-30
    content = xml.document(
        xml.protein("A", awkward) + xml.peptide("P", "AK") + xml.evidence("E", "P", "A"),
        xml.result(0, xml.psm("S", "P", ["E"], xml.score(number))),
    )
    assert run(["export", str(xml.written(tmp_path, content)), "-o", str(tmp_path / "a.tsv")]) == 0
    with open(tmp_path / "a.tsv", newline="") as file:
        (row,) = csv.DictReader(file, delimiter="\t")
    assert (row["proteins"], float(row["score"])) == (awkward, number)


def test_formulas_stay_text(export):
    words = ["--table", "proteins", "--columns", "description", "--where", "id = 'B'"]
    assert export("a.csv", *words).read_text() == "description\n'=1+1\n"
    assert export("raw.csv", *words, "--raw").read_text() == "description\n=1+1\n"
    cell = openpyxl.load_workbook(export("a.xlsx", *words)).active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_an_export_past_excels_limit_says_so_and_leaves_nothing(
    export, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(table_output, "EXCEL_ROWS", 5)
    assert export("a.xlsx") == 2
    assert "Excel holds 4 rows" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_an_existing_output_needs_force(export, tmp_path):
    (tmp_path / "a.tsv").write_text("precious")
    assert export("a.tsv") == 2
    assert export("a.tsv", "--force", "--where", "rank = 'x'") == 2
    assert (tmp_path / "a.tsv").read_text() == "precious"
    assert export("a.tsv", "--force").read_text().startswith("id\t")


def test_an_input_is_never_replaced(tmp_path, capsys):
    path = xml.written(tmp_path, xml.small_search(), "results.tsv")
    (tmp_path / "link.tsv").symlink_to(path)
    assert run(["export", str(path), "-o", str(tmp_path / "link.tsv"), "--force"]) == 2
    assert "never replaced" in capsys.readouterr().err


@pytest.mark.parametrize(("where", "said"), [("q_value < 0.01", True), ("rank = 9", False)])
def test_an_empty_table_says_when_there_are_no_q_values(export, capsys, where, said):
    export("out.tsv", "--table", "peptides" if said else "psms", "--where", where)
    assert ("has a q-value" in capsys.readouterr().err) == said
