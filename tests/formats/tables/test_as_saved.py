"""Tables as spreadsheets and people save them give the clean file's PSMs, or a clear error."""

import csv
import gzip
import io
import re

import pytest

from mzidtui.support.errors import InputError
from tests.formats import samples
from tests.formats.samples import batches, column, opened, psms, read


def rewritten(text, delimiter, cell=str, quoting=csv.QUOTE_MINIMAL):
    table = csv.reader(io.StringIO(text), delimiter="\t" if "\t" in text else ",")
    output = io.StringIO()
    writer = csv.writer(output, delimiter=delimiter, quoting=quoting)
    writer.writerows([cell(one) for one in row] for row in table)
    return output.getvalue()


def decimal_comma(cell):
    return cell.replace(".", ",") if re.fullmatch(r"-?\d+\.\d+", cell) else cell


def upper_header(text):
    header, _, rest = text.partition("\n")
    return header.upper() + "\n" + rest


VARIANTS = {
    "commas": lambda text: rewritten(text, ","),
    "all quoted": lambda text: rewritten(text, "\t", quoting=csv.QUOTE_ALL),
    "padded cells": lambda text: rewritten(text, "\t", " {} ".format),
    "byte order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "joined files": lambda text: text + text.partition("\n")[0],
    "blank rows": lambda text: text.replace("\n", "\n\n\t\t\n"),
}


def values(found):
    """Without the names of columns and parameters, which follow the header's letter case."""
    return [
        [[value for name, value in row.items() if name != "name"] for row in rows]
        for batch in found
        for rows in batch.values()
    ]


@pytest.fixture(scope="module")
def clean_sage(tmp_path_factory):
    return batches(tmp_path_factory.mktemp("clean"), samples.SAGE)


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_variant(tmp_path, variant, clean_sage):
    assert batches(tmp_path, VARIANTS[variant](samples.SAGE)) == clean_sage


@pytest.mark.parametrize("name", samples.TABLES)
def test_each_format_saved_by_a_german_spreadsheet(tmp_path, name):
    clean = samples.TABLES[name]
    body = rewritten(upper_header(clean), ";", decimal_comma).replace("\r\n", "\r\n;;;\r\n")
    saved = ('Ergebnisse, "vorläufig;;\r\n\r\n' + body).encode("utf-16")
    assert values(batches(tmp_path, saved)) == values(batches(tmp_path, clean))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("687.4170", "heavy", "line 5: 'expmass' holds 'heavy', which is not a number"),
        ("687.4170", "687,417", "line 5: 'expmass' holds '687,417'"),
        ("\t1\t0.0\t", "\t1.5\t0.0\t", "line 5: 'charge' holds '1.5', which is not a whole"),
        ("ELVISK", "", "line 5: 'peptide' has no value"),
        ("ELVISK", "ELV[ISK", r"line 5: the peptide 'ELV\[ISK' cannot be read"),
        ("-0.25\t0.5", "-0.25\t0.5\t7", "line 5: the row has more cells than the header"),
        ("\t687.4170\t687.4167\t1\t0.0\t12.5\t20.25\t-0.25\t0.5", "", "line 5: 'charge' has no"),
    ],
)
def test_a_bad_row_is_reported_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"results\.txt, {message}"):
        read(tmp_path, "Title\n\n" + samples.SAGE.replace(old, new))


@pytest.mark.parametrize(
    "rows",
    [
        ("Note\t\t", "P1\tP2\tP3\tfirst", "P4\tsecond\t\t"),
        ("\t\tNote", "P1\tP2\tP3\tfirst", "P4\t\t\tsecond"),
    ],
    ids=["padded by a spreadsheet", "column added in one"],
)
def test_a_column_after_percolators_proteins_is_no_protein(tmp_path, rows):
    starts = ("PSMId\tscore\tq-value\tpeptide\tproteinIds", "a\t2\t0\tAAK", "b\t1\t0\tAAR")
    text = "".join(f"{start}\t{end}\n" for start, end in zip(starts, rows, strict=True))
    with opened(tmp_path, text) as results:
        assert column(samples.psms(results), "proteins") == ["P1;P2;P3", "P4"]
        notes = samples.rows(results, "SELECT value FROM params WHERE name = 'Note'")
    assert notes == [("first",), ("second",)]


def test_scans_of_several_runs_are_not_merged_in_silence(tmp_path):
    text = "Sample,Scan,Peptide,m/z\na,5,AAK,289.19\nb,5,ELVISK,344.72\n"
    with opened(tmp_path, text) as results:
        assert [psm["run"] for psm in psms(results)] == ["a", "b"]


def test_lines_are_counted_through_cells_of_several_lines(tmp_path):
    text = 'Scan,Peptide,Note\n1,AAK,"two\nlines"\nx,AAR,\n'
    with pytest.raises(InputError, match="line 4: 'Scan' holds 'x'"):
        read(tmp_path, text)


def test_an_unclosed_quote_swallows_no_rows(tmp_path):
    with pytest.raises(InputError, match="line 2: a quotation mark is never closed"):
        read(tmp_path, 'Scan,Peptide,Note\n1,AAK,"open\n2,AAR,\n')
    assert len(read(tmp_path, 'Scan\tPeptide\tNote\n1\tAAK\t"open\n2\tAAR\t5"\n')) == 2


def test_a_spoilt_cell_in_another_column_is_missing_with_a_warning(tmp_path):
    text = "Scan,Peptide,Score\n1,AAK,1\n2,AAK,2\n3,AAK,#DIV/0!\n4,AAK,NA\n5,AAK,5\n"
    with opened(tmp_path, text) as results:
        assert column(samples.psms(results), "Score") == [1, 2, None, None, 5]
        assert "Line 4: 'Score' holds '#DIV/0!'" in results.warnings[0]


@pytest.mark.parametrize(
    "cells", [("1,234.5", "2.25", "−3.5"), ("1.234,5", "2,25", "-3,5"), ("1 234,5", "2,25", "3,5-")]
)
def test_thousands_and_minus_signs(tmp_path, cells):
    text = "Scan\tPeptide\tScore\n" + "".join(f"{n}\tAAK\t{cell}\n" for n, cell in enumerate(cells))
    assert column(read(tmp_path, text), "Score") == [1234.5, 2.25, -3.5]


def test_two_columns_of_one_name_are_ambiguous(tmp_path):
    with pytest.raises(InputError, match="2 columns are named 'Charge'"):
        read(tmp_path, "Scan,Peptide,Charge,Charge\n1,AAK,2,3\n")


def test_headers_stay_text(tmp_path):
    name = "x'); DROP TABLE psms; {value} --"
    assert read(tmp_path, f"Scan\tPeptide\t{name}\n1\tAAK\t2.5\n")[0][name] == 2.5


@pytest.mark.parametrize("name", sorted(samples.TABLES.keys() - {"mztab"}))
def test_a_header_alone_opens_with_a_plain_message(tmp_path, name):
    with opened(tmp_path, samples.TABLES[name].partition("\n")[0]) as results:
        assert "The file holds no PSMs." in results.warnings
