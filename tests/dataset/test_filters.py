import duckdb
import pytest

import mzidtui


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rank = 2", "S3"),
        ("RANK=2", "S3"),
        ("is_decoy", "S3"),
        ("not pass_threshold and not is_decoy", "S4"),
        ('"Mascot:score" >= 60', "S2 S5"),
        ('"ms:1001171" >= 60', "S2 S5"),
        ("score is null", "S4"),
        ("score between 10 and 50", "S1 S3"),
        ("sequence like 'K%'", "S3"),
        ("contains(proteins, 'CON')", "S4"),
        ("length(sequence) > 4 -- long ones", "S2"),
        ("oxidation", "S2"),
        ("aaak sp|b", "S1"),
        ("M[Oxidation]K", "S2"),
        ("index=3", "S5"),
        ("'run 1.mgf'", "S1 S2 S3 S4 S5"),
        ("100%", ""),
        ("o'clock", ""),
    ],
)
def test_conditions_and_words(small, text, expected):
    assert small.table("psms", text)["id"].to_pylist() == expected.split()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("q_valu < 0.01", "no column 'q_valu'"),
        ("is_decoy and", "syntax error"),
        ("rnk=1 and charge=2", "no column 'rnk'"),
        ("sequence = AAAK", "no column 'AAAK'"),
        ("rank = 'first'", "Could not convert"),
        ("rank in (select 1)", "no subquery"),
        ("rank = 1 from proteins", "one condition"),
        ("rank = 1 union select true", "one condition"),
        ("rank = 1; drop table psms", "one condition"),
        ("rank = 1) or (true", "syntax error"),
        ("id <> current_setting('temp_directory')", "cannot call"),
        ("count(*) over () > 0", "no window"),
        ("_key > 1", "no column"),
    ],
)
def test_a_bad_condition_is_an_error_and_never_an_empty_table(small, text, cause):
    with pytest.raises(mzidtui.UsageError, match=cause):
        small.table("psms", text)


def test_the_database_itself_cannot_read_files(small, small_file):
    with pytest.raises(duckdb.PermissionException):
        small.dataset.rows(f"FROM read_text('{small_file}')")
