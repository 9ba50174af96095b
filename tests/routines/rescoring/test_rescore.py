import numpy as np
import pytest

import mzidtui
from mzidtui.api.catalogue import find_command
from mzidtui.support.errors import CancelledError, UsageError
from mzidtui.support.progress import Progress
from screenshots.driving import driving
from tests.app.snapshot import check_snapshots
from tests.benchmarks import simulated_pins as pins
from tests.corpus import CORPUS, needs_corpus

NEW = "mzidtui:rescored"
PIN = pins.simulated(0, 900).with_features(ExpMass=np.full(900, 1400.0))


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    with mzidtui.open(PIN.write(tmp_path_factory.mktemp("pin") / "search.pin"), jobs=1) as results:
        yield results


@pytest.fixture(scope="module")
def rescored(search):
    return search.rescore()


@pytest.fixture(scope="module")
def filtered(search):
    return search.filter(rescore=True)


@pytest.fixture
def step_of(tmp_path):
    def rescore(pin, **options):
        with mzidtui.open(pin.write(tmp_path / "other.pin"), jobs=1) as results:
            return results.rescore(**options).steps[-1]

    return rescore


def column(results, name, where=None, table="psms"):
    return results.table(table, where, [name])[name].to_pylist()


def accepted(results):
    tables = {"psms": "spectrum_id", "groups": "accession"}
    return [sorted(column(results, name, "pass_threshold", t)) for t, name in tables.items()]


def at_one_percent(step):
    return next(level for level in step.counts["levels"] if level["fdr"] == 0.01)


def test_it_gains_true_psms_and_shows_its_work(search, rescored):
    step, within = rescored.steps[-1], "q_value <= 0.01 and not is_decoy"
    level, weights = at_one_percent(step), step.counts["weights"]
    before, after = (set(column(one, "id", within)) for one in (search.fdr(), rescored))
    assert (level["psms_before"], level["psms_after"]) == (len(before), len(after))
    assert len(after) > 1.2 * len(before)
    assert set(column(rescored, "id", "rescoring = 'gained'")) == after - before
    assert set(column(rescored, "id", "rescoring = 'lost'")) == before - after
    assert PIN.is_true[np.isin(column(rescored, "id"), list(after))].mean() > 0.97
    assert (rescored.dataset.main_score().name, search.dataset.main_score().name) == (
        NEW,
        "hyperscore",
    )
    assert weights["hyperscore"] > weights["f2"] > 2 * abs(weights["f6"])
    assert weights["retention time error"] < 0
    assert column(rescored, "weight", table="rescoring_weights") == list(weights.values())
    assert rescored.table("rescoring").to_pylist() == step.counts["levels"]
    peps = rescored.table("psms", sort="-score")["mzidtui:PEP"].to_pylist()
    assert peps == sorted(peps) and 0 < peps[0] < 0.01 and peps[-1] == 1


@pytest.mark.exhaustive
def test_filtering_before_after_or_at_once_accepts_the_same(search, rescored, filtered):
    first = search.filter()
    assert accepted(filtered) == accepted(rescored.filter()) == accepted(first.rescore())
    assert len(accepted(filtered)[0]) > len(accepted(first)[0])
    [step] = filtered.steps
    assert step.counts["rescoring"] == rescored.steps[-1].counts


@pytest.mark.exhaustive
def test_rescoring_twice_changes_nothing(rescored):
    again = rescored.rescore()
    assert again.steps[-1].counts == rescored.steps[-1].counts
    assert column(again, "score") == column(rescored, "score")


@pytest.mark.exhaustive
def test_verdicts_and_narrowing_stay(search, rescored):
    best = rescored.table("psms", sort="-score")["id"][0].as_py()
    after = search.filter(where="f7 < 1").review(id=best, verdict="rejected").rescore()
    assert column(after, "score") == column(rescored, "score")
    assert best not in column(after, "id", "pass_threshold")
    assert max(column(after, "f7", "pass_threshold")) < 1


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["saved.mzid", "saved.mztab"])
def test_a_saved_file_opens_with_the_new_main_score(filtered, tmp_path, name):
    filtered.save(tmp_path / name)
    gained = "rescoring = 'gained' and pass_threshold"
    with mzidtui.open(tmp_path / name, jobs=1) as saved:
        assert (score := saved.dataset.main_score()).name == NEW and score.higher_is_better
        for shown in ("score", "mzidtui:PEP"):
            own, read = (column(one, shown, gained) for one in (filtered, saved))
            assert own and sorted(own) == pytest.approx(sorted(read))
        if name.endswith("mzid"):
            assert saved.table("rescoring") == filtered.table("rescoring")


def test_a_feature_that_reveals_the_label_is_left_out(step_of, rescored):
    noise = np.random.default_rng(1).normal(0, 1, 900)
    leaks = {
        "plain": PIN.is_decoy * 1.0,
        "blurred": 2 * PIN.is_decoy + noise,
        "spread": noise * np.where(PIN.is_decoy, 0.01, 1),
        "partial": np.where(PIN.is_decoy, "", noise.astype(str)),
        "lnNumProt": noise,
    }
    step = step_of(PIN.with_features(**leaks))
    assert step.counts == rescored.steps[-1].counts
    assert all(name in " ".join(step.notes) for name in leaks)


@pytest.mark.parametrize(
    ("pin", "reason"),
    [
        (PIN.taking(~PIN.is_decoy), "no decoys"),
        (PIN.taking(slice(60)), "too few target PSMs"),
        (pins.shuffled(PIN, 0), "too few PSMs are confident"),
        (PIN.with_features(hyperscore=PIN.columns["hyperscore"] + 50 * PIN.is_true), "passes"),
    ],
)
def test_the_original_score_stays_with_a_reason(step_of, pin, reason):
    step = step_of(pin)
    assert (step.summary, step.changed) == ("Not rescored: kept hyperscore", frozenset())
    assert reason in step.counts["reason"] and step.counts["reason"] in step.notes[-1]


