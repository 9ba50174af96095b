import dataclasses
import os
import subprocess
import sys

import numpy as np
import pytest

from mzidtui.model.scores import Score
from mzidtui.routines.fdr.target_decoy import Estimator, error_rates
from mzidtui.routines.rescoring import learning
from mzidtui.routines.rescoring.contest import Contest
from mzidtui.routines.rescoring.elution import UNKNOWN_TIME, Elution
from mzidtui.routines.rescoring.error_probabilities import error_probabilities
from mzidtui.routines.rescoring.exact import in_steps
from mzidtui.routines.rescoring.leaks import is_barred
from mzidtui.routines.rescoring.learning import Examples, learn
from mzidtui.support.progress import Progress
from tests.benchmarks import simulated_pins as pins
from tests.benchmarks.harness import ROOT


def examples_of(pin):
    names = [
        name for name in pin.columns if name.startswith(("hyper", "noise")) or name[1:].isdigit()
    ]
    values = np.column_stack([pin.columns[name] for name in names])
    features = in_steps((values - values.mean(axis=0)) / values.std(axis=0))
    return Examples(features, pin.is_decoy, np.arange(len(features)), pin.sequences().astype(int))


def passing(examples, fdr=0.01):
    """Targets and decoys."""
    scores = learn(examples, Progress()).scores
    return error_rates(scores, examples.is_decoy, True, Estimator(plus_one=True)).q_values <= fdr


@pytest.mark.parametrize("ratio", [1, 2])
def test_training_passes_the_targets_that_the_fdr_step_would(ratio):
    random = np.random.default_rng(ratio)
    is_decoy, precursors = random.random(900) < 0.3, np.sort(random.integers(0, 600, 900))
    scores = (random.normal(0, 1, 900) + 3 * (~is_decoy & (random.random(900) < 0.6))).round(1)
    wins = np.flatnonzero(
        [s == scores[precursors == p].max() for s, p in zip(scores, precursors, strict=True)]
    )
    q_values = error_rates(scores[wins], is_decoy[wins], True, Estimator(ratio, True)).q_values
    for fdr in (0.01, 0.05, 0.1):
        expected = wins[(q_values <= fdr) & ~is_decoy[wins]]
        assert len(expected) > 100
        assert (
            Contest(precursors, is_decoy, ratio).passing(scores, fdr).tolist() == expected.tolist()
        )


def test_the_label_of_a_sequence_never_changes_its_own_score():
    examples = examples_of(pins.simulated(1, 1200))
    own = examples.sequences == np.bincount(examples.sequences).argmax()
    turned = dataclasses.replace(examples, is_decoy=examples.is_decoy ^ own)
    before, after = (learn(one, Progress()).scores for one in (examples, turned))
    assert own.sum() > 5
    assert np.array_equal(before[own], after[own])
    assert not np.array_equal(before[~own], after[~own])


@pytest.mark.exhaustive
def test_features_that_belong_to_a_sequence_leak_only_with_folds_by_spectrum():
    by_sequence, by_spectrum = np.zeros(2), np.zeros(2)
    for seed in range(10):
        pin = pins.tempting_to_leak(pins.simulated(seed, 1500), seed, runs=3, features=70)
        is_false = ~pin.is_true & ~pin.is_decoy
        examples = examples_of(pin)
        leaking = dataclasses.replace(examples, sequences=examples.precursors)
        for tally, one in ((by_sequence, examples), (by_spectrum, leaking)):
            best = np.argsort(-learn(one, Progress()).scores)[:2100]
            tally += is_false[best].sum(), pin.is_decoy[best].sum()
    assert by_sequence[0] < 1.2 * by_sequence[1]
    assert by_spectrum[0] > 1.5 * by_spectrum[1]


def test_the_false_share_stays_within_the_fdr():
    false = accepted = 0
    for seed in range(8):
        pin = pins.simulated(seed)
        passes = passing(examples_of(pin), 0.05) & ~pin.is_decoy
        false, accepted = false + (passes & ~pin.is_true).sum(), accepted + passes.sum()
    assert accepted > 7000
    assert 0.03 < false / accepted < 0.058  # two standard errors above


