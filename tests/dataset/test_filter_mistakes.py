"""A mistake in a filter is the filter's, wherever DuckDB meets it."""

import pytest

import mzidtui
from mzidtui.index.cache import CacheEntry

MISTAKES = {
    "cast(charge as number) = 2": "number does not exist",
    "id like 'a' escape 'ab'": "escape",
    "id::int > 1": "Could not convert",
    "rank = 'Disk quota exceeded'": "Could not convert",
    "rank = 'Corrupt database file'": "Could not convert",
    "+".join(["score"] * 96) + " > 0": "too deeply",
    "+".join(["score"] * 400) + " > 0": "too deeply",
    "(" * 3000 + "rank = 1" + ")" * 3000: "too deeply",
    "rank in " + "( " * 6000 + "(1, 2)": "too deeply",
    "word " * 201: "over 200 words",
    "a" * 200_001: "over 200,000 characters",
    "id = '\udcff'": "is not text",
    "is_decoi": "Did you mean is_decoy",
    "not is_decoi": "Did you mean is_decoy",
    "pass_treshold and rnak": "Did you mean pass_threshold",
    "rnak=2": "Did you mean rank",
    "chrage in (2, 3)": "Did you mean charge",
    "nonsense like 'A%'": "no column 'nonsense'",
    "not nonsense": "no column 'nonsense'",
    "scan=99": "no row holds that text, and there is no column 'scan'",
    "is_modified": "no column 'is_modified'",
    "missed_cleavage": "Did you mean missed_cleavages",
    "error_ppm": "compare it with a value",
}
USES = {
    "count": lambda view: view.count(),
    "table": lambda view: view.arrow(),
    "stream": lambda view: next(view.batches()),
    "part of a query": lambda view: view.keys_query(),
}


@pytest.mark.parametrize("text", MISTAKES, ids=lambda text: ascii(text[:30]) + str(len(text)))
def test_it_is_blamed_on_the_filter_and_the_index_is_kept(small, text):
    for use in USES.values():
        with pytest.raises(mzidtui.UsageError, match=f"^Cannot filter by .*{MISTAKES[text]}"):
            use(small.view("psms", text))
    assert CacheEntry(small.dataset.sources[0].index.parent).contents()


def test_words_like_a_column_are_still_words_if_a_row_has_them(opened, small_file):
    results = opened(small_file.read_text().replace("sp|B", "is_decoi"))
    assert results.table("psms", "is_decoi")["id"].to_pylist() == ["S1"]


@pytest.mark.parametrize(
    "text", ["'is_decoi'", "'scan=99'", "ALBU_HUMAN", "kinase like", "sequenc"]
)
def test_other_words_may_find_nothing(small, text):
    assert len(small.table("psms", text)) == 0


@pytest.mark.parametrize("named", [{"columns": ["_rank"]}, {"sort": "-rnak"}])
def test_a_sort_or_column_is_not_blamed_on_the_filter(small, named):
    with pytest.raises(mzidtui.UsageError, match=r"^The table psms has no column .* mean rank"):
        small.table("psms", "charge = 2", **named)
