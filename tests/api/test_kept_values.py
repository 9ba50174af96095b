"""Values that are kept with an index, so that the next opening need not work them out."""

import pytest

import mzidtui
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
