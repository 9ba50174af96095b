import gc

import pytest

import mzidtui
from mzidtui.dataset import layering
from mzidtui.dataset.facts import Combined, PassFlagsSet
from mzidtui.dataset.layer import Layer
from tests.routines.searches import Hit, write_search


def held(results):
    """The tables that layers hold, and the bytes that they take."""
    gc.collect()
    return results.dataset.rows("""
        SELECT (SELECT count(*) FROM duckdb_tables() WHERE database_name = 'memory'),
            (SELECT sum(memory_usage_bytes) FROM duckdb_memory() WHERE tag = 'IN_MEMORY_TABLE')
        """)[0]


@pytest.mark.parametrize("count", [4, pytest.param(20, marks=pytest.mark.exhaustive)])
def test_many_rounds_of_filter_and_undo_hold_no_more_than_one(count, tmp_path):
    hits = [Hit(n, "A" * (n + 5) + "K", f"P{n}", 10.0**-n) for n in range(1, 9)]
    write_search(tmp_path / "a.mzid", [*hits, Hit(0, "KAAAA", "DECOY_P", 1.0)])
    with mzidtui.open(tmp_path / "a.mzid") as results:
        rounds = []
        for number in range(count):
            assert len(results.filter(0.5).table("groups")) == 9
            if number in (0, count - 1):
                rounds.append(held(results))
        kept = results.filter(0.5)
        assert held(kept)[0] > rounds[0][0]
    (tables, size), (tables_later, size_later) = rounds
    assert tables_later == tables
    assert size_later <= 1.2 * size


def test_a_layer_outlives_the_results_that_made_it(small):
    first = small.threshold("score", 55)
    second = first.group()
    del first
    gc.collect()
    assert second.table("psms", where="pass_threshold")["id"].to_pylist() == ["S2", "S5"]


@pytest.mark.parametrize("part", ["tables", "updates"])
def test_a_misspelt_column_raises(small, part):
    layer = Layer("", **{part: {"psms": "SELECT key, true AS pass_treshold FROM psms"}})
    with pytest.raises(KeyError, match="pass_treshold"):
        small.dataset.apply(layer, "test", {})


def test_facts_come_from_layers_whatever_their_step_is_called(small):
    changed = small.dataset.apply(Layer("", facts=(PassFlagsSet(),)), "new-routine", {})
    assert changed.fact(PassFlagsSet)
    assert not changed.fact(Combined)
    assert not small.dataset.fact(PassFlagsSet)


def test_a_table_that_is_copied_in_parts_is_the_same(small, monkeypatch):
    changes = "SELECT key, row_number() OVER (ORDER BY -key) AS rank FROM psms WHERE key != 2"
    layer = Layer("", updates={"psms": changes, "results": "SELECT key, 'x' AS title FROM results"})
    whole = small.dataset.apply(layer, "test", {})
    monkeypatch.setattr(layering, "_CELLS_AT_ONCE", 40)
    in_parts = small.dataset.apply(layer, "test", {})
    for query in ("FROM psms", "FROM results"):
        assert in_parts.rows(query) == whole.rows(query) != small.dataset.rows(query)
