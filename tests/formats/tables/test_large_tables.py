"""The ways in which a large table is read give what a small one does."""

import pytest

from mzidtui.formats.tables import kept_rows, regular_text
from mzidtui.support.errors import InputError
from tests.corpus import CORPUS, modern, needs_corpus
from tests.formats.samples import MAXQUANT, SAGE, TABLES, batches

HEADER, *ROWS = SAGE.splitlines(keepends=True)
LABELLED = "".join(
    f"{line}\t{state}\n"
    for line, state in zip(MAXQUANT.splitlines(), ("Labeling state", "0", "0"), strict=True)
)


def outcome(folder, content):
    try:
        return batches(folder, content)
    except InputError as error:
        return str(error)


def as_small_and_large(folder, monkeypatch, content):
    """Both outcomes, and whether the large one was read the quick way."""
    small = outcome(folder, content)
    made, real = [], regular_text.ConvertedText
    monkeypatch.setattr(regular_text, "ConvertedText", lambda copy: made.append(1) or real(copy))
    monkeypatch.setattr(regular_text, "_SAMPLE_LINES", 3 if len(content) < 2000 else 200)
    monkeypatch.setattr(regular_text, "LEAST_LINES", 0)
    monkeypatch.setattr(kept_rows, "MOST_ROWS_IN_MEMORY", 0)
    return small, outcome(folder, content), bool(made)


def slow(text, is_quick, name):
    return pytest.param(text, is_quick, id=name, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(
    ("text", "is_quick"),
    [
        pytest.param(SAGE, True, id="as written"),
        pytest.param(SAGE + HEADER + ROWS[1], False, id="joined"),
        pytest.param(SAGE.replace("\t8.5\t", "\t8_5\t"), False, id="underscore"),
        pytest.param(LABELLED, True, id="a number asked for as text"),
        slow(SAGE.replace("\n", "\r\n"), True, "CRLF"),
        slow(SAGE.replace("\t8.5\t", "\t\t"), True, "empty score"),
        slow(SAGE.replace("\t8.5\t", "\t-inf\t"), True, "infinity"),
        slow(SAGE.replace("686.4327", "heavy"), True, "bad mass"),
        slow(SAGE.replace("\t8.5\t", "\t8,5\t"), False, "decimal comma"),
        slow("# Results\n" + SAGE, False, "title"),
        slow(SAGE + "# End" + "\t" * HEADER.count("\t") + "\n", False, "comment"),
        slow(SAGE + "\n", False, "blank line"),
        slow(SAGE + ROWS[1][:30], False, "cut off"),
        slow(SAGE + ROWS[1].replace("\n", "\t1\n"), False, "long row"),
        slow(TABLES["pin"], False, "Percolator"),
        slow(TABLES["mztab"], False, "mzTab"),
    ],
)
def test_made_up_tables(tmp_path, monkeypatch, text, is_quick):
    small, large, went_quickly = as_small_and_large(tmp_path, monkeypatch, text)
    assert (large, went_quickly) == (small, is_quick)


@needs_corpus
@pytest.mark.exhaustive
@pytest.mark.parametrize("row", modern(lambda row: row["path"].startswith("dialects/")))
def test_real_tables(tmp_path, monkeypatch, row):
    small, large, _ = as_small_and_large(tmp_path, monkeypatch, (CORPUS / row["path"]).read_bytes())
    assert large == small
