"""Accepting, rejecting and annotating by key."""

import gc
import shutil
import threading

import pytest

from mzidtui.app import saved_state, type_ahead
from mzidtui.widgets.browse import deciding
from screenshots.driving import driving
from tests.routines.searches import Hit, sequence_of, write_search


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    hits = [Hit(n, sequence_of(n), f"P{n // 2}", 1e-9 * (n + 1)) for n in range(450)]
    decoy = Hit(450, sequence_of(450), "DECOY_P", 1)
    return write_search(tmp_path_factory.mktemp("deciding") / "search.mzid", [*hits, decoy])


@pytest.fixture
def path(original, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    # On a busy machine, rows can take longer to load than a key would wait for them.
    monkeypatch.setattr(type_ahead, "_LONGEST_WAIT", 30)
    return original


def decided(d, table="psms", name="id"):
    rows = d.app.workspace.results.table(table, "verdict is not null or note is not null")
    return {row[name]: (row["verdict"], row["note"]) for row in rows.to_pylist()}


async def test_fifty_decisions_are_on_disk_as_they_are_made_and_are_offered_again(
    path, tmp_path, monkeypatch
):
    async with driving([path]) as d:
        await d.press("j", "r", "k", "k", "n")
        await d.press(*"a r", "enter")
        await d.press("a")
        assert decided(d) == {"i0_1": ("accepted", "a r"), "i1_1": ("rejected", None)}
        assert d.pane.table.row["id"] == "i2_1"
        await d.press("u")
        assert (d.pane.table.row["id"], d.pane.table.row["verdict"]) == ("i0_1", None)
        await d.press("U")
        await d.press("j", "backspace")
        assert decided(d) == {"i0_1": ("accepted", "a r")}
        for _ in range(49):
            d.pane.action_decide("rejected")
        # What a process that was killed now would leave.
        shutil.copytree(tmp_path / "state", tmp_path / "left")
        await d.settle()
        assert "53 unsaved steps" in d.text() and "rejected" in d.text()
        before = decided(d)
        gc.collect()
        assert (
            d.app.workspace.results.dataset.value(
                "SELECT count(*) FROM duckdb_views() WHERE NOT internal"
            )
            <= 3
        )
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "left"))
    async with driving([path]) as d:
        assert "53 steps had not been saved" in d.text()
        await d.press("r")
        assert len(before) == 50 and decided(d) == before


@pytest.mark.exhaustive
async def test_decisions_that_were_not_answered_for_are_still_kept(path):
    for keys in (["r", "r"], ["escape", "G", "a"]):
        async with driving([path]) as d:
            await d.press(*keys)
            results = d.app.workspace.results
            kept = [options["id"] for _, options in saved_state.kept_steps(results)]
    assert kept == ["i0_1", "i1_1", "i450_1"]


@pytest.mark.exhaustive
async def test_groups_keep_their_place_while_their_psms_are_rejected(path, tmp_path):
    async with driving([path], (160, 45)) as d:
        await d.app.add_step(d.app.workspace.results.filter())
        await d.press("1")
        await d.filter("pass_threshold")
        await d.press("j", "m", "r", "r", "escape")
        row = d.pane.table.row
        assert (d.pane.table.cursor, row["pass_threshold"], row["psms"]) == (1, False, 0)
        assert "Covering peptides" not in d.text()
        await d.press("j")
        assert "Covering peptides" in d.text()
        await d.press("r", "e")
        assert "Export 223 groups" in d.text()
        assert len(decided(d, "groups", "accession")) == 1


@pytest.mark.exhaustive
async def test_the_next_undecided_row_may_be_pages_away(path, tmp_path):
    rows = "".join(f"i{n}_1,accepted\n" for n in range(1, 430))
    (tmp_path / "v.csv").write_text(f"id,verdict\n{rows}")
    async with driving([path]) as d:
        await d.app.add_step(d.app.workspace.results.review(tmp_path / "v.csv"))
        await d.press("r", "r")
        assert [id for id, (word, _) in decided(d).items() if word == "rejected"] == [
            "i0_1",
            "i430_1",
        ]


@pytest.mark.exhaustive
async def test_keys_that_waited_in_vain_for_their_row_hit_no_other(path, tmp_path, monkeypatch):
    rows = "".join(f"i{n}_1,accepted\n" for n in range(1, 430))
    (tmp_path / "v.csv").write_text(f"id,verdict\n{rows}")
    loaded, seek = threading.Event(), deciding._seek
    monkeypatch.setattr(deciding, "_seek", lambda *where: loaded.wait(60) and seek(*where))
    monkeypatch.setattr(type_ahead, "_LONGEST_WAIT", 0.1)
    async with driving([path]) as d:
        await d.app.add_step(d.app.workspace.results.review(tmp_path / "v.csv"))
        await d.settle()
        await d.press("r", "r", "a", "j", "r", wait=False)
        await d.until(lambda: "keys were ignored" in "".join(d.messages()))
        loaded.set()
        await d.settle()
        assert (d.pane.table.row["id"], len(decided(d))) == ("i430_1", 430)