def test_a_search_without_its_poor_matches_is_refused(step_of):
    with pytest.raises(UsageError, match="lost its poor matches"):
        step_of(PIN.taking(PIN.columns["hyperscore"] > 1.7))


@pytest.mark.exhaustive
def test_features_can_be_left_out_by_name(search):
    weights = search.rescore(without=["F1", "retention time error"]).steps[-1].counts["weights"]
    assert "f2" in weights and not {"f1", "retention time error"} & weights.keys()
    with pytest.raises(UsageError, match=r"no feature 'f99'.*f1"):
        search.rescore(without=["f99"])


@pytest.mark.exhaustive
def test_without_a_known_score_the_best_single_one_is_the_original(step_of, rescored):
    columns = {("x" if name == "hyperscore" else name): v for name, v in PIN.columns.items()}
    step = step_of(pins.Pin(columns | {"x": -columns["x"]}))
    assert step.counts["original"] == "x" and step.counts["weights"]["x"] < 0
    assert step.counts["levels"] == rescored.steps[-1].counts["levels"]


@pytest.mark.exhaustive
def test_each_precursor_of_a_chimeric_spectrum_has_a_winner(tmp_path):
    pin = pins.simulated(3, 1800)
    rows = np.arange(1800)
    masses = 1000.0 + 5 * (rows % 3 == 2)
    times = pin.columns["rt_seconds"][rows // 3 * 3]
    pin = pin.with_features(ScanNr=rows // 3 + 1, rt_seconds=times, ExpMass=masses)
    step, q_values, _ = pins.rescored(pin, tmp_path / "chimeric.pin")
    wins = ~np.isnan(q_values).reshape(-1, 3)
    assert step.counts["rescored"]
    assert (wins[:, 0] != wins[:, 1]).all() and wins[:, 2].mean() > 0.98


def test_it_can_be_cancelled(search):
    progress = Progress(lambda now: now.unit == "models" and now.cancel())
    command = find_command("rescore")
    with pytest.raises(CancelledError):
        search.run_step(command, command.options_type(), progress)
    assert progress.stage == "Learning a score"


async def test_one_key_shows_the_gain_and_undo_removes_it(search, rescored):
    level = at_one_percent(rescored.steps[-1])
    async with driving(search.paths) as driver:
        await driver.press("R", "enter")
        await driver.until(lambda: "Weights" in driver.text())
        await check_snapshots(driver, "rescoring")
        for key, change in (("enter", "gained"), ("L", "lost")):
            await driver.press(key)
            assert driver.pane.table.count == level[change]
            await driver.press("escape")
        await driver.press("u")
        await driver.until(lambda: all(tab.name != "rescoring" for tab in driver.app.stacks.tabs))
        assert driver.app.workspace.results.dataset.main_score().name == "hyperscore"


@pytest.mark.exhaustive
def test_linked_peaks_gain_more(tmp_path):
    command = find_command("demo")
    command.run_tool(command.options_type(write=tmp_path), Progress())
    with mzidtui.open(tmp_path / "simulated_engine_a.mzid") as results:
        # The engine's own count of matched peaks leaves the spectra nothing to add.
        plain, linked = (
            results.rescore(peaks=peaks, without=["number of matched peaks"]).steps[-1]
            for peaks in (False, True)
        )
    assert at_one_percent(linked)["psms_after"] > 1.05 * at_one_percent(plain)["psms_after"]
    assert linked.counts["weights"]["share of y ions"] > 0


@pytest.mark.exhaustive
def test_simulations_keep_the_fdr_and_have_calibrated_peps(tmp_path):
    shares, ranges = pins.against_truth(range(20), tmp_path, 10_000)
    errors = shares.std(axis=0) / np.sqrt(len(shares))
    assert (shares.mean(axis=0) <= np.array([0.01, 0.05]) + 2 * errors).all()
    for _, pep, share in ranges:
        assert share == pytest.approx(pep, rel=0.25, abs=0.001)


@needs_corpus
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("name", "single", "percolator"),
    [("yeast", None, 1113), ("erwinia_tmt", 2670, 2823), ("phospho", 26507, 27652)],
)
def test_real_searches_gain_as_much_as_with_percolator(name, single, percolator):
    with mzidtui.open(CORPUS / f"pin/{name}.pin.gz") as results:
        level = at_one_percent(results.rescore().steps[-1])
    # Yeast repeats matches with masses a few ppm apart, which we count once and Percolator twice.
    assert single is None or level["psms_before"] == pytest.approx(single, abs=1)
    assert level["psms_after"] >= percolator


@needs_corpus
@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["yeast", "erwinia_tmt"])
def test_real_decoys_give_nothing_and_hidden_ones_are_not_favoured(name, tmp_path):
    pin, path = pins.read_pin(CORPUS / f"pin/{name}.pin.gz"), tmp_path / "changed.pin"
    assert not any(pins.identifications(pins.only_decoys(pin, seed), path) for seed in range(10))
    hidden, visible = sum(pins.entrapped(pin, seed, path) for seed in range(20))
    assert 100 < hidden < 1.5 * visible


@needs_corpus
@pytest.mark.exhaustive
def test_repeated_real_peptides_do_not_leak(tmp_path):
    pin = pins.read_pin(CORPUS / "pin/erwinia_tmt.pin.gz")
    tempting = (pins.tempting_to_leak(pin, seed) for seed in range(3))
    found = (pins.entrapped(one, n, tmp_path / "runs.pin") for n, one in enumerate(tempting))
    hidden, visible = sum(found)
    assert 100 < hidden < 1.5 * visible
