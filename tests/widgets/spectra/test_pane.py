import pytest

from screenshots.driving import driving
from tests.spectra.samples import Hit, experiment, mzid


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    return experiment(tmp_path_factory.mktemp("search"))


async def test_cursor_measuring_zoom_and_usi(search):
    async with driving([search]) as user:
        await user.press("6")
        assert "9/9 bonds" in user.text()
        assert "(measured from 3 PSMs)  ✓ index, title and precursor" in user.text()
        await user.press("n", "n", "space", "n", "n")
        assert "Δ +71.0371 = A" in user.text()
        await user.press("+", "+")
        view = user.pane.view
        zoomed = view.scene.view
        assert zoomed.span == pytest.approx(view.scene.whole.span / 4)
        await user.press(".")
        assert view.scene.view.low == pytest.approx(zoomed.low + zoomed.span / 4)
        await user.press("f", "escape", "l", "h", "y")
        assert (view.scene.window, view.scene.cursor) == (None, 16)
        assert user.app.clipboard == "mzspec:USI000000:run:scan:11:LVNELTEFAK/2"
        await user.press("j")
        assert "AS[Phospho]GTLEK/2" in user.text()
        assert view.scene.cursor is None


async def test_settings_are_live_and_reach_the_ions_table(search):
    async with driving([search]) as user:
        await user.press("6")
        await user.press("s")
        await user.press(*"10ppm", "tab")
        await user.press("y")
        assert str(user.pane.view.annotation.settings.tolerance) == "10 ppm"
        await user.press("k")
        assert "does not name ions" in user.text()
        await user.press("backspace", "enter")
        assert "±10 ppm (set by you)" in user.text()
        await user.command("table: ions")
        assert {row["ion"] for row in user.pane.table.pages.rows.page(0, 999)} == {"y"}
        assert "b" in user.pane.results.table("ions")["ion"].to_pylist()
        await user.press("escape")
        await user.press("F")
        assert user.app.screen.fields["ions"].value == "y"
        await user.press("escape")
        await user.press("o")
        assert "the file's own ions" in user.text()
        assert len(user.pane.view.annotation.matches) == 2


async def test_ranks_and_mirrors(search):
    async with driving([search], (160, 45)) as user:
        await user.press("6")
        assert "1050.547•" in user.text()
        await user.press("j")
        await user.press("M")
        assert "decide the site: 4 above, 0 below" in user.text()
        await user.press("M")
        await user.press("r")
        assert "ASGT[Phospho]LEK/2 rank 2" in user.text()
        await user.press("m", "j")
        assert "GDLVTEAFK/2" in user.text()
        assert "▼ ASGT[Phospho]LEK/2" in user.text()


async def test_unidentified_spectra_ion_table_and_chromatogram(search):
    async with driving([search]) as user:
        await user.press("6")
        await user.press("j")
        await user.press("a")
        assert "row 2  4 spectra" in user.text()
        await user.press("i")
        assert "147.113•" in user.text()
        await user.press("i", "G")
        assert "m/z 700.4000 2+" in user.text()
        await user.press("t")
        assert "TIC of MS2 spectra" in user.text()
        assert "0 of 3 identified spectra here" in user.text()


async def test_a_missing_peak_file_is_named_and_can_be_attached_for_good(tmp_path):
    async with driving([search := experiment(tmp_path, peaks=False)]) as user:
        await user.press("6")
        assert "Only the ions that the results record" in user.text()
        await user.press("G")
        assert "run.mgf was not found" in user.text()
        await user.press("A")
        await user.enter(str(tmp_path / "elsewhere.mgf"))
        assert "8/8 bonds" in user.text()
    async with driving([search]) as user:
        await user.press("6", "G")
        assert "8/8 bonds" in user.text() and "Attached elsewhere.mgf" in user.text()


async def test_a_doubtful_link_is_flagged_in_the_psms_pane(tmp_path):
    search = experiment(tmp_path)
    search.write_bytes(mzid([Hit("index=0", "LVNELTEFAK", 582.319), Hit("index=3", "PEK", 321.0)]))
    async with driving([search]) as user:
        await user.press("3")
        assert "9/9 bonds" in user.text()
        await user.press("j")
        assert "Doubtful link by index: its precursor is 700.4000" in user.text()


async def test_a_peak_file_opens_on_its_spectra(search):
    async with driving([search.with_name("run.mgf")]) as user:
        assert "4 spectra" in user.text()
        assert "m/z 582.3190 2+ · scan 11" in user.text()
