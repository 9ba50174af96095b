import re

import pytest

from screenshots.driving import driving
from tests.spectra.dia_samples import PEPTIDE, row, three_runs, write_report


async def test_a_precursor_in_its_run_and_in_every_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    async with driving([three_runs(tmp_path)]) as user:
        await user.press("6")
        assert "Fragments" in user.text()
        await user.press("X")
        assert "Fragments" not in user.text()

        await user.press("3")
        await user.filter("id = 'SII_1'")
        assert all(part in user.text() for part in ("100%┤", "co-elution 1.00", "MS1", "▲"))

        await user.press("I")
        assert "8 points in 16 s · apex 2.00 min" in user.text()
        await user.press("s", "F")
        assert user.app.screen.fields["tolerance"].value == "50 ppm"

        await user.press("escape", "R")
        text = user.text()
        assert f"{PEPTIDE}/2  in 2 of 3 runs · one scale" in text
        assert text.count(" 950┤") == 2
        assert all(part in text for part in ("quantity 2.5e4", "not in the report", "c.mzML"))
        await user.press("S")
        assert "each on its own scale" in user.text()
        await user.press("F", "enter")
        assert "in 2 of 3 runs" in (tmp_path / "every-run.svg").read_text()


@pytest.mark.exhaustive
async def test_many_runs_are_paged_in_order_of_name(tmp_path):
    async with driving([write_report(tmp_path, [row(f"r{n}") for n in range(14, 0, -1)])]) as user:
        await user.press("3")
        await user.filter("run = 'r8'")
        await user.press("R")
        assert "showing 7-12" in user.text()
        await user.press("down", "down")
        assert "showing 13-14" in user.text()
        assert re.search(r"r13 +r14", user.text())
