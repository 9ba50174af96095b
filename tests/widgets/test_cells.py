import pytest
from rich.style import Style

from mzidtui.support.ascii import as_ascii
from mzidtui.widgets.cell_wording import cut, short_peptide
from mzidtui.widgets.column_layout import ColumnLayout
from mzidtui.widgets.row_pages import PAGE_ROWS, RowPages
from mzidtui.widgets.rows import ListColumn, ListRows
from mzidtui.widgets.table_lines import TableLines, marks


def layout_of(columns, rows):
    pages, layout = RowPages(ListRows(columns, rows)), ColumnLayout(limit=6)
    layout.set_columns(pages.columns, pages.empty_columns)
    layout.make_room(pages.widths(0, 0))
    return layout


def test_no_width_or_scroll_position_shows_part_of_a_number():
    row = {"name": "Albumin of cows", "area": 20622054.0, "scan": "131415", "e": 1.26e-30}
    kinds = {"name": "text", "area": "number", "scan": "text", "e": "number"}
    layout = layout_of([ListColumn(*pair) for pair in kinds.items()], [row])
    seen = set()
    for left in range(30):
        for room in range(1, 40):
            lines = TableLines(layout, layout.spans(), left, room, "area")
            text = "".join(part.text for part in lines.row(row, Style(), Style()))
            assert len(text) == room + 2
            seen.update(text.split())
    assert {word for word in seen if not word.endswith("…")} == {"20622054", "131415", "1.26e-30"}
    assert all("Albumin".startswith(word[:-1]) for word in seen if word.endswith("…"))


@pytest.mark.parametrize(
    ("text", "cells", "shown"),
    [("scan=20622", 8, "scan=…  "), ("P02768;P02769", 5, "P027…"), ("K[+15.995]R", 7, "K[…    ")],
)
def test_text_is_cut_before_a_number_but_within_a_name(text, cells, shown):
    assert cut(text, cells) == shown


def test_short_names_keep_modifications_apart():
    names = ["Carbamidomethyl", "Carbamyl", "Label:13C(6)15N(2)", "Label:13C(6)15N(4)", "Label"]
    names += ["Dimethyl", "Dimethyl:2H(4)", "Phospho", "+15.994915"]
    short = [short_peptide(f"K[{name}]")[2:-1] for name in names]
    assert len(set(short)) == len(names) and max(map(len, short)) <= 12
    assert short_peptide("[Acetyl]-M[Oxidation]C[Carbamidomethyl]K") == "[Ac]-M[Ox]C[CAM]K"


def test_only_columns_that_are_empty_throughout_start_hidden():
    rows = [{"id": "x", "rank": 1}] * PAGE_ROWS + [{"id": "y", "late": "here"}]
    layout = layout_of([ListColumn(name) for name in ("id", "rank", "late", "note")], rows)
    assert layout.shown == ["rank", "late"]
    layout.hidden = {"note", "rank"}
    layout.make_room([{("note", False): 4, ("rank", False): 4}])
    assert layout.shown == ["id", "late", "note"]


def test_rows_differ_without_colour():
    rows = [
        {"is_decoy": decoy, "pass_threshold": passes, "verdict": verdict}
        for decoy in (False, True)
        for passes, verdict in (
            (True, None),
            (False, None),
            (True, "accepted"),
            (False, "rejected"),
        )
    ]
    assert len({as_ascii(marks(row)) for row in rows}) == len(rows)


def test_a_charge_stays_readable_in_ascii():
    assert as_ascii("y3²⁺ b12¹⁰⁺ µl é 長 q ≤ 1") == "y3^2 b12^10 ul e ?? q <=1"
