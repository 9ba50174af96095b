import threading

import pytest

from mzidtui.api import opening
from mzidtui.api.catalogue import commands
from mzidtui.api.command import Kind
from mzidtui.app import saved_state as memory
from mzidtui.app.dialogs.form import Form
from mzidtui.model.metadata import Metadata, Protocol, SearchTolerance, Software
from mzidtui.support.errors import InputError
from mzidtui.support.options import describe
from mzidtui.support.settings import Settings, read_settings, settings_path
from mzidtui.widgets.pane import AskCommand
from screenshots.driving import driving
from tests.corpus import CORPUS, manifest
from tests.documents import small_search, written

AWKWARD = ("mzid/1.3/Xlink_EDC_mzIdentML_1_3_0_draft.mzid",)


async def test_header_and_protocols_show_while_indexing_and_ctrl_c_cancels(small_file, monkeypatch):
    def slow_open(paths, options, progress):
        stopped = threading.Event()
        progress.start("Reading", 10**9, "B")
        progress.update(10**8)
        search = Protocol("SIP", parent_tolerance=SearchTolerance(7, 7, "ppm"))
        progress.preview(
            Metadata("mzIdentML", software=(Software("s", "Comet"),), protocols=(search,))
        )
        with progress.interruptible(stopped.set):
            stopped.wait(60)
        progress.check()

    monkeypatch.setattr(opening, "open_results", slow_open)
    async with driving([small_file], wait=False) as d:
        await d.until(lambda: "Comet" in d.text() and "10%" in d.text())
        assert "B/s" in d.text() and "left" in d.text()
        await d.press("8", wait=False)
        await d.until(lambda: "±7 ppm" in d.text())
        await d.press("ctrl+c")
        assert d.app.return_code == 130


async def test_a_foreign_file_ends_the_app_with_its_error(tmp_path):
    async with driving([written(tmp_path, "<html></html>")]) as d:
        assert d.app.return_code == 2 and isinstance(d.app.failure, InputError)


async def test_the_picker_survives_a_bad_file_and_opens_several(tmp_path):
    (folder := tmp_path / "runs").mkdir()
    written(tmp_path, small_search()[:900], "cut.mzid")
    first, second = (written(folder, small_search(), name) for name in ("a.mzid", "b.mzid"))
    async with driving([]) as d:
        await d.press(*"cut", "enter")
        assert "cut.mzid" in d.messages()[0] and "Open results" in d.text()
        await d.press(*"runs", "enter")
        await d.press("tab", "tab", "enter")
        assert "a.mzid and 1 more" in d.text() and d.pane.table.count == 10
        assert memory.recent("files") == [str(first), str(second)]
        await d.press("ctrl+o")
        await d.press("down", "enter")
        assert d.app.paths == [second] and d.pane.table.count == 5


@pytest.mark.parametrize("each", ["kind", pytest.param("name", marks=pytest.mark.exhaustive)])
async def test_commands_in_the_palette_have_forms(small_file, each):
    offered = [c for c in commands().values() if c.in_palette and describe(c.options_type)]
    asked = {getattr(command, each): command for command in offered}.values()
    assert {command.kind for command in asked} == set(Kind)
    async with driving([small_file]) as d:
        for command in asked:
            d.app.post_message(AskCommand(command.name))
            await d.settle()
            assert isinstance(d.app.screen, Form) and command.name in d.text()
            assert "Enter Run" in d.text()
            await d.press("escape")


@pytest.mark.parametrize("row", manifest("mzid", quick=lambda row: row["path"] in AWKWARD))
async def test_every_pane_opens(row):
    async with driving([CORPUS / row["path"]], (200, 60)) as d:
        for position, tab in enumerate(d.app.stacks.tabs):
            await d.press(">" if position else "1")
            assert d.app.stacks.active == tab.name
            if tab.name == "psms":
                assert d.pane.table.count == int(row["psms"])
            if tab.name == "groups":
                assert d.pane.table.count == int(row["groups"])
            if tab.name == "stats":
                while d.pane.item < len(d.pane.providers):
                    await d.press(*"j" * 9)
            elif tab.name in ("groups", "psms", "peptides", "proteins"):
                await d.press("G", "enter")
            assert "Loading…" not in d.text() and "Working…" not in d.text()
        assert not d.messages()


def test_settings_are_read_however_they_were_saved():
    assert read_settings() == Settings()
    settings_path().parent.mkdir(parents=True)
    text = 'theme = "nord"\n[columns]\npsms = ["score"]\n'
    for data in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
        text.replace("\n", "\r").encode(),
    ):
        settings_path().write_bytes(data)
        assert read_settings() == Settings(theme="nord", columns={"psms": ["score"]})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("theme = ", "not valid TOML"),
        ("them = 'x'", "no setting 'them'"),
        ("keys = 3", "keys must be"),
    ],
)
def test_bad_settings_are_named(text, complaint):
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text(text)
    with pytest.raises(InputError, match=complaint):
        read_settings()


def test_a_damaged_record_of_steps_is_ignored(small, tmp_path):
    memory.keep_steps(small, small.threshold("score", 55).steps)
    assert memory.kept_steps(small) == [("threshold", {"score": "score", "value": 55})]
    (journal,) = (tmp_path / "state/mzidtui").iterdir()
    for damage in ("", "[1]", '{"version": 1, "steps": [3]}'):
        journal.write_text(damage)
        assert memory.kept_steps(small) == []
