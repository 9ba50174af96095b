"""The table of spots is never misread when it is cut off, joined or the wrong file."""

import pytest

from mzidtui.api.builder import Builder
from mzidtui.support.errors import InputError
from tests.routines.hits.gels import spots_of_runs


@pytest.fixture(scope="module")
def plate():
    builder = Builder("Mascot")
    for run in ("gel_A1.mgf", "gel_A2.mgf"):
        builder.add_psm(run, "0", "AAAK", charge=1, exp_mz=360)
    with builder.results() as results:
        yield results.dataset


def test_joined_tables_are_each_read_by_their_own_header(plate, tmp_path):
    (tmp_path / "spots.csv").write_text("Gel 3\nspot,well\nB7,A1\nGel 3\nwell,spot\nA2,C9\n")
    assert spots_of_runs(plate, tmp_path / "spots.csv") == (["B7", "C9"], [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("spot,well,plate\n1,A1,gel\n2,A2", "line 3: .* cut off"),
        ('spot,file\n1,"gel_A1', "line 2: a quotation mark is never closed"),
        ("spot,well\n1,A1spot,well\n", "line 2 has more cells"),
        ("spot,well\n" + "1,A1\n" * 2**22, "over 16 MiB, the limit for a table of spots"),
    ],
    ids=["cut in a row", "cut inside quotes", "joined at once", "too large"],
)
def test_a_damaged_table_is_refused(plate, tmp_path, content, message):
    (tmp_path / "spots.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        spots_of_runs(plate, tmp_path / "spots.csv")
