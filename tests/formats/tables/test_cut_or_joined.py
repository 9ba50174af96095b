"""A table that is cut off, or joined to another, is never read as if it were whole."""

import gzip

import pytest

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.support.errors import InputError
from tests.formats import samples

HEADER = "Scan\tPeptide\tProtein\tScore\n"
ROWS = "".join(f"{scan}\tAAK\tsp|P{scan:05}|A\t{scan}.{scan:02}\n" for scan in range(1, 26))
TITLE = "CometVersion 2019.01\trun_a\n"


def protein_last(text):
    rows = (line.split("\t") for line in text.splitlines())
    return "".join(f"{a}\t{b}\t{d}\t{c}\n" for a, b, c, d in rows)


def refusal(table_of, content):
    with pytest.raises(BadContentError) as raised:
        table_of(content).load("rows", {})
    return f"{raised.value.place}: {raised.value}"


@pytest.mark.parametrize("name", samples.TABLES)
def test_each_format_cut_in_its_last_row(tmp_path, name):
    text = samples.TABLES[name]
    *_, last = lines = text.splitlines()
    with pytest.raises(InputError, match=rf"line {len(lines)}: .* cut off"):
        samples.batches(tmp_path, text[: -len(last) * 2 // 3])


CUT = {
    "in a row": HEADER + ROWS + "26\tAA",
    "in a row, then gzipped": gzip.compress((HEADER + ROWS + "26\tAA").encode()),
    "in a row, then given a line end": HEADER + ROWS + "26\tAAK\n",
    "in a row, then filled with zeros": HEADER + ROWS + "26\tAA" + "\0" * 4096,
    "in a row, then joined to another": HEADER + ROWS + "26\tAA\n" + HEADER + ROWS,
    "before the last cell": HEADER + ROWS + "26\tAAK\tP\t",
    "in the last number": HEADER + ROWS + "26\tAAK\tP\t26.2",
    "in an exponent": HEADER + ROWS + "26\tAAK\tP\t2.6e-",
    "in the last text": protein_last(HEADER + ROWS) + "26\tAAK\t1\tsp|P00",
    "inside quotes": protein_last(HEADER + ROWS) + '26\tAAK\t1\t"tr|Q1|B long',
    "inside quotes, with commas": (HEADER + ROWS).replace("\t", ",") + '26,AAK,"P1,P',
    "then joined at once": HEADER + ROWS + "26\tAAK\tP" + HEADER + ROWS,
    "in its first cell, then joined at once": HEADER + ROWS + "2" + HEADER + ROWS,
}


@pytest.mark.parametrize("case", CUT)
def test_a_cut_is_refused_with_its_line(table_of, case):
    said = refusal(table_of, CUT[case])
    assert said.startswith(", line 27: ") and "cut off" in said


def test_zeros_in_place_of_a_block_are_damage(table_of):
    said = refusal(table_of, HEADER + ROWS + "26\tAA" + "\0" * 4096 + "K\tP\t2\n")
    assert said.startswith(", line 27: a part of the file is filled with zero bytes")


@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS.removesuffix("\n"),
        HEADER + "1\tAAK\tP1\t5\n2\tAAK\tP1\n",
        HEADER + "1\tAAK\tP1\n2\tAAK\tP1",
    ],
    ids=["no last line end", "a short last row", "every row short"],
)
def test_whole_tables_that_look_cut_are_read(table_of, text):
    assert table_of(text).row_count == len(text.splitlines()) - 1


def test_a_last_cell_that_may_be_cut_is_named(table_of):
    [warning] = table_of(HEADER + "1\tAAK\tP1\t50.5\n2\tAAK\tP1\t6").warnings
    assert "Line 3 has no line end" in warning and "'6' under 'Score'" in warning


@pytest.mark.parametrize(
    "second", ["Scan\tPeptide\tScore\tProtein", "Peptide\tScan", HEADER.strip() + "\tPEP"]
)
def test_a_second_header_with_other_columns_is_refused(table_of, second):
    said = refusal(table_of, f"{HEADER}{ROWS}{second}\n{ROWS}")
    assert said.startswith(", line 27: a second header has other columns")


def test_a_small_first_table_of_another_format_is_no_title(tmp_path):
    with pytest.raises(InputError, match="line 3: a row of data is above the header on line 5"):
        samples.batches(tmp_path, samples.PIN + samples.POUT)
    with pytest.raises(InputError, match="line 2: a row of data is above the header"):
        samples.batches(tmp_path, "Scan,Sequence\n1,ELVISK\n" + samples.SAGE)


def test_rows_that_were_sorted_above_the_header_are_no_titles(table_of):
    said = refusal(table_of, ROWS.replace("AAK", "ELVISK") + HEADER)
    assert said.startswith(", line 1: a row of data is above")


def test_a_header_joined_to_percolators_proteins_is_no_protein(tmp_path):
    with pytest.raises(InputError, match="line 4: a second header is joined to a row"):
        samples.batches(tmp_path, samples.PIN.removesuffix("\n") + samples.PIN)


def test_a_title_joined_to_the_last_cell_is_refused(table_of):
    one = "#version: 1.0.0\n" + protein_last(HEADER + ROWS)
    assert refusal(table_of, one[:-1] + one).startswith(", line 27: a second title is joined")


def test_joined_tables_keep_their_own_titles_and_add_up(table_of):
    second = TITLE.replace("run_a", "run_b") + "\n" + HEADER.upper() + "7\tAAK\tP1\t5\n"
    table = table_of(f'{TITLE}\n{HEADER}1\tAAK\t"two\nlines"\t5\n# note\n{second}')
    table.load("rows", {"run": table.title_cell(1), "scan": table.whole("Scan")})
    found = table.connection.execute("SELECT line, run, scan FROM rows ORDER BY 1").fetchall()
    assert found == [(4, "run_a", 1), (10, "run_b", 7)]
    count = table.record_count()
    assert (count.in_source, count.kept) == (10, 2)
    assert count.skipped == {
        "titles": 2,
        "blank": 2,
        "headers": 2,
        "further lines of quoted cells": 1,
        "comments": 1,
    }


def test_a_row_that_starts_as_the_header_does_is_data(table_of):
    assert table_of("Run\tScan\tPeptide\tDecoy\nRun\t1\tPEPTIDE\tDecoy\n").row_count == 1
