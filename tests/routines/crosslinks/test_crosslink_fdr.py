import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mzidtui
from mzidtui.routines.crosslinks.q_values import pair_q_values
from mzidtui.routines.fdr.target_decoy import Estimator
from mzidtui.support.errors import UsageError
from tests import documents as xml
from tests.corpus import CORPUS, needs_corpus


def linked(*matches):
    """Each match is a score and one or two ends such as `A:10`. A lower-case protein is a decoy."""
    names = {"A": "A", "B": "B", "a": "DECOY_A", "b": "DECOY_B"}
    records, results = [xml.protein(name) for name in names.values()], []
    for number, (score, *ends) in enumerate(matches):
        psms = []
        for side, end in enumerate(ends):
            protein, start = end.split(":")
            name, role = f"P{number}_{side}", xml.term(f"MS:10025{9 + side:02}", number)
            link = f'<Modification location="3" monoisotopicMassDelta="0">{role}</Modification>'
            records.append(xml.peptide(name, "AAKAAR", link * (len(ends) > 1)))
            span = int(start), int(start) + 5
            records.append(xml.evidence(f"E{name}", name, names[protein], *span, protein.islower()))
            pair = xml.term("MS:1002511", 1) * (len(ends) > 1)
            psms.append(xml.psm(f"S{name}", name, [f"E{name}"], xml.score(score), pair))
        results.append(xml.result(number, *psms))
    return xml.document("".join(records), "".join(results))


SEARCH = linked(
    (90, "A:1", "A:20"),
    (80, "A:20", "A:1"),
    (70, "B:1", "B:20"),
    (30, "A:1", "a:50"),
    (20, "B:1", "B:40"),
    (85, "A:1", "B:1"),
    (75, "A:1", "b:1"),
    (65, "a:1", "B:1"),
    (55, "a:1", "b:1"),
    (45, "A:20", "B:1"),
    (60, "A:70"),
    (50, "a:70"),
    (40, "B:70"),
)


def test_self_and_between_links_are_estimated_apart(opened):
    results = opened(SEARCH).apply("crosslink-fdr", plus_one=False)
    rows = results.table("crosslinks").to_pydict()
    assert rows["scope"] == ["self"] * 5 + ["between"] * 5
    assert rows["target_decoy"] == ["TT", "TT", "TT", "TD", "TT", "TT", "TD", "TD", "DD", "TT"]
    # Self: 1 TD in 4 TT. Between: (2 TD - 1 DD) in 2 TT.
    assert rows["q_value"] == [0, 0, 0, 0.25, 0.25, 0, 0.5, 0.5, 0.5, 0.5]
    pairs = results.table("residue_pairs", "scope = 'self'").to_pydict()
    assert [pairs[name][0] for name in ("site_a", "site_b", "matches")] == ["3", "22", 2]
    assert pairs["q_value"] == pytest.approx([0, 0, 1 / 3, 1 / 3])


def test_one_more_decoy_is_the_default(opened):
    results = opened(SEARCH)
    # Self: 1 in 3 TT. Between: the count of false pairs reaches 2 and does not fall again.
    expected = pytest.approx([1 / 3] * 3 + [0.5] * 2 + [1] * 5)
    assert results.table("crosslinks")["q_value"].to_pylist() == expected
    strict = results.apply("crosslink-fdr")
    assert strict.table("crosslinks")["q_value"].to_pylist() == expected
    assert strict.table("psms")["q_value"].to_pylist()[-3:] == [1, 1, 1]
    assert not len(strict.table("psms", "pass_threshold"))
    assert "The lowest FDR that can be reached is 33.3%." in " ".join(strict.steps[-1].notes)


def test_the_step_marks_both_halves_and_counts_them_once(opened, tmp_path):
    results = opened(SEARCH).apply("crosslink-fdr", fdr=0.3, plus_one=False)
    counts = results.steps[-1].counts
    assert counts["crosslinks"] == {"targets": 5, "self": 4, "between": 1, "td": 1, "dd": 0}
    assert counts["other_matches"] == {"targets": 1, "decoys": 0}
    assert results.report("qc").data["crosslinks"] == 5
    results.save(tmp_path / "out.mzid")
    with mzidtui.open(tmp_path / "out.mzid", jobs=1) as saved:
        psms = saved.table("psms").to_pydict()
    assert psms["pass_threshold"] == [True] * 12 + [False] * 8 + [True, False, False]
    assert psms["q_value"][6:10] + psms["q_value"][-3:] == [0.25] * 4 + [0, 0.5, 0.5]


def test_a_stricter_level_and_pooling(opened):
    results = opened(SEARCH)
    strict = results.apply("crosslink-fdr", fdr=0.3, level="residue-pair", plus_one=False)
    assert strict.table("crosslinks", "pass_threshold")["score"].to_pylist() == [90, 80, 70, 85]
    pooled = results.apply("crosslink-fdr", together=True, plus_one=False)
    pooled = pooled.table("crosslinks", "score = 45")
    assert pooled["q_value"].to_pylist() == [(2 - 1) / 5]


def test_no_decoys_or_no_pairs_is_an_error(opened, small):
    results = opened(linked((9, "A:1", "B:1")))
    assert results.table("crosslinks")["q_value"].to_pylist() == [None]
    with pytest.raises(UsageError, match="no decoys"):
        results.apply("crosslink-fdr")
    with pytest.raises(UsageError, match="no cross-linked pairs"):
        small.apply("crosslink-fdr")


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 2)), min_size=1, max_size=25))
def test_q_values_follow_the_definition(pairs):
    def fdr(limit):
        tt, td, dd = (sum(b <= limit and d == n for b, d in pairs) for n in range(3))
        return min(max((td - dd) / tt, 0), 1) if tt else 1

    expected = [min(fdr(worse) for worse, _ in pairs if worse >= own) for own, _ in pairs]
    assert pair_q_values(*np.array(pairs).T, Estimator()).tolist() == pytest.approx(expected)


@pytest.mark.parametrize("ratio", [1, 2])
def test_the_mean_false_share_is_within_the_limit_where_both_ends_are_wrong(ratio):
    """Adding one to TD - DD itself gives nearly 2% here."""
    random, shares = np.random.default_rng(0), []
    for _ in range(1000):
        decoys = np.append(np.zeros(220, int), random.binomial(2, ratio / (1 + ratio), 200))
        q_values = pair_q_values(np.arange(420.0), decoys, Estimator(ratio, plus_one=True))
        shares.append((np.flatnonzero((q_values <= 0.01) & (decoys == 0)) >= 220).mean())
    assert 0.007 < np.mean(shares) <= 0.01


@needs_corpus
def test_residue_pair_q_values_agree_with_xifdr():
    with mzidtui.open(CORPUS / "pairs/xifdr_ecoli_dsso/mgf_ecoli_dsso.mzid", jobs=1) as results:
        pairs = results.apply("crosslink-fdr", plus_one=False).table("residue_pairs").to_pydict()
    assert pairs["q_value"] == pairs["stated_fdr"]
    assert max(pairs["q_value"]) == 0.5
