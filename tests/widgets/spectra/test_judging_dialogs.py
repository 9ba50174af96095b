from mzidtui.commands.demo.command import demo_files
from screenshots.driving import driving


async def test_judging_the_demo_from_the_psm_table():
    async with driving([demo_files()[0]]) as user:
        await user.press("3")
        await user.filter("id in ('SII_11', 'SII_1395')")
        lines = user.text().split("\n")
        top, axis = (next(n for n, t in enumerate(lines) if s in t) for s in ("100%┤", " 0└"))
        assert axis - top >= 8

        await user.filter("id = 'SII_1395'")
        await user.press("T", "down")
        assert "▼ SS[Phospho]WREANK/2 tried" in user.text()
        assert "this spectrum cannot decide" in user.text()
        await user.press("[")
        assert "cannot be read at '['" in user.text()
        assert "tried" not in user.text()
        await user.press("backspace", "ctrl+s")
        assert user.app.screen.fields["peptide"].value == "SS[Phospho]WREANK"
        await user.press("escape")

        await user.filter("id = 'SII_11'")
        await user.press("I")
        assert "Co-isolated: this precursor is 41%" in user.text()
        await user.press("s", "F")
        assert user.app.screen.fields["tolerance"].value == "20 ppm"
