"""The guide's tasks, key by key, on the demo's files."""

import csv
import re
import shutil
from pathlib import Path

import pytest

import mzidtui
from mzidtui.cli.main import run
from mzidtui.commands.demo.command import demo_files
from screenshots.driving import driving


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


async def test_the_palette_says_when_nothing_fits(ranked_file):
    async with driving([ranked_file]) as d:
        await d.press(":")
        assert "No command" not in d.text()
        await d.press(*"zzz")
        assert "No command has these words" in d.text()