def test_training_converges_when_the_features_can_separate_all_decoys():
    pin = pins.tempting_to_leak(pins.simulated(7, 1500), 7, runs=3, features=70)
    assert (passing(examples_of(pin), 0.05) & pin.is_true).sum() > 0.7 * pin.is_true.sum()


def test_noise_teaches_nothing():
    assert learn(examples_of(pins.simulated(0, 3000, true_share=0)), Progress()) is None


def test_a_sample_of_a_large_search_teaches_as_much(monkeypatch):
    examples = examples_of(pins.simulated(0, 6000))
    whole = passing(examples).sum()
    monkeypatch.setattr(learning, "_MOST_TRAINED", 2500)
    sampled = passing(examples).sum()
    assert 0.97 * whole < sampled != whole


def test_the_order_of_rows_changes_no_bit_of_a_score():
    examples = examples_of(pins.simulated(2, 1500))
    order = np.random.default_rng(0).permutation(1500)
    parts = {n: getattr(examples, n)[order] for n in ("features", "is_decoy", "sequences")}
    mixed = learn(dataclasses.replace(examples, **parts), Progress())
    assert np.array_equal(mixed.scores, learn(examples, Progress()).scores[order])


@pytest.mark.exhaustive
def test_the_number_of_threads_changes_no_bit_of_a_score():
    code = f"""
import hashlib, runpy
known = runpy.run_path({__file__!r})
examples = known["examples_of"](known["pins"].simulated(0, 20000, 120))
print(hashlib.md5(known["learn"](examples, known["Progress"]()).scores).hexdigest())"""
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", code], cwd=ROOT, env=os.environ | {"OPENBLAS_NUM_THREADS": n}
        )
        for n in "14"
    }
    assert len(printed) == 1


def test_error_probabilities_by_hand():
    is_decoy = np.array([c == "D" for c in "TTTTTTTTTDTTTTDTTDDT"])
    scores = -np.arange(20.0)
    expected = [1 / 9] * 9 + [1 / 4] * 5 + [1 / 2] * 3 + [1] * 3
    assert error_probabilities(scores, is_decoy) == pytest.approx(expected)
    assert error_probabilities(scores, is_decoy, 2)[:17] == pytest.approx(
        np.array(expected[:17]) / 2
    )
    assert error_probabilities(np.zeros(20), is_decoy) == pytest.approx([4 / 16] * 20)


def test_each_run_gets_its_own_time_model():
    random = np.random.default_rng(0)
    make_up, runs = random.integers(0, 4, (600, 3)).astype(np.uint8), np.arange(600) % 2
    times = in_steps((make_up * np.array([[1, 0.5, 0], [0, -0.5, 1]])[runs]).sum(axis=1))
    times[0] = UNKNOWN_TIME
    elution = Elution(make_up, times, runs)
    errors = elution.errors(elution.fit(np.arange(400)), np.arange(600))
    assert np.isnan(errors[0])
    assert errors[400:].max() < 0.05


def test_what_rests_on_decoys_or_numbers_rows_is_no_feature():
    barred = """PEP, PEP_QValue, MS-GF:PepQValue, q-value, spectrum_q, posterior_error, isDecoy,
        Cumulative Target, sage_discriminant_score, PeptideProphet probability, mokapot score,
        num_tot_proteins, lnNumProt, numPep, Spectrum Match Count, psm_id, Peptide ID, ScanNr,
        Andromeda:PEP, mzidtui:rescored, mzidtui:PEP, PSM-level FDRScore, passThreshold, nsp"""
    usable = """PepLen, pep_score, deltCn, lnNumSP, num_matched_peptides, MS-GF:SpecEValue, enzN,
        ProteinProspector:score, Isotope index, delta_rt_model, scored_candidates, IonFrac"""
    for names, expected in ((barred, True), (usable, False)):
        for name in map(str.strip, names.split(",")):
            assert is_barred(Score("psms", name)) == expected, name
    assert is_barred(Score("psms", "term", "MS:1001492"))
