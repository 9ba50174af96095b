"""A row means the same wherever it stands, and numbers are read however they are spelt."""

import pytest

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables import lines, table
from mzidtui.formats.tables.layout import find_layout

MANY = table.SAMPLE_ROWS + 500


def column_of(cells, name="Value"):
    return f"Peptide\t{name}\n" + "".join(f"AAK\t{cell}\n" for cell in cells)


def loaded(opened, sql):
    opened.load("rows", {"value": sql})
    found = opened.connection.execute("SELECT value FROM rows ORDER BY line").fetchall()
    return [value for (value,) in found]


def other_column(opened):
    opened.ignore("Peptide")
    [(_, sql, _)] = opened.unused()
    return loaded(opened, sql)


@pytest.mark.parametrize(
    ("usual", "rare", "read"),
    [
        ("", ["77.5"], [None, 77.5]),
        ("NA", ["77.5"], [None, 77.5]),
        ("7", ["7;8"], ["7", "7;8"]),
        ("7", ["1_2"], ["7", "1_2"]),
        ("1.234", ["1,5", "2,5"], [None, 1.5, 2.5]),
        ("1,234", ["1.5"], [None, 1.5]),
    ],
)
def test_a_columns_kind_and_decimal_mark_follow_all_rows(table_of, usual, rare, read):
    assert other_column(table_of(column_of([usual] * MANY + rare)))[MANY - 1 :] == read
    assert other_column(table_of(column_of([*rare, usual]))) == [*read[1:], read[0]]


def test_questions_about_a_column_reach_its_last_row(table_of):
    opened = table_of(column_of(["P1"] * MANY + [" P1,P2 ", ""]))
    assert opened.any_cell(",", "Value") and not opened.all_cells(r"P\d", "Value")
    assert opened.distinct("Value") == {"P1", "P1,P2"}
    opened.skip(f"{opened.cell('Value')} IS NULL", "no protein")
    assert len(loaded(opened, opened.text("Value", required=True))) == MANY + 1
    assert opened.record_count().skipped == {"headers": 1, "no protein": 1}


def test_the_sample_does_not_depend_on_the_order(table_of):
    cells = [f"P{number}" for number in range(MANY)]
    forward, backward = (
        table_of(column_of(one)).sample_of("Value") for one in (cells, cells[::-1])
    )
    assert forward == backward and len(forward) == table.SAMPLE_ROWS


def test_two_columns_of_one_name_may_differ_only_at_the_end(table_of):
    opened = table_of(column_of(["2\t2"] * MANY + ["2\t3"], "Charge\tCharge"))
    with pytest.raises(BadContentError, match="2 columns are named 'Charge'"):
        opened.whole("Charge")


@pytest.mark.parametrize(
    ("name", "cells", "read"),
    [
        ("q-value", ["0.50%", "1.1 %", "100%", "1E-30%", "0.2"], [0.005, 0.011, 1, 1e-32, 0.2]),
        ("q-value", ["0,50\xa0%", "1,5%"], [0.005, 0.015]),
        ("Coverage [%]", ["45.5%"], [45.5]),
        ("q-value", ["<0.001", "#DIV/0!", "0.5"], [None, None, 0.5]),
    ],
)
def test_percentages_and_spoilt_cells(table_of, name, cells, read):
    assert other_column(table_of(column_of(cells, name))) == read


def test_whole_numbers_with_an_exponent(table_of):
    opened = table_of(column_of(["99999", "1e+05", "1.00E+05", "1.20001e5", "7.0"]))
    assert loaded(opened, opened.whole("Value")) == [99999, 100000, 100000, 120001, 7]
    opened = table_of(column_of(["1e+05", "7.0", "1E5", "12,017"]))
    assert loaded(opened, opened.identifier("Value")) == ["100000", "7", "1E5", "12017"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [(["1.25e+01"], "not a whole number"), (["1.23E+05", "1.24E+05", "9.87E+04"], "rounded")],
)
def test_an_exponent_that_hides_digits_is_refused(table_of, cells, message):
    opened = table_of(column_of(cells))
    with pytest.raises(BadContentError, match=message):
        loaded(opened, opened.whole("Value"))


@pytest.mark.parametrize("delimiter", ",\t")
def test_a_quoted_cell_may_be_longer_than_pythons_own_limit(table_of, delimiter):
    proteins = ";".join(f"P{number}" for number in range(30_000))
    opened = table_of(f'Peptide{delimiter}Value\nAAK{delimiter}"{proteins}"\n')
    assert loaded(opened, opened.text("Value")) == [proteins]


def test_cells_of_several_lines_may_straddle_the_blocks(table_of):
    cell = "word " * 40 + "\n" * 9 + "end"
    opened = table_of(column_of([f'"{cell}"'] * 11_000))
    assert loaded(opened, opened.text("Value")) == [cell.replace("\n", " ")] * 11_000


@pytest.mark.parametrize("letter", "xé")
def test_a_row_past_the_limit_is_refused_by_name(table_of, letter):
    with pytest.raises(BadContentError, match="longer than 8 MB") as raised:
        table_of(column_of(["1", letter * (lines.LONGEST_LINE // len(letter.encode()))]))
    assert raised.value.place == ", line 3"


@pytest.mark.parametrize("count", [table.MOST_OTHER_COLUMNS + 1, table.MOST_COLUMNS])
def test_too_many_columns_are_refused_before_any_is_read(table_of, count):
    names = "\t".join(f"x{number}" for number in range(count))
    with pytest.raises(BadContentError, match=r"over 20?,000 columns"):
        list(table_of(column_of([], names)).unused())


def test_blank_rows_above_the_header_do_not_count_towards_its_limit():
    head = ("Title\n" + ";;;\n" * 5000 + "Scan;Peptide\n").encode()
    assert find_layout(head, lambda keys: "peptide" in keys).line == 5002
