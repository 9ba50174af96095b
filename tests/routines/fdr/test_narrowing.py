"""`filter --where`, against a filter of a file that never had the other PSMs."""

import pytest

import mzidtui
from tests.routines.searches import Hit, Simulation, write_search

WHERE = "sequence not like '%AK' and sequence not like '%CK' and charge = 2"
HITS = Simulation(700, 40).search()


def accepted(results):
    table = results.table("psms", "pass_threshold", ["spectrum_id", "sequence", "q_value"])
    return sorted(tuple(row.values()) for row in table.to_pylist())


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = write_search(tmp_path_factory.mktemp("where") / "all.mzid", HITS)
    with mzidtui.open(path) as results:
        yield results


@pytest.fixture(scope="module")
def narrowed(whole):
    return whole.filter(0.05, where=WHERE)


def test_it_equals_a_search_of_only_those_psms(narrowed, search):
    part = [hit for hit in HITS if hit.sequence[-2] not in "AC"]
    expected = accepted(search(part).filter(0.05))
    assert len(expected) > 100
    assert accepted(narrowed) == expected


@pytest.mark.exhaustive
def test_later_steps_and_a_saved_file_keep_it_until_the_next_filter(whole, narrowed, tmp_path):
    narrowed.save(tmp_path / "saved.mzid")
    with mzidtui.open(tmp_path / "saved.mzid") as saved:
        assert accepted(saved.fdr()) == accepted(narrowed)
        for looser in (saved.threshold("q_value", 0.5), saved.threshold("X!Tandem:expect", 1e9)):
            assert WHERE in " ".join(looser.steps[-1].notes)
            assert not any(sequence[-2] in "AC" for _, sequence, _ in accepted(looser))
        assert accepted(saved.filter(0.05)) == accepted(whole.filter(0.05))


@pytest.mark.exhaustive
def test_a_worse_match_never_takes_the_place_of_one_left_out(search):
    hits = [*HITS, Hit(9000, "WWWWWAK", "P1", 1e-20), Hit(9000, "WWWWWDK", "P1", 1e-19)]
    found = accepted(search(hits).filter(0.05, where=WHERE))
    assert found
    assert not any(sequence.startswith("WWWWW") for _, sequence, _ in found)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("not is_decoy", "cannot use is_decoy"),
        ("pass_threshold", "cannot use pass_threshold"),
        ("proteins not like 'DECOY%'", "keeps no decoy"),
        ("proteins not like 'DECOY%' or sequence like '%AK'", "targets and decoys alike"),
        ("length > 99", "No PSM"),
        ("lenght > 9", "Did you mean length"),
    ],
)
def test_a_condition_that_would_bias_the_fdr_is_refused(whole, where, cause):
    with pytest.raises(mzidtui.UsageError, match=cause):
        whole.filter(where=where)
