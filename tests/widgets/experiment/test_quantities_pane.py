import pytest

from screenshots.driving import driving

GROUPS = """Majority protein IDs,Intensity a,Intensity b,Intensity c,Intensity d,Reverse
REV__P0,1,1,1,1,+
P1,8,0,32,32,
P2,4,4,16,64,
"""


@pytest.mark.exhaustive
async def test_a_table_of_quantities_opens_on_its_tab_and_takes_a_design(tmp_path):
    (tmp_path / "proteinGroups.txt").write_text(GROUPS.replace(",", "\t"))
    (tmp_path / "design.txt").write_text("a cold\nb cold\nc hot\nd hot\n")
    async with driving([tmp_path]) as driver:
        assert driver.pane.table.row["accession"] == "P2"
        assert "Quantified: 2 proteins in 4 samples" in driver.text()
        await driver.press("d", *str(tmp_path / "design.txt"), "enter")
        assert driver.pane.table.row["hot / cold"] == 10
        assert driver.pane.chart.chart.series[0].y == [2, 2, 4, 6]
        await driver.press("j")
        assert "× missing" in driver.text()
        await driver.press("j")
        assert "Left out of statistics: decoy" in driver.text()
        await driver.press("n", "enter")
        assert "Intensity, normalised" in driver.text()
        await driver.press("u", "u")
        assert "hot" not in driver.pane.table.row
        await driver.press("7")
        assert "Sample correlation" in driver.text() and "may have failed" not in driver.text()
