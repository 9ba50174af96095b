import pytest

import mzidtui
from mzidtui.formats.mztab import outline as mztab_outline
from mzidtui.formats.mztab.notation import site_scores
from tests.formats.writing.mztab_samples import METADATA, PROTEINS, PSMS, WHOLE, mztab


@pytest.mark.parametrize(
    ("unit", "seconds"), [("[UO, UO:0000031, minute, ]", 600), ("[, , hours, ]", 36_000)]
)
def test_retention_times_follow_their_declared_unit(unit, seconds, tmp_path):
    units = f"MTD|colunit-psm|retention_time={unit}\nMTD|colunit-psm|start=[, , residue, ]\n"
    with mzidtui.open(mztab(tmp_path, METADATA + units + PSMS)) as results:
        assert results.table("psms")["rt_seconds"].to_pylist() == [seconds, 2 * seconds]


def test_every_row_is_accounted_for(tmp_path):
    with mzidtui.open(mztab(tmp_path)) as results:
        lines, peptides, molecules = results.dataset.metadata.records
    assert (lines.in_source, lines.kept) == (WHOLE.count("\n"), 2)
    assert lines.skipped["further rows of a PSM"] == 1
    assert (peptides.in_source, molecules.in_source) == (3, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WHOLE + WHOLE.replace("run.mgf", "other.mgf"), "joined end to end"),
        (METADATA + PSMS + PSMS.replace("|start", "|end"), "other columns"),
        (METADATA + PROTEINS, "ends before any PSM section"),
        (METADATA + PSMS[:60], "cut off"),
        (METADATA + PSMS[:-12], "cut off"),
        (METADATA + PSMS + "PS", "cut off"),
        (METADATA + "MTD|colunit-psm|retention_time=[, , scans, ]\n" + PSMS, "not a unit of time"),
        (METADATA + PSMS.replace("20|null", "20|" + "[" * 10_001), "10,000 characters"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_file_that_would_be_misread_is_refused(text, cause, tmp_path):
    with pytest.raises(mzidtui.InputError, match=cause):
        mzidtui.open(mztab(tmp_path, text))


def test_metadata_rows_have_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(mztab_outline, "MOST_METADATA_ROWS", 5)
    with pytest.raises(mzidtui.InputError, match="over 5 MTD rows"):
        mzidtui.open(mztab(tmp_path))


def test_a_long_run_of_digits_is_parsed_without_backtracking():
    assert list(site_scores("1" * 200)) == [(1, {})]
