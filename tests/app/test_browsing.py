import csv
import threading

from mzidtui.dataset.dataset import Dataset
from screenshots.driving import driving
from tests.app.searches import COUNT, sequence
from tests.corpus import CORPUS, needs_corpus
from tests.documents import document, evidence, peptide, protein, psm, result, user, written


async def test_enter_descends_and_escape_returns_to_the_cursor(small_file):
    async with driving([small_file]) as d:
        await d.press("1", "enter")
        assert (d.pane.table.row["accession"], d.pane.table.row["role"]) == (
            "sp|ALBU",
            "representative",
        )
        assert "MKAAAKCCCR dddkeeeeer" in d.text()
        assert "━━━━━━━━━━────────── 50.0% of 20" in d.text()
        await d.press("j")
        assert "──════──── 40.0% of 10" in d.text()
        await d.press("k")
        await d.press("enter")
        assert [row["id"] for row in d.pane.table.pages.rows.page(0, 9)] == ["S2", "S1"]
        assert "Members of sp|ALBU › PSMs of sp|ALBU" in d.text()
        await d.press("escape")
        assert d.pane.table.row["id"] == "HA"
        await d.press("escape")
        assert d.pane.table.row["id"] == "G"


async def test_peptides_and_proteins_lead_to_each_other_and_to_ranks(small_file):
    async with driving([small_file], (160, 45)) as d:
        await d.press("4", "O", "p")
        assert {row["id"] for row in d.pane.table.pages.rows.page(0, 9)} == {"A", "B"}
        await d.press("enter")
        assert "2 peptides" in d.text()
        await d.press("3", "O")
        await d.press("j")
        assert "Ranks" in d.pane.detail.text and "KAAA" in d.pane.detail.text
        assert "M1" in d.pane.detail.text and "+15.9949 Da" in d.pane.detail.text
        await d.press("m")
        assert [row["id"] for row in d.pane.table.pages.rows.page(0, 9)] == ["S2", "S3"]
        assert any(line.startswith("D-") and "KAAA" in line for line in d.text().splitlines())
        await d.press("x")
        assert 'id="S2"' in d.text()


async def test_paging_sorting_and_copying(ranked_file):
    async with driving([ranked_file]) as d:
        await d.press("G")
        assert d.pane.table.row["id"] == f"S{COUNT - 1}"
        assert sequence(COUNT - 1) in d.text() and f"row {COUNT}" in d.text()
        await d.command("250")
        await d.press("y")
        assert d.app.clipboard == sequence(249)
        await d.press("l", "l", "[")
        assert d.pane.table.row["score"] == 1001 - COUNT and "Score▲" in d.text()
        await d.press("]")
        assert d.pane.table.row["score"] == 1000 and "Score▼" in d.text()
        await d.press("]", "$")
        assert d.pane.table.sort == "" and "Mascot:score" in d.text()


async def test_filtering(ranked_file):
    async with driving([ranked_file]) as d:
        # Typed in one burst: q, e and x must reach the field, not quit, export or show XML.
        await d.press(
            "/", *"q_v", "tab", *" is null and cha", "tab", *" = 3 and exp_mz > 0", "enter"
        )
        assert d.pane.where == "q_value is null and charge = 3 and exp_mz > 0"
        assert f"150 of {COUNT} PSMs" in d.text()
        await d.filter("chrage = 3")
        assert "there is no column 'chrage'" in d.text() and d.pane.bar.has_focus
        await d.press("escape")
        assert d.pane.table.count == 150 and d.pane.table.has_focus
        await d.filter("nothing-has-this")
        assert "No PSMs match this filter" in d.text()
        await d.press("/", "up", "up", "enter", "j", "j")
        await d.press("G", "escape")
        assert d.pane.table.count == COUNT and d.pane.table.row["id"] == "S447"
        await d.press("l", "F")
        await d.press("enter")
        assert d.pane.table.count == 300


async def test_export_writes_the_rows_and_columns_on_show(ranked_file, tmp_path):
    async with driving([ranked_file]) as d:
        await d.press("c", "a", "a", "space", "down", "down", "space", "enter", "l")
        # The sort is asked for before the filter has been applied, and must keep it.
        await d.press("/", *"score>997", "enter", "[")
        await d.press("e", "enter")
        assert "Wrote 3 PSMs to ranked_psms.tsv" in d.text()
        await d.press("e")
        await d.enter(str(ranked_file))
        assert "is an input" in str(d.app.screen.problem)
    with open(tmp_path / "ranked_psms.tsv", newline="") as file:
        rows = list(csv.reader(file, delimiter="\t"))
    assert rows[0] == ["proforma", "score"]
    assert [(form, float(value)) for form, value in rows[1:]] == [
        (sequence(n), 1000 - n) for n in (2, 1, 0)
    ]


