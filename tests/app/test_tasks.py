"""The guide's tasks, key by key, on the demo's files."""

import asyncio
import csv
import re
import shutil
from pathlib import Path

import pytest

import mzidtui
from mzidtui.app.browser import Browser
from mzidtui.cli.main import run
from mzidtui.commands.demo.command import demo_files
from screenshots.driving import driving
from tests.corpus import CORPUS, needs_corpus


@pytest.fixture
def raw_search(tmp_path):
    for path in demo_files():
        shutil.copy(path, tmp_path)
    return tmp_path / "simulated_engine_a.mzid"


@pytest.fixture
def fractions(raw_search):
    paths = [Path(f"fraction_{number}.mzid") for number in (1, 2)]
    with mzidtui.open(raw_search) as results:
        for number, path in enumerate(paths, 1):
            results.report("convert", output=path, where=f"run = 'simulated_{number}.mgf'")
    return paths


async def test_from_a_raw_search_to_a_protein_s_spectrum_and_a_spreadsheet(raw_search):
    async with driving([raw_search]) as d:
        await d.press("7")
        promised = re.search(r"Identified +(\d+) PSMs, (\d+) peptides, (\d+) groups", d.text())
        await d.command("filter")
        await d.press("enter")
        assert "{} PSMs, {} peptides and {} groups at 1%".format(*promised.groups()) in d.text()

        await d.command("fasta")
        await d.enter("simulated.fasta")
        await d.press("5")
        await d.filter("SIM0009")
        assert re.search(r"[\d.]+% of 512", d.text())
        await d.press("m")
        await d.until(lambda: "explained" in d.text())
        results = d.app.workspace.results
        own = results.table("psms", where="proteins = 'SIM0009'", sort="score")
        assert f" {own['proforma'][0]}/{own['charge'][0]} " in d.text()

        await d.press("3")
        await d.filter("pass_threshold and not is_decoy and proforma like '%Phospho%'")
        listed = d.pane.table.count
        await d.press("e", "ctrl+u")
        await d.enter("phospho.csv")
    with Path("phospho.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == listed > 0
    assert all("Phospho" in row["proforma"] and float(row["q_value"]) <= 0.01 for row in rows)


@pytest.mark.exhaustive
async def test_fractions_are_merged_and_what_was_saved_is_what_gets_checked(fractions):
    folder = Path("submission")
    folder.mkdir()
    for number in (1, 2):
        shutil.copy(f"simulated_{number}.mgf", folder)
        (folder / f"simulated_{number}.raw").write_text("raw")
    async with driving(fractions[:1]) as d:
        await d.command("merge")
        await d.press(*"fraction", "tab", "tab", "enter")
        assert [path.name for path in d.app.paths] == [path.name for path in fractions]
        await d.command("filter")
        await d.press("enter")
        await d.press("w")
        assert "fraction_1_merged.mzid" in d.text()
        await d.press("ctrl+u")
        await d.enter("submission/all.mzid")
        assert "Wrote 2,726 PSMs" in d.text()
        await d.press("escape")
        await d.command("validate")
        assert "$ mzidtui validate submission/all.mzid --spectra" in d.text()
        await d.press("escape")
        await d.command("check")
        assert "$ mzidtui check submission" in d.text()
        await d.press("escape")
        await d.command("batch")
        await d.press("r", "enter")
    assert run(["validate", "submission/all.mzid"]) == run(["check", "submission"]) == 0
    assert "filter" in Path("fraction_1_recipe.toml").read_text()


def read_table(name):
    with Path(name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter="\t"))


SIZES = pytest.mark.parametrize("size", [(80, 24), (160, 45)])


@pytest.mark.exhaustive
@SIZES
async def test_the_second_line_says_whether_a_raw_search_worked(raw_search, size):
    with mzidtui.open(raw_search) as results:
        kept = results.filter()
        psms, groups = (
            kept.table(name, where="pass_threshold and not is_decoy").num_rows
            for name in ("psms", "groups")
        )
    async with driving([raw_search], size) as d:
        line = d.text().splitlines()[1]
    assert re.search(rf"1,200 spectra: {psms} PSMs, .* {groups} (protein )?groups at 1% FDR", line)
    assert "est" in line and ":filter" in line


