import openpyxl
import pytest
from textual import events

import mzidtui
from mzidtui.dataset.lists import after_pasting
from mzidtui.formats.list_file import read_columns
from screenshots.driving import driving
from tests.documents import document, evidence, peptide, protein, psm, result, written


@pytest.mark.parametrize(
    ("table", "entries", "count", "unmatched"),
    [
        ("proteins", "alb, AL, P04637", 2, ["AL"]),  # whole names, of no decoy, and isoforms
        ("groups", "NP_000005, K.AGQVNDEFK.G, sp, HUMAN", 2, ["sp", "HUMAN"]),
        ("psms", "ALB, hdstylper, LVNEL", 5, ["LVNEL"]),
        ("spectra", "P53_HUMAN, x'y", 2, ["x'y"]),
        ("peptides", "A2M, TP53 where pass_threshold", 2, ["A2M"]),
    ],
)
def test_a_list_keeps_rows_with_any_entry(study, table, entries, count, unmatched):
    view = study.view(table, f"list: {entries}")
    assert (view.count(), view.unmatched) == (count, unmatched)


def test_either_of_uniprots_names_finds_a_protein_however_the_engine_split_them(tmp_path):
    proteins = (
        protein("A", "PHS2_RABIT (P00489)")
        + protein("B", "ALBU_BOVIN", description="(P02769) Serum albumin")
        + protein("C", "P0A836", description="SUCC_ECOLI Succinate--CoA ligase")
        + protein("D", "X1", description="Like TRFE_BOVIN (Q29443)")
    )
    content = document(
        proteins + peptide("P", "AAAK") + evidence("E", "P", "A"), result(0, psm("S", "P", ["E"]))
    )
    with mzidtui.open(written(tmp_path, content)) as results:
        view = results.view("proteins", "list: P00489, P02769, SUCC_ECOLI, Q29443, TRFE_BOVIN")
        assert (view.count(), view.unmatched) == (3, ["Q29443", "TRFE_BOVIN"])


@pytest.mark.parametrize(
    ("before", "pasted", "after"),
    [
        ("", "Gene\r\nALB\r\n\r\nalb\r\nP1;P2\r\n", "list: ALB, P1, P2"),
        ("", "IDS\rALB", "list: IDS, ALB"),
        ("list: A1", "B2 C3", "list: A1, B2, C3"),
        ("charge = 2", "A1\tmy genes", 'list: A1, "my genes" where charge = 2'),
        ("", "serum albumin", None),
        ("", "q_value < 0.01\nand not is_decoy", None),
        ("gene in (", "'A1',\n'B2'", None),
    ],
)
def test_what_a_paste_means(before, pasted, after):
    assert after_pasting(before, pasted) == after


@pytest.mark.parametrize(
    "content",
    [
        b"ALB\nNOPE\nTP53",
        b"ALB, NOPE, TP53\n",
        "Hits of May\r\nGene\r\nALB\r\n\r\nNOPE\r\nTP53\r\n".encode("utf-16"),
        b"\xef\xbb\xbfMy hits;;\nfold;Gene name;p\n1,5;ALB;0\n2;NOPE;0\n3;TP53;0\n",
    ],
)
def test_files_as_people_save_them(study, tmp_path, content, caplog):
    (path := tmp_path / "list.txt").write_bytes(content)
    rows = study.table("groups", columns=["gene"], list=path, with_missing=True).to_pydict()
    assert rows == {"gene": ["ALB", "TP53", None], "listed": ["ALB", "TP53", "NOPE"]}
    assert "Not found (1 of 3): NOPE" in caplog.text


@pytest.mark.exhaustive
def test_a_column_of_a_workbook(study, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "list.xlsx"
    for row in (["bait", "prey"], ["A2M", "ALB"], ["A2M", "TP53"]):
        book.active.append(row)
    book.save(path)
    assert study.table("groups", list=path, list_column="Bait")["gene"].to_pylist() == ["A2M"]
    with pytest.raises(mzidtui.UsageError, match="no column 'x'"):
        study.table("groups", list=path, list_column="x")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(mzidtui.InputError, match=r"list\.xlsx is not a readable"):
        study.table("groups", list=path)


def test_names_above_a_word_like_a_heading_are_kept(tmp_path):
    (path := tmp_path / "list.txt").write_text("ALB\nsymbol\nTP53\n")
    assert read_columns(path)[0].cells == ["ALB", "symbol", "TP53"]


async def test_a_pasted_list_is_exported_and_a_query_is_a_table(study_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    async with driving([study_file]) as driver:
        await driver.press("1")
        driver.app.post_message(events.Paste("ALB\nA2M\nNOPE\n"))
        await driver.until(lambda: "Not found (1 of 3): NOPE" in driver.text())
        await driver.press("enter")
        await driver.press("e")
        await driver.press("down", "right", "down", "right", "enter")
        header, row = (tmp_path / "study_groups.tsv").read_text().splitlines()
        assert header.endswith("psms one.mgf\tpsms two.mgf")
        assert row.startswith("ALB\t") and row.endswith("\t2\t2")

        await driver.command("sql SELECT run, max(score) AS best FROM psms GROUP BY 1 ORDER BY 1")
        await driver.press("enter")
        await driver.press("right", "]")
        assert driver.pane.table.row["best"] == 70
        await driver.press("F")
        assert "two.mgf" in driver.text()