async def test_stats_obey_the_filter_and_a_bar_lists_its_psms(ranked_file):
    async with driving([ranked_file]) as d:
        await d.filter("DECOY_")
        await d.press("7")
        await d.press(*"j" * (1 + [p.name for p in d.pane.providers].index("charge")))
        await d.press("l")
        assert "decoy 25" in d.text()
        await d.press("enter")
        assert d.pane.table.count == 25
        await d.press("escape", "escape")
        await d.press("3")
        assert d.pane.table.count == COUNT


async def test_markup_and_escapes_are_shown_as_text(tmp_path):
    nasty = "[/x.mzid] [bold]b \x9b31m\u202e"
    content = document(
        protein("A", "[red]A", "AAAK", nasty)
        + peptide("P", "AAAK")
        + evidence("E", "P", "A", 1, 4),
        result(0, psm("S", "P", ["E"], user("[/name]", 1), user("note", nasty))),
        protocol=f"<AdditionalSearchParams>{user('[/p]', nasty)}</AdditionalSearchParams>",
    )
    async with driving([written(tmp_path, content, "[b]\x1b[2J.mzid")], (160, 30)) as d:
        seen = []
        for keys in ("3", "x", ["escape", "c"], ["escape", "4"], "5", "8"):
            await d.press(*keys)
            seen.append(d.text())
        await d.press("5", "l", "l", "l", "y")
        assert "[/x.mzid]" in d.messages()[-1]
    assert not any(bad in text for text in seen for bad in "\x1b\x9b\u202e")
    assert seen[0].startswith(" [b]\\x1b[2J.mzid")
    assert "[/name]" in seen[2] and "[red]A" in seen[3]
    assert all("[/x.mzid] [bold]b \\x9b31m" in seen[n] for n in (0, 1, 4, 5))


async def test_no_query_runs_on_the_screens_thread(small_file, monkeypatch):
    threads, cursor = set(), Dataset.cursor

    def spy(self, **tables):
        threads.add(threading.current_thread())
        return cursor(self, **tables)

    monkeypatch.setattr(Dataset, "cursor", spy)
    async with driving([small_file], (130, 24)) as d:
        for keys in ("j]", ["/", "A", "enter"], "F", ["escape", "1", "enter"], "4", "5", "6", "7"):
            await d.press(*keys)
        await d.command("fdr")
    assert threads and threading.main_thread() not in threads


async def test_empty_panes_say_why(tmp_path):
    async with driving([written(tmp_path, document())]) as d:
        for key, reason in (("3", "holds no PSMs"), ("1", ":filter"), ("5", "names no proteins")):
            await d.press(key)
            assert reason in d.text()


@needs_corpus
async def test_an_ambiguous_site_is_said_wherever_it_is_shown():
    async with driving([CORPUS / "mzid/1.1/phospho.mzid.gz"], (160, 30)) as d:
        await d.filter("id = 'SII_60_2'")
        assert "\n ? " in d.text() and "Ambiguous site: ties with" in d.pane.detail.text
        await d.press("i")
        assert "\n ? " in d.text() and "Ambiguous site" in d.pane.detail.text
        await d.press("p")
        assert "ambiguous" in d.pane.detail.text


async def test_help_and_tabs_fit_small_screens(small_file):
    async with driving([small_file], (30, 8), ascii=True, keys={"export": "E"}) as d:
        await d.press("?")
        listed = d.app.screen.document.text
        assert "Filter" in listed and "\nE " in listed and "Undo" not in listed
        await d.press("escape", "0", "down", "enter", ">", "<", "<", "<")
        assert d.app.stacks.active == "hypotheses" and d.text().isascii()
        await d.press("7", "j")
        assert "7 Stats" in d.text()


async def test_without_colour_the_cursor_and_the_tab_are_reversed(small_file, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with driving([small_file]) as d:
        segments = [s for line in d.app.screen._compositor.render_strips() for s in line if s.style]
    colours = {colour for s in segments for colour in (s.style.color, s.style.bgcolor) if colour}
    assert all(colour.is_default for colour in colours)
    marked = {s.text.strip() for s in segments if s.style.reverse}
    assert {"3", "PSMs", "M[Ox]KAAAKCCCR"} <= marked
