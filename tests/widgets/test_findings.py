from screenshots.driving import driving
from tests.routines.validation.sound import SOUND, changed, line_of, written


async def test_a_finding_leads_to_its_xml_and_its_psm(tmp_path):
    text = changed(SOUND, "61.5", "[b]high", "54.5", "low")
    async with driving([written(tmp_path, text)], size=(100, 30)) as app:
        await app.command("validate")
        await app.press("enter")
        assert "NOT valid" in app.text() and "[b]high" in app.text()

        await app.press("n")
        await app.press("enter")
        assert f"{line_of(text, 'value=' + chr(34) + 'low')} <cvParam" in app.text()
        await app.press("escape")
        assert app.pane.table.row["id"] == "S2"

        await app.press("escape")
        await app.press("r")
        assert "repair" in app.text() and "search.mzid" in app.text()
