import pytest

from mzidtui.app.dialogs.palette import PaletteItem, ranked
from mzidtui.widgets.filter_bar import completions
from mzidtui.widgets.row_pages import PAGE_ROWS, RowPages
from mzidtui.widgets.rows import ListColumn, ListRows, cell_text

COLUMNS = ["charge", "score", "MS-GF:RawScore"]


@pytest.mark.parametrize(
    ("typed", "start", "names"),
    [
        ("rank = 1 and CH", 13, ["charge"]),
        ("sco", 0, ["score", '"MS-GF:RawScore"']),
        ('abs("ms-gf', 4, ['"MS-GF:RawScore"']),
        ("proteins = 'sco", 15, []),
    ],
)
def test_completion(typed, start, names):
    assert completions(typed, COLUMNS) == (start, names)


@pytest.mark.parametrize(
    ("value", "column", "text"),
    [
        (1.26e-30, "score", "1.26e-30"),
        (406.26, "exp_mz", "406.2600"),
        (0.0, "q_value", "0"),
        (None, "", ""),
        (False, "", "false"),
        ("a\tb\x1b", "", "a b\\x1b"),
    ],
)
def test_cells(value, column, text):
    assert cell_text(value, column) == text


def test_rows_in_memory_are_filtered_and_sorted_with_missing_values_last():
    columns = [ListColumn("name"), ListColumn("n", "integer")]
    rows = [
        {"name": "Ab", "n": None},
        {"name": "ab", "n": 1},
        {"name": "c", "n": 2},
        {"name": "AB", "n": 3},
    ]
    assert [row["_key"] for row in ListRows(columns, rows, "ab", "-n").page(0, 9)] == [3, 1, 0]


def test_only_a_bounded_number_of_pages_is_kept():
    pages = RowPages(
        ListRows([ListColumn("n")], [{"n": n} for n in range(40 * PAGE_ROWS)]), key=250
    )
    assert pages.start == 250 and pages.row(250)["n"] == 250 and pages.row(0) is None
    pages.keep(pages.read(pages.missing(0, 10**9)))
    assert pages.row(250) is None and pages.row(40 * PAGE_ROWS - 1)


def test_the_palette_puts_exact_names_first():
    names = ("key: Filter", "crosslink-fdr", "filter", "fdr")
    entries = [
        PaletteItem(name, "filter by fdr", print, "q" if name == "fdr" else "") for name in names
    ]
    assert [ranked(entries, typed)[0].name for typed in ("filter", "FDR", "q")] == [
        "filter",
        "fdr",
        "fdr",
    ]
