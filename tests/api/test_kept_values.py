"""Values that are kept with an index, so that the next opening need not work them out."""

import shutil
import subprocess
import sys

import pytest

import mzidtui
from mzidtui.index.cache import CacheEntry
from mzidtui.routines.quality.headline import headline, with_peak_files
from tests.routines.searches import Hit, sequence_of, write_search


@pytest.fixture
def path(tmp_path):
    proteins = ["CON_P0", *(f"P{n // 2}" for n in range(1, 150))]
    hits = [Hit(n, sequence_of(n), one, 1e-9 * (n + 1)) for n, one in enumerate(proteins)]
    return write_search(tmp_path / "search.mzid", [*hits, Hit(150, "PEPTIDEK", "DECOY_P", 1)])


def summary(results):
    line = with_peak_files(results, headline(results))
    return line.spectra, line.counts["psms"], results.view("psms", "is_contaminant").count()


def test_reopening_estimates_nothing_again(path, monkeypatch):
    with mzidtui.open(path) as results:
        first = headline(results)
        assert summary(results) == (151, 150, 1)
    for slow in ("headline.identifications", "headline.precursors"):
        monkeypatch.setattr(f"mzidtui.routines.quality.{slow}", None)
    monkeypatch.setattr("mzidtui.dataset.contaminants.contaminant_proteins", None)
    with mzidtui.open(path) as results:
        assert (headline(results), summary(results)) == (first, (151, 150, 1))


def test_options_steps_and_verdicts_get_values_of_their_own(path, tmp_path):
    (tmp_path / "v.csv").write_text("id,verdict\ni1_1,rejected\n")
    for _ in ("first", "again"):
        with mzidtui.open(path) as results:
            assert summary(results.review(tmp_path / "v.csv")) == (151, 149, 1)
            assert summary(results) == (151, 150, 1)
            assert headline(results.filter()).grounds == "applied"
            assert headline(results).grounds == "estimated"
        with mzidtui.open(path, contaminant="^P1$") as results:
            assert summary(results) == (151, 150, 2)


def test_a_damaged_value_is_worked_out_again(path):
    with mzidtui.open(path) as results:
        summary(results)
        kept = list(results.dataset.session.entry.folder.glob("kept-*"))
    for file in kept:
        file.write_bytes(file.read_bytes()[:-1])
    with mzidtui.open(path) as results:
        assert kept and summary(results) == (151, 150, 1)


@pytest.mark.parametrize("table", ["psms", "peptides", "proteins", "spectra"])
def test_the_first_rows_show_again_without_a_query(path, table, monkeypatch):
    def first_screen(results, **choice):
        view = results.view(table, **choice)
        empty = view.empty_columns([column.name for column in view.columns])
        return view.columns, view.count(), view.page(0, 20), empty

    choices = ({"sort": "-score"}, {"sort": "score"}, {"sort": "score", "where": "is_decoy"})
    with mzidtui.open(path) as results:
        expected = [first_screen(results, **choice) for choice in choices]
    with mzidtui.open(path) as results:
        assert first_screen(results, **choices[2]) == expected[2]
        monkeypatch.setattr(results.dataset.session, "cursor", None)
        assert [first_screen(results, **choice) for choice in choices[:2]] == expected[:2]


def test_reopening_reaches_the_first_rows_without_duckdb(path):
    script = """import sys, mzidtui
print(mzidtui.open(sys.argv[1]).view("psms", sort="score").page(0, 9), "duckdb" in sys.modules)"""
    first, again = (
        subprocess.check_output([sys.executable, "-c", script, path], text=True) for _ in range(2)
    )
    assert "'i8_1'" in first and first.endswith("] True\n")
    assert again == first.replace("] True\n", "] False\n")


def test_the_cache_may_be_deleted_before_the_first_query(path):
    mzidtui.open(path).close()
    with mzidtui.open(path) as results:
        shutil.rmtree(results.dataset.sources[0].index.parent)
        assert len(results.table("psms")) == 151


def test_an_index_stays_put_when_another_thread_files_its_own(path, monkeypatch):
    move_to, others = CacheEntry.move_to, []

    def open_meanwhile(entry, target, **how):
        move_to(entry, target, **how)
        monkeypatch.setattr(CacheEntry, "move_to", move_to)
        others.append(mzidtui.open(path))

    monkeypatch.setattr(CacheEntry, "move_to", open_meanwhile)
    with mzidtui.open(path), others[0] as other:
        assert other.dataset.sources[0].index.exists()


def test_an_index_that_was_overwritten_is_rebuilt_on_opening(path):
    with mzidtui.open(path) as results:
        index = results.dataset.sources[0].index
    with open(index, "r+b") as file:
        file.write(bytes(2**14))
    with mzidtui.open(path) as results:
        assert len(results.table("psms")) == 151


def test_kept_rows_stay_in_place_under_verdicts(path, tmp_path, monkeypatch):
    (tmp_path / "v.csv").write_text("id,verdict\ni9_1,rejected\n")
    for _ in ("first", "again"):
        with mzidtui.open(path) as results:
            view = results.view("psms", sort="verdict")
            before = [row["id"] for row in view.page(0, 20)]
            after = view.over(results.review(tmp_path / "v.csv").dataset).page(0, 20)
            assert [row["id"] for row in after] == before and after[9]["verdict"] == "rejected"
