import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mzidtui.routines.fdr.target_decoy import Estimator, error_rates

SCORES = np.array([0.0001, 0.001, 0.002, 0.004, 0.01, 0.02, 0.05])
DECOYS = np.array([0, 0, 0, 1, 0, 1, 0], bool)

any_score = st.floats(-1e9, 1e9) | st.sampled_from([0.0, 1.0, 2.0, np.inf, -np.inf, 5e-324])
rows = st.lists(st.tuples(any_score, st.booleans()), min_size=1, max_size=40)


def arrays(pairs):
    return np.array([score for score, _ in pairs]), np.array([decoy for _, decoy in pairs])


def test_worked_example():
    rates = error_rates(SCORES, DECOYS, False)
    assert rates.fdr == pytest.approx([0, 0, 0, 1 / 3, 0.25, 0.5, 0.4])
    assert rates.q_values == pytest.approx([0, 0, 0, 0.25, 0.25, 0.4, 0.4])
    assert rates.fdr_scores == pytest.approx([0.00625, 0.0625, 0.125, 0.25, 0.30625, 0.4, 0.4])


@pytest.mark.parametrize(
    ("estimator", "last"),
    [
        (Estimator(decoy_ratio=2), 2 / 10),
        (Estimator(plus_one=True), 3 / 5),
        (Estimator(decoys_in_denominator=True), 2 / 7),
    ],
)
def test_estimators(estimator, last):
    assert error_rates(SCORES, DECOYS, False, estimator).fdr[-1] == pytest.approx(last)


def test_higher_scores_are_measured_from_the_best():
    rates = error_rates(np.array([50.0, 40, 30, 10]), np.array([0, 0, 1, 0], bool), True)
    # The positions are 10, 20, 30 and 50, and the only knot is (30, 1/3).
    assert rates.fdr_scores == pytest.approx([1 / 9, 2 / 9, 1 / 3, 1 / 3])


def test_ties_share_the_fdr_at_the_end_of_their_block():
    scores, decoys = np.array([1.0, 2, 2, 2]), np.array([0, 0, 0, 1], bool)
    assert error_rates(scores, decoys, False).fdr == pytest.approx([0, 1 / 3, 1 / 3, 1 / 3])
    by_row = error_rates(scores, decoys, False, Estimator(row_by_row=True))
    assert by_row.fdr == pytest.approx([0, 0, 0, 1 / 3])


def test_rates_are_capped_at_one():
    rates = error_rates(np.array([1.0, 2, 3]), np.array([1, 1, 0], bool), False)
    assert rates.fdr.tolist() == [1, 1, 1]


@pytest.mark.parametrize("higher", [False, True])
@pytest.mark.parametrize(("ratio", "plus_one"), [(1, False), (3, False), (1, True)])
def test_q_values_agree_with_pyteomics(higher, ratio, plus_one):
    from pyteomics.auxiliary import qvalues

    random = np.random.default_rng(1)
    is_decoy = random.random(2000) < 0.3
    quality = np.round(random.normal(np.where(is_decoy, 0, 2.0)), 2)
    scores = quality if higher else -quality
    theirs = qvalues(
        list(zip(scores, is_decoy, strict=True)),
        key=lambda row: row[0],
        is_decoy=lambda row: row[1],
        reverse=higher,
        remove_decoy=False,
        formula=1,
        ratio=ratio,
        correction=int(plus_one),
    )
    ours = error_rates(scores, is_decoy, higher, Estimator(ratio, plus_one))
    assert np.sort(ours.q_values) == pytest.approx(theirs["q"], rel=1e-12)


@given(rows, st.booleans())
def test_a_worse_score_never_has_a_lower_rate(pairs, higher):
    scores, decoys = arrays(pairs)
    rates = error_rates(scores, decoys, higher)
    order = np.argsort(-scores if higher else scores)
    for values in (rates.q_values, rates.fdr_scores):
        assert ((values >= 0) & (values <= 1)).all()
        assert (np.diff(values[order]) >= -1e-12).all()
    assert (rates.q_values <= rates.fdr).all()
    assert (rates.fdr_scores >= rates.q_values).all()


@given(rows, st.booleans(), st.randoms(use_true_random=False))
def test_input_order_does_not_matter(pairs, higher, random):
    scores, decoys = arrays(pairs)
    order = random.sample(range(len(pairs)), len(pairs))
    plain = error_rates(scores, decoys, higher)
    shuffled = error_rates(scores[order], decoys[order], higher)
    for name in ("fdr", "q_values", "fdr_scores"):
        assert getattr(plain, name)[order].tolist() == getattr(shuffled, name).tolist()
