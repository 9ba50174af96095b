import pytest

from mzidtui.app import saved_state
from mzidtui.app.browser import Browser
from mzidtui.dataset import view
from mzidtui.support.settings import Settings
from screenshots.driving import Driver, driving
from tests.documents import document, evidence, peptide, protein, psm, result, score, written

TABS = "1 Groups 2 PDHs 3 PSMs 4 Peptides 5 Proteins 6 Spectra 7 Stats 8 Protocols"


async def test_every_tab_has_the_verdict_and_names_no_key_twice(ranked_file):
    async with driving([ranked_file]) as d:
        for digit in "38127":
            await d.press(digit)
            _, verdict, tabs, *_, footer = d.text().splitlines()
            assert verdict.startswith(" 450 spectra: 302 PSMs, 302 peptides, 10 groups at 1% FDR")
            assert verdict.endswith(":filter") and tabs.strip() == TABS
            keys = [hint.split()[0] for hint in footer.split("  ") if hint.strip()]
            assert len(keys) == len(set(keys)) > 2
        assert "302 PSMs, 302 peptides, 10 groups" in d.pane.report.text


async def test_a_table_opens_best_first_under_plain_headings(tmp_path, monkeypatch):
    monkeypatch.setattr(view, "_FIRST_ROWS", 200)
    scores = [n * 37 % 250 for n in range(250)]
    content = document(
        protein("A") + peptide("P", "AAAK") + evidence("E", "P", "A"),
        "".join(result(n, psm(f"S{n}", "P", ["E"], score(one))) for n, one in enumerate(scores)),
    )
    async with driving([written(tmp_path, content)], (100, 24)) as d:

        def listed():
            rows = d.pane.table.pages.rows
            return [row["score"] for start in (0, 200) for row in rows.page(start, 200)]

        assert listed() == sorted(scores, reverse=True)
        assert d.text().splitlines()[4].split()[:3] == ["Peptide", "Charge", "Score▼"]
        assert {"id", "q_value", "note"} <= d.pane.table.columns.hidden
        await d.press("l", "O")
        assert listed() == scores and "column charge" in d.text()


def test_a_chosen_theme_holds_until_the_settings_name_another():
    saved_state.keep_theme("nord", Settings().theme)
    assert Browser().theme == "nord"
    assert Browser(settings=Settings(theme="gruvbox")).theme == "gruvbox"


@pytest.mark.exhaustive
async def test_the_theme_dialog_keeps_its_answer(small_file):
    async with driving([small_file]) as d:
        await d.command("theme")
        await d.press("down", "enter")
    assert Browser().theme == d.app.theme != Settings().theme


async def test_sixteen_colours_leave_the_background_to_the_terminal(small_file, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("COLORTERM", raising=False)
    (app := Browser([small_file])).suit_terminal()
    async with app.run_test(size=(80, 45)):
        await Driver(app).settle()
        drawn = [s for line in app.screen._compositor.render_strips() for s in line if s.style]
    assert all(part.style.bgcolor.is_default for part in drawn)
    assert any(part.style.reverse and "M[Ox]" in part.text for part in drawn)
    (decoy,) = (part for part in drawn if part.text.startswith("D-"))
    assert decoy.style.color.name == "yellow"
