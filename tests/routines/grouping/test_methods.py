import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mzidtui.model.scores import Score
from mzidtui.routines.grouping.graph import Graph, Role
from mzidtui.routines.grouping.parsimony import occam, report_all
from mzidtui.routines.grouping.protein_scores import Scorer
from mzidtui.routines.grouping.proteogrouper import proteogrouper
from mzidtui.support.errors import UsageError

peptide_sets = st.lists(st.frozensets(st.integers(0, 9), min_size=1, max_size=5), min_size=1)


def graph_of(sets):
    numbers = {name: number for number, name in enumerate(sorted(set().union(*sets)))}
    edges = [(protein, numbers[name]) for protein, own in enumerate(sets) for name in sorted(own)]
    return Graph(*np.array(edges).T)


def by_proteogrouper(graph, scores):
    return proteogrouper(graph, scores, np.arange(graph.peptides.max() + 1))


def infer(method, sets, scores=None):
    return method(graph_of(sets), np.array(scores or [0.0] * len(sets)))


def test_proteogrouper_roles():
    found = infer(by_proteogrouper, ["abcd", "abcd", "ab", "defg", "cef", "ce", "z"])
    assert found.leaders.tolist() == [0, 0, 0, 3, 3, 3, 6]
    assert [Role(role).name for role in found.roles] == [
        *("REPRESENTATIVE", "SAME_SET", "SUBSET", "REPRESENTATIVE", "SUBSUMED", "SUBSET"),
        "REPRESENTATIVE",
    ]
    assert found.hosts[5] == 4
    assert found.subsumers == {4: [3, 0]}


def test_isoleucine_and_leucine_make_one_razor_peptide():
    found = proteogrouper(graph_of(["a", "b"]), np.array([1.0, 2.0]), np.array([0, 0]))
    assert found.leaders.tolist() == [1, 1]
    assert found.roles[0] == Role.SUBSUMED


def test_occam_reports_no_group_that_adds_nothing():
    found = infer(occam, ["abcd", "cdef", "efg", "g", "de"])
    assert found.leaders.tolist() == [0, -1, 2, 2, -1]


def test_occam_reports_groups_that_explain_exactly_the_same():
    assert infer(occam, ["abc", "az", "bz"]).leaders.tolist() == [0, 1, 2]


def test_occam_breaks_ties_by_score():
    assert infer(occam, ["ab", "bc", "cd", "da"], [0, 5.0, 0, 0]).leaders.tolist() == [-1, 1, -1, 3]


def test_report_all_lists_subsets_as_groups():
    assert infer(report_all, ["ab", "a", "ab"], [1.0, 1, 2]).leaders.tolist() == [2, 1, 2]


@pytest.mark.parametrize("method", [by_proteogrouper, occam, report_all])
@settings(max_examples=100)
@given(peptide_sets)
def test_every_peptide_is_explained_by_a_representative(method, sets):
    found = infer(method, sets)
    leaders = set(found.leaders.tolist()) - {-1}
    assert set().union(*(sets[leader] for leader in leaders)) == set().union(*sets)
    for protein, (leader, role) in enumerate(zip(found.leaders, found.roles, strict=True)):
        assert (role == Role.REPRESENTATIVE) == (leader == protein)
        if leader >= 0 and role in (Role.SAME_SET, Role.SUBSET):
            host = sets[found.hosts[protein]]
            assert sets[protein] == host if role == Role.SAME_SET else sets[protein] < host


@given(peptide_sets)
def test_clusters_are_the_connected_components(sets):
    expected = list(range(len(sets)))
    for _ in sets:
        expected = [min(e for e, o in zip(expected, sets, strict=True) if o & own) for own in sets]
    assert graph_of(sets).clusters().tolist() == expected


@pytest.mark.parametrize(
    ("scoring", "higher", "scores", "expected"),
    [
        ("additive", True, [2.0, 8], 10),
        ("multiplicative", True, [10.0, 1000], 4),
        ("geometric", True, [2.0, 8], 4),
        ("best", True, [2.0, 8, np.nan], 8),
        ("additive", False, [1e-3, 1e-5, 0.5], 20 + 40 + 0),
        ("additive", False, [0.0], 2990),
        ("multiplicative", False, [1e-3, 1e-5], 8),
        ("geometric", False, [1e-3, 1e-5], 4),
        ("best", False, [-2.0, -8], 8),
    ],
)
def test_protein_scores(scoring, higher, scores, expected):
    scorer = Scorer.of(
        Score("psms", "s", higher_is_better=higher), np.nanmin(scores), scoring, None
    )
    combined = scorer.combine(np.zeros(len(scores), int), np.array(scores), 2)
    assert combined[0] == pytest.approx(expected)
    assert np.isnan(combined[1])


@pytest.mark.parametrize(
    ("higher", "least", "scoring", "log"),
    [(True, 1, "additive", True), (False, 1, "additive", False), (True, -1, "geometric", None)],
)
def test_meaningless_protein_scores_are_refused(higher, least, scoring, log):
    with pytest.raises(UsageError):
        Scorer.of(Score("psms", "s", higher_is_better=higher), least, scoring, log)
