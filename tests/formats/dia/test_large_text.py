"""The quick way through a large report gives what the careful way does, or leaves it to that."""

import gzip

import pytest

from mzidtui.formats.tables import regular_text
from mzidtui.support.errors import InputError
from tests.corpus import CORPUS, modern, needs_corpus
from tests.formats.dia.reports import DIANN
from tests.formats.samples import batches

HEADER, *ROWS = DIANN.splitlines(keepends=True)


def both_ways(folder, monkeypatch, content):
    """The outcome of each, and whether the quick way went through."""
    made, real = [], regular_text.ConvertedText
    monkeypatch.setattr(
        regular_text, "ConvertedText", lambda *given: made.append(1) or real(*given)
    )
    monkeypatch.setattr(regular_text, "_SAMPLE_LINES", 3 if len(content) < 2000 else 200)
    outcomes = []
    for least in (10**9, 0):
        monkeypatch.setattr(regular_text, "LEAST_LINES", least)
        try:
            outcomes.append(batches(folder, content))
        except InputError as error:
            outcomes.append(str(error))
    return *outcomes, bool(made)


def slow(text, is_quick, name):
    return pytest.param(text, is_quick, id=name, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(
    ("text", "is_quick"),
    [
        pytest.param(DIANN, True, id="as written"),
        pytest.param(DIANN + HEADER, False, id="second header"),
        slow(DIANN.replace("\n", "\r\n"), True, "CRLF"),
        slow(DIANN.replace("\t0.06\t", "\t7.5\t"), True, "no q-value"),
        slow(DIANN.replace("02\tP5", "\tP5"), True, "no run"),
        slow(DIANN.replace("\t75\t", "\t\t"), True, "empty cell"),
        slow(DIANN.replace("\t75\t", "\tNA\t"), False, "NA"),
        slow(DIANN.replace("\t75\t", "\t7,5\t"), False, "decimal comma"),
        slow("".join([HEADER, *ROWS[:4], "\n", *ROWS[4:]]), False, "blank line"),
        slow(DIANN + "\t" * HEADER.count("\t") + "\n", False, "blank row"),
        slow(DIANN + ROWS[0][:40] + "\n", False, "short row"),
        slow(DIANN + ROWS[0].replace("\n", "\t1\n"), False, "long row"),
    ],
)
def test_made_up_reports(tmp_path, monkeypatch, text, is_quick):
    careful, quick, went_through = both_ways(tmp_path, monkeypatch, text)
    assert (quick, went_through) == (careful, is_quick)


@needs_corpus
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "row", modern(lambda row: row["format"] in ("diann", "alphadia", "spectronaut-fragments"))
)
def test_real_reports(tmp_path, monkeypatch, row):
    content = gzip.decompress((CORPUS / row["path"]).read_bytes())
    careful, quick, went_through = both_ways(tmp_path, monkeypatch, content)
    assert quick == careful and not isinstance(quick, str)
    assert went_through or row["format"] != "diann"
