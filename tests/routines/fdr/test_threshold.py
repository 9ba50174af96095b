import pytest

from mzidtui.support.errors import UsageError
from tests.routines.integrity import column, dangling_keys
from tests.routines.searches import HYPERSCORE, Hit

HITS = [
    Hit(0, "AAAK", "A B", 1e-9),
    Hit(0, "CCCK", "C", 1e-2),
    Hit(1, "DMDK", "A", 1e-3, oxidised=2),
    Hit(2, "AAAK", "A B", 0.5),
    Hit(3, "EEEK", "DECOY_E", 1e-4),
    Hit(4, "FFFK", "F", None),
]


def test_marks_by_direction_and_fails_rows_without_the_score(search):
    marked = search(HITS).threshold("x!tandem:EXPECT", 1e-3)
    assert column(marked, "pass_threshold") == [True, False, True, False, True, False]
    assert marked.steps[-1].summary == "3 of 6 PSMs pass, 1 of them a decoy"
    (stated,) = marked.dataset.metadata.protocols[0].threshold
    assert (stated.accession, stated.value) == ("MS:1001330", "0.001")
    higher = search(HITS, score=HYPERSCORE).threshold("MS:1001331", 1e-2)
    assert column(higher, "pass_threshold") == [False, True, False, True, False, False]


def test_a_peptide_threshold_keeps_the_one_on_psms(search):
    rated = search(HITS).fdr(level="peptide", plus_one=False)
    alone = rated.threshold("q_value", 0, level="peptide")
    assert column(alone, "pass_threshold") == [True, False, False, True, False, False]
    both = rated.threshold("score", 1e-3).threshold("q_value", 0, level="peptide")
    assert column(both, "pass_threshold") == [True] + [False] * 5
    assert len(both.dataset.metadata.protocols[0].threshold) == 2


def test_deleting_psms_takes_all_that_only_they_used(search):
    grouped = search(HITS).group()
    left = grouped.threshold("score", 1e-4, delete=True)
    assert column(left, "sequence", "peptides") == ["AAAK", "EEEK"]
    assert column(left, "accession", "proteins") == ["A", "B", "DECOY_E"]
    assert column(left, "members", "groups") == ["A;B", "DECOY_E"]
    assert (left.dataset.count("results"), left.dataset.count("modifications")) == (2, 0)
    assert dangling_keys(left.dataset) == []
    assert grouped.dataset.count("psms") == 6
    with pytest.raises(UsageError, match="would leave none"):
        grouped.threshold("score", 1e-30, delete=True)


def test_groups_and_proteins(search):
    grouped = search(HITS).group()
    marked = grouped.threshold("MS:1002236", 50, level="group")
    assert column(marked, "accession", "groups", "pass_threshold") == ["A"]
    assert column(marked, "accession", "hypotheses", "pass_threshold") == ["A"]
    each = grouped.threshold("MS:1002235", 50, level="protein", delete=True)
    assert column(each, "accession", "hypotheses", "pass_threshold") == ["A", "B"]
    assert (each.dataset.count("groups"), dangling_keys(each.dataset)) == (1, [])


def test_a_deleted_group_is_no_longer_named_by_the_proteins_it_subsumed(search):
    sets = {"AAAK": "A", "CCCK": "A", "DDDK": "A S", "EEEK": "B S", "FFFK": "B", "GGGK": "B"}
    hits = [Hit(n, *pair, 10.0 ** (n - 9)) for n, pair in enumerate(sets.items())]
    grouped = search(hits).group()
    subsumers = "SELECT value FROM params WHERE accession = 'MS:1001598'"
    assert grouped.dataset.value(subsumers) == "PDH_0 PDH_2"
    left = grouped.threshold("score", 200, level="group", delete=True)
    assert left.dataset.value(subsumers) == "PDH_0"


def test_what_is_missing_is_named(search):
    results = search(HITS)
    with pytest.raises(UsageError, match="Run fdr --level psm first"):
        results.threshold("q_value", 0.01)
    with pytest.raises(UsageError, match="no protein groups"):
        results.threshold("score", 1, level="group")
    with pytest.raises(UsageError, match="--all-psms"):
        results.threshold("score", 0).group()