@pytest.mark.exhaustive
@SIZES
async def test_proteins_with_one_peptide_are_reviewed_and_handed_on(raw_search, size):
    from pypdf import PdfReader

    async with driving([raw_search], size) as d:
        await d.command("filter")
        await d.press("enter")
        await d.press("1", "s")
        listed, poor = d.pane.table.count, d.pane.table.row["accession"]
        assert "a r n Decide" in d.text()
        assert re.search(r"Protein +(Gene +)?Unique peptides +PSMs", d.text())
        await d.press("m")
        await d.until(lambda: "explained" in d.text())
        await d.press("escape", "n")
        await d.enter("few ions")
        await d.press("r")
        good = d.pane.table.row["accession"]
        await d.press("a")
        await d.press("w", "enter")
        await d.press("escape", "e", "down", "right", "enter")
        await d.command("figures")
        await d.press("down", "right", "enter")
    with mzidtui.open("simulated_engine_a_mzidtui.mzid") as saved:
        (row,) = saved.table("groups", where="verdict = 'rejected'").to_pylist()
        passing = saved.table("groups", where="pass_threshold and not is_decoy")["accession"]
    assert (row["accession"], row["note"], row["pass_threshold"]) == (poor, "few ions", False)
    table = {row["accession"] for row in read_table("simulated_engine_a_groups.tsv")}
    assert table == set(passing.to_pylist()) and good in table
    contents, *pages = PdfReader("simulated_engine_a_mzidtui.pdf").pages
    assert len(pages) == listed - 1
    named = contents.extract_text().split()
    assert good in named and poor not in named


@pytest.mark.exhaustive
@SIZES
async def test_a_site_that_the_engine_did_not_propose_is_tried(raw_search, size):
    async with driving([raw_search], size) as d:
        await d.filter("T[Phospho]DAYIIGSDEAFLSK")
        await d.press("T", "down")
        assert "TDAY[Phospho]IIGSDEAFLSK/2 tried" in d.text()
        assert "The peaks favour the PSM's peptide" in d.text()
        await d.press("escape", "n")
        await d.enter("T1, not Y4")
        assert d.pane.table.row["note"] == "T1, not Y4"


@pytest.mark.exhaustive
@SIZES
async def test_pasted_genes_are_exported_with_their_psms_in_each_run(raw_search, size):
    async with driving([raw_search], size) as d:
        await d.command("filter")
        await d.press("enter")
        await d.command("fasta")
        await d.enter("simulated.fasta")
        await d.press("1")
        await d.enter("RIB1\nkin2\nNOPE1\n")
        assert "Not found (1 of 3): NOPE1" in d.text()
        await d.press("e", *("down", "right") * 3, "enter")
        psms = d.app.workspace.results.table(
            "psms", where="gene = 'KIN2' and pass_threshold and run = 'simulated_1.mgf'"
        )
    rows = {row["listed"]: row for row in read_table("simulated_engine_a_groups.tsv")}
    assert {name: row["gene"] for name, row in rows.items()} == {
        "RIB1": "RIB1",
        "kin2": "KIN2",
        "NOPE1": "",
    }
    assert int(rows["kin2"]["psms simulated_1.mgf"]) == psms.num_rows > 0


@pytest.mark.exhaustive
@needs_corpus
@SIZES
async def test_a_co_isolated_precursor_is_named(size):
    path = CORPUS / "pairs/metamorpheus_yeast/SmallCalibratible_Yeast.mzID"
    async with driving([path], size) as d:
        await d.filter("FKEEDEKESQR scan=115")
        await d.press("I")
        await d.until(lambda: "Chromatogram" in d.text())
        # The engine found both peptides in this spectrum.
        assert "Co-isolated" in d.text() and "HIDAGAK" in d.text()


async def test_psms_show_the_genes_of_their_proteins(raw_search):
    async with driving([raw_search.with_name("simulated.mzid")], (160, 45)) as d:
        await d.until(lambda: "Gene" in d.text())
        assert re.search(r"SIM0107 +TRA7", d.text())
        await d.filter("tra7")
        assert d.pane.table.row["proteins"] == "SIM0107"
        results = d.app.workspace.results
        genes = {row["accession"]: row["gene"] for row in results.table("proteins").to_pylist()}
        for row in results.table("psms").to_pylist():
            own = {genes[name] for name in row["proteins"].split(";")} - {None}
            assert row["gene"] == (";".join(sorted(own)) or None)


async def test_a_palette_opened_early_gains_the_commands(ranked_file, monkeypatch):
    may_open, adopt = asyncio.Event(), Browser._adopt

    async def slowly(app, *opened):
        await may_open.wait()
        await adopt(app, *opened)

    monkeypatch.setattr(Browser, "_adopt", slowly)
    async with driving([ranked_file], wait=False) as d:
        await d.press(":", *"filter", wait=False)
        await d.until(lambda: "No command" in d.text())
        may_open.set()
        await d.settle()
        assert "Filter PSMs, peptides" in d.text()


async def test_the_palette_says_when_nothing_fits(ranked_file):
    async with driving([ranked_file]) as d:
        await d.press(":")
        assert "No command" not in d.text()
        await d.press(*"zzz")
        assert "No command has these words" in d.text()
