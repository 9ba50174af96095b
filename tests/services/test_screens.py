from pathlib import Path

from mzidtui.app.dialogs.archive_lists import FileList, ProjectList
from screenshots.driving import driving
from tests.documents import small_search
from tests.services.stand_in import Reply, closed_address
from tests.services.test_uniprot import SEQUENCE, search

PROJECT = "PXD000001"


async def test_from_an_accession_to_an_open_result_with_its_peaks(server):
    server.add_file(PROJECT, "my [search].mzid", small_search().encode())
    server.add_file(PROJECT, "run 1.mgf", b"BEGIN IONS\nPEPMASS=500\n100 1\nEND IONS\n", "PEAK")
    server.add_file(PROJECT, "run 1.raw", b"x" * 2000, "RAW")
    async with driving([Path("pxd000001")]) as d:
        assert "Spikes in a made-up lysate" in d.text()
        assert "raw    2.0 kB" in d.text()
        await d.press(*"result")
        assert "run 1.raw" not in d.text()
        await d.press("enter")
        await d.press("enter")
        await d.until(lambda: d.app.workspace.results)
        assert d.app.paths == [Path(PROJECT, "my [search].mzid")]
    assert {path.name for path in Path(PROJECT).iterdir()} == {"my [search].mzid", "run 1.mgf"}


async def test_search_pages_as_the_cursor_goes_and_esc_comes_back(server, small_file):
    server.page_size = 25
    for number in range(100, 140):
        server.add_project(f"PXD000{number}", f"[b]Yeast {number}", organisms=["S. cerevisiae"])
    server.add_file("PXD000130", "a.raw", b"a", "RAW")
    server.add_file("PXD000130", "b.raw", b"b", "RAW")
    async with driving([small_file]) as d:
        await d.command("pride")
        assert not server.requests
        await d.enter("yeast")
        assert "25 of 40 projects" in d.text()
        assert "S. cerevisiae" in d.text()
        await d.press("pagedown")
        await d.press("pagedown", "enter")
        assert "Files of PXD000130" in d.text()
        await d.press("escape")
        assert isinstance(d.app.screen, ProjectList)
        assert "PXD000130  [b]Yeast 130" in d.text()
        await d.press("enter")
        await d.press("tab", "tab", "enter")
        await d.press("enter")
        await d.until(lambda: "b.raw: 1 byte, downloaded" in d.text())
        assert d.app.paths == [small_file]


async def test_failures_are_shown_and_the_app_carries_on(server, environment):
    server.spoil(PROJECT, Reply(status=400), {"cut_at": 0, "stalls": True})
    async with driving([Path(PROJECT)]) as d:
        assert "answered 400" in d.text()
        await d.press("enter", wait=False)
        await d.until(lambda: len(server.requests) == 2)
        assert isinstance(d.app.screen, FileList)
        await d.press("escape")
        assert "No file is open" in d.text()
        environment.setenv("MZIDTUI_PRIDE_URL", closed_address())
        await d.command("pride")
        await d.enter("yeast")
        assert "PRIDE Archive cannot be reached" in d.text()


async def test_uniprot_gets_a_tab(server, tmp_path):
    server.add_entry("P00001", SEQUENCE, "Albumin", "ALB")
    server.retire("P00002", "DELETED")
    (tmp_path / "a.mzid").write_text(search("P00001", "P00002"))
    async with driving([tmp_path / "a.mzid"]) as d:
        await d.command("uniprot")
        await d.press("enter")
        assert "1 of 2 targets found in UniProt, 1 obsolete" in d.text()
        await d.command("tab: UniProt")
        assert "deleted" in d.text()
        assert "ALB" in d.text()
        await d.press("j", "enter")
        assert d.pane.table.row["accession"] == "P00002"
