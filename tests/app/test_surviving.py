"""Faults in a pane, a deleted cache and damaged state end nothing and lose nothing."""

import gzip
import shutil
import tempfile
from types import SimpleNamespace

import pytest
from rich.text import Text
from textual import events

import mzidtui
from mzidtui.app import saved_state
from mzidtui.support.cache import scratch_folder
from mzidtui.widgets.pane import AskCommand
from mzidtui.widgets.table import PagedTable
from screenshots.driving import driving
from tests.documents import small_search, written


def fault(*_):
    raise ZeroDivisionError("on purpose")


async def test_faults_in_keys_drawing_and_workers_lose_no_step(small_file, monkeypatch):
    async with driving([small_file]) as d:
        await d.command("group")
        await d.press("enter")
        for method, key in [("action_move", "j"), ("action_hide", "-"), ("render_lines", "l")]:
            with monkeypatch.context() as patch:
                patch.setattr(PagedTable, method, fault)
                await d.press(key)
            assert isinstance(d.app.bugs[0], ZeroDivisionError), method
            d.app.bugs.clear()
        d.app.run_worker(fault, thread=True)
        await d.press("j")
        assert isinstance(d.app.bugs.pop(), ZeroDivisionError)
        assert "row 2" in d.text() and "1 unsaved step" in d.text()
        assert "ZeroDivisionError: on purpose" in d.messages()
        assert [name for name, _ in saved_state.kept_steps(d.app.workspace.results)] == ["group"]


async def test_a_pane_that_is_gone_is_neither_drawn_nor_pointed_at(small_file):
    async with driving([small_file]) as d:
        await d.press("i")
        with d.app.batch_update():  # no new layout is made meanwhile
            await d.pane.table.remove()
            d.app.screen._compositor.render_full_update()
            assert not d.app.screen.get_style_at(5, 4)
        await d.press("escape")
        assert "5 PSMs" in d.text()


async def test_a_paste_waits_for_its_field_and_no_widget_draws_a_control(small_file):
    async with driving([small_file]) as d:
        await d.press("/", wait=False)
        d.app.post_message(events.Paste("a\x1b[2Jb\u202ec[/b]"))
        d.app.title_bar.show(Text("d\x9b2Je"))
        await d.settle()
        assert r"a\x1b[2Jb\u202ec[/b]" in d.text() and "d2Je" in d.text()


def test_a_save_is_the_same_after_the_cache_is_deleted(tmp_path, monkeypatch):
    monkeypatch.setenv("MZIDTUI_CACHE", str(tmp_path / "cache"))
    path = written(tmp_path, gzip.compress(small_search().encode()), "packed.mzid.gz")
    with mzidtui.open(path) as results:
        stepped = results.fdr(all_ranks=True)
        for name in ("before.mzid", "after.mzid", "again.mzid"):
            stepped.save(tmp_path / name)
            shutil.rmtree(tmp_path / "cache")
    before, after, again = (
        (tmp_path / f"{name}.mzid").read_text().partition("<AnalysisData")[2]
        for name in ("before", "after", "again")
    )
    assert "MS:1002354" in before and before == after == again


@pytest.mark.parametrize("content", ["[" * 100_000, '["a"]' + " " * 2**24], ids=["deep", "large"])
def test_unusable_state_is_forgotten(content, tmp_path):
    (tmp_path / "state/mzidtui").mkdir(parents=True)
    (tmp_path / "state/mzidtui/recent-filters.json").write_text(content)
    saved_state.remember("filters", ["rank = 1", "x" * 10_001])
    assert saved_state.recent("filters") == ["rank = 1"]


def test_a_question_mark_in_tmpdir_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "why?"))
    with pytest.raises(mzidtui.UsageError, match="Set TMPDIR"):
        scratch_folder.__wrapped__()


async def test_of_two_forms_open_at_once_neither_step_is_lost(ranked_file):
    async with driving([ranked_file]) as d:
        for name in ("fdr", "group"):
            d.app.post_message(AskCommand(name))
        await d.until(lambda: len(d.app.screen_stack) == 3)
        await d.settle()
        await d.press("enter")
        await d.until(lambda: d.app.workspace.results.steps)
        await d.press("enter")
        assert {step.command for step in d.app.workspace.results.steps} == {"fdr", "group"}


async def test_a_kept_step_that_is_refused_gets_its_form(small_file, small):
    saved_state.keep_steps(small, [SimpleNamespace(command="fdr", options={})])
    async with driving([small_file]) as d:
        await d.until(lambda: "Repeat them" in d.text())
        await d.press("r")
        assert "no decoys" in str(d.app.screen.problem)
        d.app.screen.fields["all_ranks"].given = True
        await d.press("enter")
        assert "1 unsaved step" in d.text()
