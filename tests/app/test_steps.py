import shlex
import threading

import pytest

import mzidtui
from mzidtui.api.recipes import read_recipe
from mzidtui.api.results import Results
from mzidtui.cli.main import run
from mzidtui.widgets.pane import AskCommand
from screenshots.driving import driving
from tests.app.searches import COUNT
from tests.documents import document, evidence, peptide, protein, psm, result, user, written


async def threshold(d, value):
    d.app.post_message(AskCommand("threshold"))
    await d.settle()
    await d.press(*str(value), "enter")


def passing(results):
    return len(results.table("psms", where="pass_threshold"))


async def test_a_step_is_shown_undone_and_redone(ranked_file):
    async with driving([ranked_file]) as d:
        await d.filter("pass_threshold")
        await threshold(d, 901)
        assert f"100 of {COUNT} PSMs pass" in d.text() and "1 unsaved step" in d.text()
        assert d.pane.table.count == 100
        await d.press("u")
        assert d.pane.table.count == COUNT and "unsaved" not in d.text()
        await d.press("U")
        assert d.pane.table.count == 100
        await d.press("u")
        await threshold(d, 951)
        await d.press("U")
        assert d.pane.table.count == 50


async def test_undo_takes_away_the_groups_and_columns_on_show(ranked_file):
    async with driving([ranked_file]) as d:
        await d.command("filter")
        await d.press("enter")
        await d.press("$", "]", "1", "enter")
        assert d.pane.name_of_table == "hypotheses"
        await d.press("u")
        assert "has no protein groups" in d.text()
        await d.press("3")
        assert d.pane.table.count == COUNT and "Filter and sort cleared" in d.messages()[-1]


async def test_history_gives_commands_and_a_recipe_that_repeat_the_steps(ranked_file, tmp_path):
    async with driving([ranked_file]) as d:
        await d.command("fdr")
        await d.press("enter")
        await threshold(d, 901)
        await d.press("H", "y", "r", "enter")
        lines = d.app.clipboard.splitlines()
    assert [run(shlex.split(line)[1:]) for line in lines] == [0, 0]
    with mzidtui.open(tmp_path / "step2.mzid") as repeated:
        assert passing(repeated) == 100
    steps = read_recipe(tmp_path / "ranked_recipe.toml")
    assert [step.command for step in steps] == ["fdr", "threshold"]
    assert (steps[0].options["plus_one"], steps[1].options["value"]) == (True, 901)


async def test_quitting_asks_and_unsaved_steps_are_offered_again(ranked_file, tmp_path):
    async with driving([ranked_file]) as d:
        await threshold(d, 901)
        await d.press("q")
        assert "There is 1 unsaved step" in d.text()
        await d.press("escape")
        assert d.app.return_code is None
        await d.press("q", "k")
        assert d.app.return_code == 0
    async with driving([ranked_file]) as d:
        assert "had not been saved: threshold" in d.text()
        await d.press("r")
        assert passing(d.app.workspace.results) == 100
        await d.filter("charge = 3")
        await d.press("q", "s")
        await d.press("enter")
        assert d.app.return_code == 0
    with mzidtui.open(tmp_path / "ranked_mzidtui.mzid") as saved:
        assert (len(saved.table("psms")), passing(saved)) == (COUNT, 100)
    async with driving([ranked_file]) as d:
        assert len(d.app.screen_stack) == 1
        await d.command("q")
        assert d.app.return_code == 0


async def test_the_form_asks_again_for_what_the_file_cannot_settle(tmp_path):
    content = document(
        protein("A") + peptide("P", "AAAK") + evidence("E", "P", "A"),
        "".join(result(n, psm(f"S{n}", "P", ["E"], user("odd score", n))) for n in range(3)),
    )
    async with driving([written(tmp_path, content)]) as d:
        await threshold(d, "one")
        assert "--value takes a number" in d.text()
        await d.press("ctrl+u", "1", "enter")
        form = d.app.screen
        assert form.focused is form.fields["better"] and form.fields["value"].value == "1.0"
        await d.press("right", "enter")
        assert "2 of 3 PSMs pass" in d.text()


async def test_browsing_goes_on_during_a_step_and_ctrl_c_cancels_it(ranked_file, monkeypatch):
    started, stopped = threading.Event(), threading.Event()

    def endless(self, command, options, progress):
        progress.start("Pondering", 10)
        with progress.interruptible(stopped.set):
            started.set()
            stopped.wait(60)
        progress.check()
        pytest.fail("The step was not cancelled.")

    monkeypatch.setattr(Results, "run_step", endless)
    async with driving([ranked_file]) as d:
        await d.command("fdr")
        await d.press("enter", wait=False)
        await d.until(lambda: started.is_set() and "Pondering" in d.text())
        await d.press("G", wait=False)
        await d.until(lambda: f"row {COUNT}" in d.text())
        await d.press("ctrl+c")
        assert "Cancelled" in d.text() and d.app.timeline.position == 0
